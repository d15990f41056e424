#include "host/jobs/checkpoint.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/archive.hpp"
#include "host/support/message.hpp"
#include "host/support/staged_files.hpp"
#include "shoal/error.hpp"

namespace shoal {

Checkpoint::Checkpoint(std::filesystem::path path, Request request, const Journal& journal,
                       std::chrono::duration<double> rest, StopRequest& stop_request, Notice notice)
    : path_(std::move(path)),
      request_(std::move(request)),
      journal_(journal),
      rest_(rest),
      stop_request_(stop_request),
      notice_(std::move(notice)),
      written_(journal.edition()) {
  try {
    if (std::filesystem::is_symlink(path_)) path_ = std::filesystem::weakly_canonical(path_);
    if (path_.has_parent_path()) std::filesystem::create_directories(path_.parent_path());
    remove_temporaries(path_.parent_path(), [&](const std::string& name) { return name == path_.filename(); });
    seal_ = read_seal(path_);
    try_writing(path_, seal_.empty() ? 0 : static_cast<double>(std::filesystem::file_size(path_)));
  } catch (const std::filesystem::filesystem_error& error) {
    throw InputError(fmt::format("`checkpoint`: cannot write {}: {}"_message, path_.string(), error.code().message()));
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
    if (!is_behind() || (Clock::now() < rested && !stop_request_.is_asked)) continue;
    write_if_behind();
    rested = Clock::now() + std::chrono::duration_cast<Clock::duration>(rest_);
  }
}

void Checkpoint::write() {
  const std::uint64_t edition = journal_.edition();
  const std::string bytes = encode(SavedKind::checkpoint, {.request = request_, .entries = journal_.entries()});
  const std::string found = read_seal(path_);
  found.empty() || found == seal_ ? write_saved(path_, bytes) : write_aside(bytes);
  written_ = edition;
  seal_ = bytes.substr(bytes.size() - seal_size);
}

void Checkpoint::write_aside(std::string_view bytes) {
  const FolderLock lock(path_.parent_path());
  std::filesystem::path vacant = path_;
  for (int copy = 2; std::filesystem::exists(vacant); ++copy) vacant = fmt::format("{}.{}", path_.string(), copy);
  write_saved(vacant, bytes);
  if (notice_) {
    notice_(
        fmt::format("`checkpoint`: another run has written {0} meanwhile, so this one's work goes to {1}; to go on "
                    "from it, give `checkpoint {1}`"_message,
                    path_.string(), vacant.string()));
  }
  path_ = std::move(vacant);
}

void Checkpoint::write_if_behind() {
  if (!is_behind()) return;
  ++stop_request_.savers;
  try {
    write();
    stop_request_.has_failed = false;
  } catch (const std::exception& error) {
    const auto* const of_disk = dynamic_cast<const std::filesystem::filesystem_error*>(&error);
    if (!stop_request_.has_failed.exchange(true) && notice_) {
      notice_(fmt::format(
          "`checkpoint`: cannot write {}: {}; it keeps the work of its last save, and the run goes on"_message,
          path_.string(), of_disk != nullptr ? of_disk->code().message() : error.what()));
    }
  }
  --stop_request_.savers;
}

}  // namespace shoal
