// What a person at a terminal sees while waiting.
#pragma once

#include <string>

#include "src/commands/progress.hpp"

namespace shoal::cli {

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
  command::ProgressLine line_;
};

/// Unbuffered, so that a signal handler may call it.
void write_error(std::string_view text);

}  // namespace shoal::cli
