#include "host/engine/cuda/toolkit/cache.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <random>
#include <sstream>
#include <vector>

#include "host/support/archive.hpp"
#include "host/support/environment.hpp"

namespace shoal::gpu {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view extension = ".shoal-cache";

/// A file is this, the value's seal, and the value.
std::string heading_of(const std::string& key) { return fmt::format("shoal cache 1\n{}\n{}\n", key.size(), key); }

}  // namespace

Cache::Cache(fs::path folder, std::uintmax_t capacity) : folder_(std::move(folder)), capacity_(capacity) {}

Cache Cache::of_user() {
  if (const fs::path own = environment("SHOAL_CACHE_DIR"); !own.empty()) return Cache(own);
  if (const fs::path caches = environment("XDG_CACHE_HOME"); caches.is_absolute()) return Cache(caches / "shoal");
  const fs::path home = environment("HOME");
  return Cache(home.empty() ? home : home / ".cache" / "shoal");
}

fs::path Cache::path_of(const std::string& key) const { return folder_ / fmt::format("{}{}", seal_of(key), extension); }

std::optional<std::string> Cache::find(const std::string& key) const {
  if (folder_.empty()) return std::nullopt;
  const fs::path path = path_of(key);
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  const std::string_view text = content.view();
  const std::string heading = heading_of(key);
  if (!text.starts_with(heading) || text.size() < heading.size() + seal_size) return std::nullopt;
  const std::string_view value = text.substr(heading.size() + seal_size);
  if (text.substr(heading.size(), seal_size) != seal_of(value)) return std::nullopt;
  std::error_code ignored;
  fs::last_write_time(path, fs::file_time_type::clock::now(), ignored);
  return std::string(value);
}

void Cache::store(const std::string& key, const std::string& value) const {
  if (folder_.empty()) return;
  std::error_code error;
  fs::create_directories(folder_, error);
  const fs::path imported = folder_ / fmt::format("draft-{:x}{}", std::random_device{}(), extension);
  std::ofstream file(imported, std::ios::binary);
  file << heading_of(key) << seal_of(value) << value;
  file.close();
  if (file) fs::rename(imported, path_of(key), error);
  if (!file || error) fs::remove(imported, error);
  trim();
}

void Cache::trim() const {
  struct Entry {
    fs::file_time_type used;
    std::uintmax_t size;
    fs::path path;
  };
  std::vector<Entry> entries;
  std::error_code error;
  for (fs::directory_iterator file(folder_, error); !error && file != fs::directory_iterator(); file.increment(error)) {
    std::error_code gone;
    Entry entry{.used = file->last_write_time(gone), .size = file->file_size(gone), .path = file->path()};
    if (!gone && entry.path.extension() == extension) entries.push_back(std::move(entry));
  }
  std::ranges::sort(entries, std::greater{}, &Entry::used);
  std::uintmax_t total = 0;
  for (const Entry& entry : entries) {
    total += entry.size;
    if (total > capacity_) fs::remove(entry.path, error);
  }
}

}  // namespace shoal::gpu
