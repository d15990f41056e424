#include "host/ensemble/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <future>

#include "host/ensemble/processor.hpp"
#include "shoal/error.hpp"

namespace shoal {

void share_out(std::size_t count, const EngineOptions& options,
               const std::function<void(std::size_t, const Poll&)>& work) {
  std::atomic<std::size_t> next = 0;
  std::atomic<bool> is_stopped = false;
  const auto take_turns = [&] {
    const Poll poll = [&] {
      if (is_stopped) throw Interrupted();
    };
    try {
      for (std::size_t k = next++; k < count; k = next++) work(k, poll);
    } catch (...) {
      next = count;  // a failure need not wait for the rest
      throw;
    }
  };
  // With no monitor to inform, the calling thread works too.
  const std::size_t workers = std::min<std::size_t>(count, choose_processor(options).threads);
  std::vector<std::future<void>> threads(options.monitor || workers == 0 ? workers : workers - 1);
  for (auto& thread : threads) thread = std::async(std::launch::async, take_turns);
  if (!options.monitor) take_turns();
  for (auto& thread : threads) {
    while (thread.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
      const double done = static_cast<double>(std::min<std::size_t>(next, count) - 1) / static_cast<double>(count);
      if (options.monitor && !is_stopped && !options.monitor(std::min(done, 1.0))) is_stopped = true;
    }
    thread.get();
  }
  if (is_stopped) throw Interrupted();
}

}  // namespace shoal
