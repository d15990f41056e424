// What a person at a terminal sees while waiting, and Ctrl-C.
#pragma once

#include <chrono>
#include <string>

namespace shoal::cli {

/// Such as "[#####               ]  25%  1 min 30 s left".
std::string progress_line(double done, double elapsed_seconds);

/// Draws on standard error if that is a terminal and the work takes long enough to notice.
class ProgressBar {
 public:
  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void show(double done) const;
  static void clear();

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// From now on Ctrl-C wipes the bar and ends the program at once, in whatever phase it is.
void stop_on_interrupt();

}  // namespace shoal::cli
