#include "host/campaign/checkpoint.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/staging.hpp"
#include "shoal/error.hpp"

namespace shoal {

Checkpoint::Checkpoint(std::filesystem::path path, Request request, const Journal& journal,
                       std::chrono::duration<double> rest, Halt& halt, Notice notice)
    : path_(std::move(path)),
      request_(std::move(request)),
      journal_(journal),
      rest_(rest),
      halt_(halt),
      notice_(std::move(notice)),
      written_(journal.edition()) {
  try {
    if (std::filesystem::is_symlink(path_)) path_ = std::filesystem::weakly_canonical(path_);
    if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path());
    remove_temporaries(path_.parent_path(), [&](const std::string& name) { return name == path_.filename(); });
    exists_ = std::filesystem::exists(path_);
    try_writing(path_, exists_ ? static_cast<double>(std::filesystem::file_size(path_)) : 0);
  } catch (const std::filesystem::filesystem_error& error) {
    throw InputError(fmt::format("--checkpoint: cannot write {}: {}", path_.string(), error.code().message()));
  }
  writer_ = std::thread(&Checkpoint::keep_writing, this);
}

Checkpoint::~Checkpoint() {
  {
    const std::scoped_lock lock(mutex_);
    is_over_ = true;
  }
  wake_.notify_one();
  writer_.join();
  write_if_behind();
}

void Checkpoint::keep_writing() {
  using Clock = std::chrono::steady_clock;
  const std::chrono::duration<double> nap(std::clamp(rest_.count(), 0.002, 0.05));
  Clock::time_point rested = Clock::now();
  std::unique_lock lock(mutex_);
  while (!wake_.wait_for(lock, nap, [&] { return is_over_; })) {
    if (!is_behind() || (Clock::now() < rested && !halt_.is_asked)) continue;
    write_if_behind();
    rested = Clock::now() + std::chrono::duration_cast<Clock::duration>(rest_);
  }
}

void Checkpoint::write() {
  const std::uint64_t edition = journal_.edition();
  write_saved(path_, encode(SavedKind::checkpoint, {.request = request_, .entries = journal_.entries()}));
  written_ = edition;
  exists_ = true;
}

void Checkpoint::write_if_behind() {
  if (!is_behind()) return;
  ++halt_.savers;
  try {
    write();
    halt_.has_failed = false;
  } catch (const std::exception& error) {
    const auto* const of_disk = dynamic_cast<const std::filesystem::filesystem_error*>(&error);
    if (!halt_.has_failed.exchange(true) && notice_) {
      notice_(fmt::format("--checkpoint: cannot write {}: {}; it keeps the work of its last save, and the run goes on",
                          path_.string(), of_disk != nullptr ? of_disk->code().message() : error.what()));
    }
  }
  --halt_.savers;
}

}  // namespace shoal
