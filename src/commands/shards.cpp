#include "src/commands/shards.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "host/support/staged_files.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"
#include "src/report/folder_contents.hpp"

namespace shoal::command {
namespace {

namespace fs = std::filesystem;

fs::path file_of(const OutputOptions& output, Shard shard) {
  const std::size_t digits = std::to_string(shard.count).size();
  return fs::path(output.out.value_or("")) /
         fmt::format("{:0{}}-of-{}{}", shard.number, digits, shard.count, shard_ending);
}

std::string cannot_write(const fs::path& file, const fs::filesystem_error& error) {
  return fmt::format("`shard`: cannot write {}: {}"_message, file.string(), error.code().message());
}

}  // namespace

Shard read_shard(std::string_view option, std::string_view text) {
  constexpr std::uint64_t most_shards = 100'000;
  const std::vector<std::string_view> parts = split(text, '/');
  if (parts.size() != 2) throw InputError(fmt::format("{}: expected I/K, such as 3/8, but found '{}'", option, text));
  const Shard shard{.number = read_count(option, parts[0], 0), .count = read_count(option, parts[1])};
  if (shard.count > most_shards)
    throw InputError(fmt::format("{}: too many shards; the limit is {}", option, most_shards));
  if (shard.number == 0 || shard.number > shard.count) {
    throw InputError(fmt::format("{0}: there is no shard {1} of {2}; they are numbered from 1/{2} to {2}/{2}", option,
                                 shard.number, shard.count));
  }
  return shard;
}

void prepare_shard(const OutputOptions& output, Shard shard, std::span<const fs::path> inputs) {
  const fs::path file = file_of(output, shard);
  try {
    if (file.has_parent_path()) fs::create_directories(file.parent_path());
    if (!output.overwrite && fs::exists(file)) {
      throw InputError(fmt::format(
          "`shard`: {} is already there; choose another folder with `out`, or add `overwrite`"_message, file.string()));
    }
    if (report::is_among(file, inputs)) {
      throw InputError(
          fmt::format("`shard`: {} is an input of this command; choose another folder"_message, file.string()));
    }
    remove_temporaries(file.parent_path(), [&](const std::string& name) { return name == file.filename(); });
    try_writing(file);
  } catch (const fs::filesystem_error& error) {
    throw InputError(cannot_write(file, error));
  }
}

report::Report write_shard(const OutputOptions& output, Shard shard, SavedWork work) {
  fs::path file = file_of(output, shard);
  try {
    const FolderLock lock(file.parent_path());
    // One that has come meanwhile stays, and a merge will name both.
    for (int copy = 2; !output.overwrite && fs::exists(file); ++copy)
      file = file_of(output, shard).replace_extension(fmt::format("{}{}", copy, shard_ending));
    write_saved(file, encode(SavedKind::shard, std::move(work)));
  } catch (const fs::filesystem_error& error) {
    throw ComputationError(cannot_write(file, error));
  }
  return {.headline = fmt::format("Shard {} of {} is in {}; when all are done, run: {}", shard.number, shard.count,
                                  file.string(), shell_line({"shoal", "merge", output.out.value_or(".")})),
          .document = [=] {
            return report::Json{{"shard", shard.number}, {"shards", shard.count}, {"file", file.string()}};
          }};
}

}  // namespace shoal::command
