#include "src/cli/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>

namespace shoal::cli {
namespace {

std::atomic<bool> bar_is_drawn = false;  // NOLINT(*-avoid-non-const-global-variables): the signal handler reads it

}  // namespace

void write_error(std::string_view text) {
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
}

std::string progress_line(double done, std::optional<double> seconds_left) {
  constexpr std::size_t width = 30;
  done = std::clamp(done, 0.0, 1.0);
  const std::string bar(static_cast<std::size_t>(done * width), '#');
  const std::string left = seconds_left ? command::duration_text(*seconds_left) + " left" : "";
  return fmt::format("[{:<{}}] {:3.0f}%  {}", bar, width, std::floor(100 * done), left);
}

void ProgressBar::show(double done) {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  const std::optional<double> left = forecast_.note(elapsed.count(), done);
  if (elapsed.count() < 0.3 || isatty(STDERR_FILENO) == 0) return;
  bar_is_drawn = true;
  write_error("\r" + progress_line(done, left) + "\x1b[K");
}

void ProgressBar::clear() {
  if (bar_is_drawn.exchange(false)) write_error("\r\x1b[K");
}

}  // namespace shoal::cli
