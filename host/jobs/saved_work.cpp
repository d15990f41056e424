#include "host/jobs/saved_work.hpp"

#include <fmt/format.h>

#include <fstream>

#include "host/support/archive.hpp"
#include "host/support/staged_files.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

std::string_view name_of(SavedKind kind) { return kind == SavedKind::shard ? "shard" : "checkpoint"; }
std::string lead_of(SavedKind kind) { return fmt::format("shoal {} ", name_of(kind)); }
std::string heading_of(SavedKind kind, int format) { return fmt::format("{}{}\n", lead_of(kind), format); }

bool is_sealed(std::string_view bytes) {
  return bytes.size() >= seal_size && bytes.ends_with(seal_of(bytes.substr(0, bytes.size() - seal_size)));
}

SavedWork contents_of(std::string_view bytes) {
  SavedWork work;
  Archive in(bytes);
  std::uint64_t count = 0;
  for (in(work.request, count); count > 0; --count) {
    std::uint64_t key = 0;
    std::string entry;
    in(key, entry);
    work.entries.emplace(key, std::make_shared<const std::string>(std::move(entry)));
  }
  in.finish();
  Archive::require(work.request.words.size() >= 3);
  return work;
}

}  // namespace

void Request::archive(Archive& archive) { archive(words, seed, model_text, data_text, tables); }

std::string encode(SavedKind kind, SavedWork work) {
  std::string bytes =
      heading_of(kind, work.request.format) + bytes_of(work.request, std::uint64_t{work.entries.size()});
  for (const auto& [key, entry] : work.entries)
    bytes.append(bytes_of(std::uint64_t{key}, std::uint64_t{entry->size()})).append(*entry);
  return bytes += seal_of(bytes);
}

SavedWork decode(SavedKind kind, std::string_view bytes, const std::string& name) {
  const SavedKind other = kind == SavedKind::shard ? SavedKind::checkpoint : SavedKind::shard;
  if (bytes.starts_with(lead_of(other)))
    throw InputError(fmt::format("{}: it is a {}, not a {}", name, name_of(other), name_of(kind)));
  if (!bytes.starts_with(lead_of(kind)))
    throw InputError(fmt::format("{}: it is not a {} of shoal's, or it is damaged", name, name_of(kind)));
  try {
    Archive::require(is_sealed(bytes));
    for (int format = 1; format <= saved_format; ++format) {
      const std::string heading = heading_of(kind, format);
      if (!bytes.starts_with(heading)) continue;
      SavedWork work = contents_of(bytes.substr(heading.size(), bytes.size() - heading.size() - seal_size));
      work.request.format = format;
      return work;
    }
    throw InputError(fmt::format("{}: this shoal reads {}s up to version {}; a newer shoal may read it", name,
                                 name_of(kind), saved_format));
  } catch (const Malformed&) {
    throw InputError(fmt::format("{}: the {} is damaged: it is cut short, or its contents do not match their checksum",
                                 name, name_of(kind)));
  }
}

std::string read_saved(const std::filesystem::path& path) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  std::ifstream in;
  if (!error) in.open(path, std::ios::binary);
  std::string bytes;
  const auto read_up_to = [&](std::uintmax_t end) {
    const std::size_t had = bytes.size();
    bytes.resize(end);
    in.read(bytes.data() + had, static_cast<std::streamsize>(end - had));
  };
  if (!error) read_up_to(std::min<std::uintmax_t>(size, 32));
  if (bytes.starts_with("shoal ")) read_up_to(size);
  if (!error && !in) error = {errno, std::generic_category()};
  if (error) throw InputError(fmt::format("{}: cannot read the file: {}", path.string(), error.message()));
  return bytes;
}

std::string read_seal(const std::filesystem::path& path) {
  std::ifstream in(path, std::ios::binary);
  std::string seal(seal_size, '\0');
  in.seekg(-std::ssize(seal), std::ios::end).read(seal.data(), std::ssize(seal));
  return in ? seal : "";
}

void write_saved(const std::filesystem::path& path, std::string_view bytes) {
  StagedFiles staged(path.parent_path());
  staged.write(path.filename(), bytes);
  staged.commit();
}

}  // namespace shoal
