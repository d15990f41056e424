// What a person at a terminal sees while waiting.
#pragma once

#include <chrono>
#include <string>

#include "src/commands/common/time_forecast.hpp"

namespace shoal::cli {

/// Such as "[#####               ]  25%  1 min 30 s left".
std::string progress_line(double done, std::optional<double> seconds_left);

/// Draws on standard error if that is a terminal and the work takes long enough to notice.
class ProgressBar {
 public:
  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void show(double done);
  static void clear();

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  command::TimeForecast forecast_;
};

/// Unbuffered, so that a signal handler may call it.
void write_error(std::string_view text);

}  // namespace shoal::cli
