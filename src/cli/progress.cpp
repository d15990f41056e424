#include "src/cli/progress.hpp"

#include <unistd.h>

#include <atomic>

namespace shoal::cli {
namespace {

std::atomic<bool> bar_is_drawn = false;  // NOLINT(*-avoid-non-const-global-variables): the signal handler reads it

}  // namespace

void write_error(std::string_view text) {
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, text.data(), text.size());
}

void ProgressBar::show(double done) {
  const std::optional<std::string> line = line_.at(done);
  if (!line || isatty(STDERR_FILENO) == 0) return;
  bar_is_drawn = true;
  write_error("\r" + *line + "\x1b[K");
}

void ProgressBar::clear() {
  if (bar_is_drawn.exchange(false)) write_error("\r\x1b[K");
}

}  // namespace shoal::cli
