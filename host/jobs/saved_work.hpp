// The file that is a checkpoint or a shard: a line with its kind and version, its contents, and their digest.
#pragma once

#include <filesystem>

#include "host/jobs/journal.hpp"

namespace shoal {

class Archive;

enum class SavedKind : bool { checkpoint, shard };

/// What is needed to give a command again, and to tell whether another is the same.
struct Request {
  std::vector<std::string> words;
  std::uint64_t seed = 0;
  std::string model_text;
  std::string data_text;
  std::vector<std::pair<std::string, std::uint64_t>> tables;  ///< that the model reads, with their digests
  /// The version in which the work was begun. It stands in a file's first line, and is kept when the work goes on.
  int format = saved_format;

  void archive(Archive& archive);
};

struct SavedWork {
  Request request;
  Entries entries;
};

std::string encode(SavedKind kind, SavedWork work);
/// Reads such a file, which messages call `name`. Throws InputError if the bytes are of another kind or version, or
/// damaged.
SavedWork decode(SavedKind kind, std::string_view bytes, const std::string& name);

/// The bytes of such a file, or the start of any other. Throws InputError.
std::string read_saved(const std::filesystem::path& path);
/// The file's last bytes, which tell it from any other. They are empty if there is no such file.
std::string read_seal(const std::filesystem::path& path);
/// Whole or not at all. Throws filesystem_error.
void write_saved(const std::filesystem::path& path, std::string_view bytes);

}  // namespace shoal
