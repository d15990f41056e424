// Forecasts the end of a run from its recent progress, so that neither a slow start nor resumed work misleads it.
#pragma once

#include <optional>
#include <string>

namespace shoal::command {

class TimeForecast {
 public:
  /// Takes note that the share `done` is done after so many seconds. Gives the seconds left, if it can tell.
  std::optional<double> note(double seconds, double done);

 private:
  struct Mark {
    double seconds;
    double done;
  };

  Mark older_{0, 0};
  Mark newer_{0, 0};
};

/// Such as "1 min 30 s".
std::string duration_text(double seconds);

}  // namespace shoal::command
