#include "host/jobs/run_context.hpp"

#include <algorithm>

namespace shoal {

Entries RunContext::entries_of_shard() const {
  Entries entries = journal.entries();
  if (!plan.shard || plan.shard->number == 1) return entries;
  for (const std::uint64_t key : loop_keys) entries.erase(key);
  return entries;
}

std::uint64_t RunContext::numbered(std::uint64_t key) { return key_of("use", key, uses_[key]++); }

RunContext::Clock::time_point RunContext::next_save() const {
  if (!plan.has_checkpoint) return Clock::time_point::max();
  const double seconds = plan.save_every.value_or(std::clamp(100 * last_pause_.count(), 60.0, 900.0));
  return saved_ + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

void RunContext::note_save(Clock::time_point began) {
  saved_ = Clock::now();
  last_pause_ = saved_ - began;
}

Monitor RunContext::with_grace(Monitor own) {
  const auto deadline = std::make_shared<std::optional<Clock::time_point>>();
  return [this, own = std::move(own), deadline](double done) {
    if (own && !own(done)) stop_request.is_asked = true;
    if (!is_stopping()) return true;
    if (!*deadline) *deadline = Clock::now() + std::chrono::seconds(StopRequest::grace_seconds);
    return plan.has_checkpoint && Clock::now() < **deadline;
  };
}

}  // namespace shoal
