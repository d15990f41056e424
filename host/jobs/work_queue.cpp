#include "host/jobs/work_queue.hpp"

#include <algorithm>
#include <utility>

namespace shoal {

Stage Queue::stage_at(std::uint64_t position) const {
  const auto cut = std::ranges::upper_bound(cuts, position / groups);
  const std::uint64_t first_run = cut == cuts.begin() ? 0 : *std::prev(cut);
  return {.begin = groups * first_run, .first_run = first_run, .runs = *cut - first_run};
}

Supply::Supply(Queue order)
    : queue(std::move(order)), source_{.share = queue.size()}, pool_({0, queue.size()}), held_(pool_), is_dry_(true) {}

Supply::Supply(Queue order, Source source) : queue(std::move(order)), source_(std::move(source)) {}

Stretch Supply::take(std::uint64_t count) {
  const std::scoped_lock lock(mutex_);
  if (is_closing()) return {};
  if (pool_.empty() && !is_dry_) {
    const Stretch more = source_.more(count);
    is_dry_ = more.empty();
    pool_.add(more);
    held_.add(more);
  }
  return pool_.take(count);
}

void Supply::give_back(Stretch stretch) {
  const std::scoped_lock lock(mutex_);
  pool_.add(stretch);
}

void Supply::close() { is_closing_ = true; }

double Supply::oversee(double own) {
  if (!source_.progress) return own / static_cast<double>(queue.size());
  if (source_.is_halting() || Clock::now() >= deadline_) close();
  return source_.progress(own);
}

void Supply::begin_shift(Clock::time_point deadline) {
  deadline_ = deadline;
  is_closing_ = false;
}

void Supply::undo_shift() { pool_ = held_; }

Stretches Supply::end_shift() { return std::exchange(held_, pool_).without(pool_); }

}  // namespace shoal
