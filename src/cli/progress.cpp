#include "src/cli/progress.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <csignal>

namespace shoal::cli {
namespace {

std::atomic<bool> bar_is_drawn = false;  // NOLINT(*-avoid-non-const-global-variables): the signal handler reads it

/// Unbuffered, so that a signal handler may call it.
void write_error(std::string_view text) {
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
}

std::string format_duration(double seconds) {
  const double whole = std::ceil(seconds);
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {} s", std::floor(whole / 60), std::fmod(whole, 60));
  if (whole < 2 * 86400)
    return fmt::format("{} h {} min", std::floor(whole / 3600), std::floor(std::fmod(whole, 3600) / 60));
  return fmt::format("{:.3g} days", whole / 86400);
}

void on_interrupt(int signal) {
  ProgressBar::clear();
  write_error("shoal: interrupted\n");
  // Dying of the signal, not exiting, is what stops a shell loop around shoal too.
  static_cast<void>(std::signal(signal, SIG_DFL));
  static_cast<void>(std::raise(signal));
}

}  // namespace

std::string progress_line(double done, double elapsed_seconds) {
  constexpr std::size_t width = 30;
  done = std::clamp(done, 0.0, 1.0);
  const std::string bar(static_cast<std::size_t>(done * width), '#');
  const std::string left = done > 0 ? format_duration(elapsed_seconds * (1 - done) / done) + " left" : "";
  return fmt::format("[{:<{}}] {:3.0f}%  {}", bar, width, std::floor(100 * done), left);
}

void ProgressBar::show(double done) const {
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
  if (elapsed.count() < 0.3 || isatty(STDERR_FILENO) == 0) return;
  bar_is_drawn = true;
  write_error("\r" + progress_line(done, elapsed.count()) + "\x1b[K");
}

void ProgressBar::clear() {
  if (bar_is_drawn.exchange(false)) write_error("\r\x1b[K");
}

void stop_on_interrupt() { static_cast<void>(std::signal(SIGINT, on_interrupt)); }

}  // namespace shoal::cli
