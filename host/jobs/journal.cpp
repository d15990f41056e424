#include "host/jobs/journal.hpp"

#include <utility>

namespace shoal {

std::vector<Bytes> Journal::find(std::uint64_t key) {
  const std::scoped_lock lock(mutex_);
  std::vector<Bytes> found;
  while (auto entry = earlier_.extract(key)) found.push_back(used_.insert(std::move(entry))->second);
  return found;
}

void Journal::put(std::uint64_t key, std::string bytes) {
  const std::scoped_lock lock(mutex_);
  used_.erase(key);
  used_.emplace(key, std::make_shared<const std::string>(std::move(bytes)));
  ++edition_;
}

void Journal::forget_unused() {
  const std::scoped_lock lock(mutex_);
  if (!std::exchange(earlier_, {}).empty()) ++edition_;
}

Entries Journal::entries() const {
  const std::scoped_lock lock(mutex_);
  Entries all = used_;
  all.insert(earlier_.begin(), earlier_.end());
  return all;
}

std::uint64_t Journal::edition() const {
  const std::scoped_lock lock(mutex_);
  return edition_;
}

}  // namespace shoal
