// What a person who waits is told: how much is done, and how long the rest will take.
#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace shoal::command {

/// Forecasts the end of a run from its recent progress, so that neither a slow start nor resumed work misleads it.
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

/// A duration for people, such as "1 min 30 s".
std::string duration_text(double seconds);

/// A progress bar as text, for work that begins when this is made.
class ProgressLine {
 public:
  /// The bar, such as "[###       ]  25%  1 min 30 s left". Gives nothing until the work has taken long enough to
  /// notice.
  std::optional<std::string> at(double done);

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  TimeForecast forecast_;
};

}  // namespace shoal::command
