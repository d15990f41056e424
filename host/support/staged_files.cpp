#include "host/support/staged_files.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <fstream>
#include <random>

namespace shoal {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view temporary_ending = ".partial";

fs::path or_here(const fs::path& folder) { return folder.empty() ? "." : folder; }

/// Returns the error's number, or 0.
int put_on_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return errno;
  const int error = fsync(descriptor) == 0 || errno == EINVAL ? 0 : errno;
  close(descriptor);
  return error;
}

}  // namespace

// Machines that share a folder may have the same process numbers.
StagedFiles::StagedFiles(fs::path folder)
    : folder_(std::move(folder)), mark_(fmt::format("{:08x}", std::random_device{}())) {}

StagedFiles::~StagedFiles() {
  std::error_code ignored;
  for (const std::string& name : names_) fs::remove(temporary(name), ignored);
}

std::uintmax_t StagedFiles::write(const std::string& name, const std::function<void(std::ostream&)>& contents) {
  names_.push_back(name);
  std::ofstream out(temporary(name), std::ios::binary);
  if (out) contents(out);
  out.close();
  if (!out) throw fs::filesystem_error("", folder_ / name, {errno, std::generic_category()});
  return fs::file_size(temporary(name));
}

void StagedFiles::write(const std::string& name, std::string_view text) {
  write(name, [&](std::ostream& out) { out << text; });
}

void StagedFiles::commit(const std::function<void()>& make_way) {
  for (const std::string& name : names_) {
    if (const int error = put_on_disk(temporary(name)); error != 0)
      throw fs::filesystem_error("", folder_ / name, {error, std::generic_category()});
  }
  if (make_way) make_way();
  for (const std::string& name : names_) fs::rename(temporary(name), folder_ / name);
  put_on_disk(or_here(folder_));  // not every file system can
}

fs::path StagedFiles::temporary(const std::string& name) const {
  return folder_ / fmt::format(".{}.{}{}", name, mark_, temporary_ending);
}

FolderLock::FolderLock(const fs::path& folder) : descriptor_(open(or_here(folder).c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ >= 0) flock(descriptor_, LOCK_EX);
}

FolderLock::~FolderLock() {
  if (descriptor_ >= 0) close(descriptor_);
}

void try_writing(const fs::path& file, double bytes) {
  StagedFiles(file.parent_path()).write(file.filename(), std::string(4096, ' '));
  std::error_code unknown;
  const fs::space_info space = fs::space(or_here(file.parent_path()), unknown);
  if (!unknown && space.capacity > 0 && static_cast<double>(space.available) < bytes)
    throw fs::filesystem_error("", file, std::make_error_code(std::errc::no_space_on_device));
}

void remove_temporaries(const fs::path& folder, const std::function<bool(const std::string&)>& is_own) {
  std::error_code error;
  for (fs::directory_iterator entry(or_here(folder), error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    const fs::path name = entry->path().filename();
    const std::string hidden = name.stem().stem().string();
    const std::string mark = name.stem().extension().string();
    const bool is_marked = mark.size() == 9 && mark.find_first_not_of("0123456789abcdef", 1) == std::string::npos;
    std::error_code gone;
    if (name.extension() == temporary_ending && is_marked && hidden.starts_with('.') && is_own(hidden.substr(1)))
      fs::remove(entry->path(), gone);
  }
}

}  // namespace shoal
