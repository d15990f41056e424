#include "host/support/tables/unpacking.hpp"

#include <archive.h>
#include <archive_entry.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <memory>

#include "host/support/shared_library.hpp"
#include "shoal/error.hpp"

#define SHOAL_ARCHIVE(function) (*library.find<decltype(function)>(#function))

namespace shoal {

bool is_packed(std::string_view bytes) {
  constexpr std::array<std::string_view, 4> signatures{"\x1F\x8B", "BZh", "\xFD\x37zXZ", "PK\x03\x04"};
  return std::ranges::any_of(signatures, [&](std::string_view start) { return bytes.starts_with(start); });
}

std::vector<PackedFile> unpack(std::string_view bytes, const std::string& path, std::size_t most_bytes) {
  const SharedLibrary library("libarchive.so.13");
  if (!library.is_loaded()) {
    throw InputError(
        fmt::format("{}: the file is compressed, and libarchive could not be loaded ({}); unpack the file, "
                    "or on Debian install libarchive13",
                    path, library.error()));
  }
  const std::unique_ptr<archive, int (*)(archive*)> owner(SHOAL_ARCHIVE(archive_read_new)(),
                                                          &SHOAL_ARCHIVE(archive_read_free));
  archive* const reader = owner.get();
  const auto checked = [&](auto status) {
    if (status >= 0) return status;
    const char* const cause = SHOAL_ARCHIVE(archive_error_string)(reader);
    throw InputError(fmt::format("{}: the compressed file is damaged or cut short: {}", path,
                                 cause != nullptr ? cause : "it cannot be unpacked"));
  };
  SHOAL_ARCHIVE(archive_read_support_filter_gzip)(reader);
  SHOAL_ARCHIVE(archive_read_support_filter_bzip2)(reader);
  SHOAL_ARCHIVE(archive_read_support_filter_xz)(reader);
  SHOAL_ARCHIVE(archive_read_support_format_zip)(reader);
  SHOAL_ARCHIVE(archive_read_support_format_tar)(reader);
  SHOAL_ARCHIVE(archive_read_support_format_raw)(reader);
  checked(SHOAL_ARCHIVE(archive_read_open_memory)(reader, bytes.data(), bytes.size()));
  std::vector<PackedFile> files;
  std::size_t total = 0;
  archive_entry* entry = nullptr;  // NOLINT(misc-const-correctness): libarchive takes its address
  for (int status = 0; (status = SHOAL_ARCHIVE(archive_read_next_header)(reader, &entry)) != ARCHIVE_EOF;) {
    if (status != ARCHIVE_WARN) checked(status);  // the warning is of a name that the locale cannot spell
    const char* const name = SHOAL_ARCHIVE(archive_entry_pathname)(entry);
    PackedFile& file = files.emplace_back(PackedFile{.name = name != nullptr ? name : "", .bytes = {}});
    std::array<char, 1U << 16U> block{};
    while (const auto size = checked(SHOAL_ARCHIVE(archive_read_data)(reader, block.data(), block.size()))) {
      file.bytes.append(block.data(), size);
      total += size;
      if (total > most_bytes) {
        throw InputError(
            fmt::format("{}: the file is too large once unpacked; the limit is {} MiB", path, most_bytes >> 20U));
      }
    }
  }
  return files;
}

}  // namespace shoal

#undef SHOAL_ARCHIVE
