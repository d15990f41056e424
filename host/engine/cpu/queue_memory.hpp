// Owns the queues of those who wait in the lanes of one thread. Each grows as it fills.
#pragma once

#include <algorithm>
#include <new>
#include <vector>

#include "kernels/trajectory/waiting_queue.hpp"

namespace shoal {

class QueueMemory {
 public:
  explicit QueueMemory(std::size_t queues) : queues_(queues) {}
  QueueMemory(const QueueMemory&) = delete;
  QueueMemory& operator=(const QueueMemory&) = delete;
  ~QueueMemory() {
    for (const kernels::WaitingQueue& queue : queues_) delete[] queue.times;
  }

  kernels::WaitingQueue* data() { return queues_.data(); }

  /// Doubles the room of one that is about to be added to. Returns false at the limit, or if memory has run out.
  static bool enlarge(kernels::WaitingQueue& queue) {
    const int capacity = std::max(2 * queue.capacity, 64);
    double* const times = capacity <= kernels::WaitingQueue::most_waiting
                              ? new (std::nothrow) double[capacity + kernels::WaitingQueue::margin]
                              : nullptr;
    if (times == nullptr) return false;
    std::copy_n(queue.times, queue.size, times);
    delete[] queue.times;
    queue = {times, queue.size, capacity};
    return true;
  }

 private:
  std::vector<kernels::WaitingQueue> queues_;
};

}  // namespace shoal
