// Work that goes on in a second thread.
#pragma once

#include <future>
#include <thread>

#include "host/support/monitor.hpp"
#include "shoal/error.hpp"

namespace shoal {

/// The work is given up if this object ends before it does.
template <class Result>
class BackgroundTask {
 public:
  /// Without a spare thread, the work is done when its result is asked for.
  BackgroundTask(bool has_spare_thread, std::function<Result(const Poll&)> work) : work_(std::move(work)) {
    if (!has_spare_thread) return;
    std::packaged_task task([this](const std::stop_token& stop) {
      return work_([&] {
        if (stop.stop_requested()) throw Interrupted();
      });
    });
    result_ = task.get_future();
    thread_ = std::jthread(std::move(task));
  }
  BackgroundTask(const BackgroundTask&) = delete;
  BackgroundTask& operator=(const BackgroundTask&) = delete;
  ~BackgroundTask() = default;

  /// Waits for the result, and may be called once only.
  Result get(const Poll& poll) {
    if (!result_.valid()) return work_(poll);
    while (result_.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) poll();
    return result_.get();
  }

 private:
  std::function<Result(const Poll&)> work_;
  std::future<Result> result_;
  std::jthread thread_;
};

}  // namespace shoal
