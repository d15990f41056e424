// Compressed files and zip archives, through libarchive. That is loaded when it is first needed, since linking it would
// slow every start of shoal.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace shoal {

struct PackedFile {
  std::string name;  ///< within the archive
  std::string bytes;
};

/// Whether the bytes start as those of gzip, bzip2, xz or zip do.
bool is_packed(std::string_view bytes);

/// The files in an archive, or the one that was compressed. Throws InputError, also if they have over `most_bytes`.
std::vector<PackedFile> unpack(std::string_view bytes, const std::string& path, std::size_t most_bytes);

}  // namespace shoal
