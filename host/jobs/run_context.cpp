#include "host/jobs/run_context.hpp"

#include <algorithm>

namespace shoal {

Entries Campaign::entries_of_shard() const {
  Entries entries = journal.entries();
  if (!plan.shard || plan.shard->number == 1) return entries;
  for (const std::uint64_t key : milestones) entries.erase(key);
  return entries;
}

std::uint64_t Campaign::numbered(std::uint64_t key) { return key_of("use", key, uses_[key]++); }

Campaign::Clock::time_point Campaign::next_save() const {
  if (!plan.has_checkpoint) return Clock::time_point::max();
  const double seconds = plan.save_every.value_or(std::clamp(100 * last_pause_.count(), 60.0, 900.0));
  return saved_ + std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

void Campaign::note_save(Clock::time_point began) {
  saved_ = Clock::now();
  last_pause_ = saved_ - began;
}

Monitor Campaign::with_grace(Monitor own) {
  const auto deadline = std::make_shared<std::optional<Clock::time_point>>();
  return [this, own = std::move(own), deadline](double done) {
    if (own && !own(done)) halt.is_asked = true;
    if (!is_halting()) return true;
    if (!*deadline) *deadline = Clock::now() + std::chrono::seconds(Halt::grace_seconds);
    return plan.has_checkpoint && Clock::now() < **deadline;
  };
}

}  // namespace shoal
