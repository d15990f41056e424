#include "src/cli/signals.hpp"

#include <unistd.h>

#include <csignal>
#include <thread>

#include "src/cli/progress.hpp"

namespace shoal::cli {
namespace {

constexpr unsigned first_ranks_time = 15;

// NOLINTBEGIN(*-avoid-non-const-global-variables): all that a signal handler can reach
StopRequest stop_request;
std::atomic<int> received = SIGTERM;
std::atomic<bool> is_follower = false;
// NOLINTEND(*-avoid-non-const-global-variables)

/// Dying of the signal, not exiting, is what stops a shell loop around shoal too.
[[noreturn]] void die(std::string_view last_words) {
  ProgressBar::clear();
  if (!is_follower) write_error(last_words);
  sigset_t all;
  sigfillset(&all);
  static_cast<void>(std::signal(received, SIG_DFL));
  pthread_sigmask(SIG_UNBLOCK, &all, nullptr);
  static_cast<void>(std::raise(received));
  _exit(128 + received);  // the first process of a container is immune
}

[[noreturn]] void die_after_saving() {
  die(stop_request.has_failed ? "shoal: interrupted; the checkpoint could not be brought up to date\n"
                              : "shoal: interrupted; the same command goes on from the checkpoint\n");
}

/// Ends the program if the grace period runs out in a phase that does not look at the request to stop.
void on_alarm(int /*signal*/) {
  if (stop_request.savers == 0) die_after_saving();
  alarm(1);
}

void on_signal(int signal) {
  received = signal;
  // Launchers may pass SIGTERM on more than once, but a second Ctrl-C is meant.
  if (!stop_request.has_checkpoint || (stop_request.is_asked && signal == SIGINT && isatty(STDERR_FILENO) != 0))
    die("shoal: interrupted\n");
  if (stop_request.is_asked.exchange(true)) return;
  static_cast<void>(std::signal(SIGALRM, on_alarm));
  alarm(is_follower ? first_ranks_time : StopRequest::grace_seconds + 1);
}

}  // namespace

StopRequest& watch_signals(bool follows) {
  is_follower = follows;
  for (const int signal : {SIGINT, SIGTERM}) static_cast<void>(std::signal(signal, on_signal));
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));  // a write past the limit on file sizes then fails with a message
  return stop_request;
}

void end_by_signal() {
  // Its end would make the launcher kill the first rank.
  if (is_follower) std::this_thread::sleep_for(std::chrono::seconds(first_ranks_time));
  die_after_saving();
}

}  // namespace shoal::cli
