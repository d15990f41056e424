#include "host/jobs/work_queue.hpp"

#include <algorithm>
#include <utility>

namespace shoal {

Stage ItemOrder::stage_at(std::uint64_t position) const {
  const auto cut = std::ranges::upper_bound(cuts, position / groups);
  const std::uint64_t first_run = cut == cuts.begin() ? 0 : *std::prev(cut);
  return {.begin = groups * first_run, .first_run = first_run, .runs = *cut - first_run};
}

WorkQueue::WorkQueue(ItemOrder items)
    : order(std::move(items)), source_{.share = order.size()}, pool_({0, order.size()}), held_(pool_), is_dry_(true) {}

WorkQueue::WorkQueue(ItemOrder items, Source source) : order(std::move(items)), source_(std::move(source)) {}

ItemRange WorkQueue::take(std::uint64_t count) {
  const std::scoped_lock lock(mutex_);
  if (is_closing()) return {};
  if (pool_.empty() && !is_dry_) {
    const ItemRange more = source_.more(count);
    is_dry_ = more.empty();
    pool_.add(more);
    held_.add(more);
  }
  return pool_.take(count);
}

void WorkQueue::give_back(ItemRange range) {
  const std::scoped_lock lock(mutex_);
  pool_.add(range);
}

void WorkQueue::close() { is_closing_ = true; }

double WorkQueue::oversee(double own) {
  if (!source_.progress) return own / static_cast<double>(order.size());
  if (source_.is_stopping() || Clock::now() >= deadline_) close();
  return source_.progress(own);
}

void WorkQueue::begin_period(Clock::time_point deadline) {
  deadline_ = deadline;
  is_closing_ = false;
}

void WorkQueue::undo_period() { pool_ = held_; }

ItemSet WorkQueue::end_period() { return std::exchange(held_, pool_).without(pool_); }

}  // namespace shoal
