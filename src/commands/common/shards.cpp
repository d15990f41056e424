#include "src/commands/common/shards.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/support/staged_files.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"
#include "src/commands/common/sameness.hpp"
#include "src/commands/common/values.hpp"
#include "src/report/folder_contents.hpp"

namespace shoal::command {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view shard_ending = ".shard";

/// Why the runs cannot be divided beforehand, or nothing.
std::string_view obstacle_to_shards(const Arguments& a) {
  switch (a.command) {
    case Command::simulate:
      return a.steady && !a.until ? "--steady finds the length of its runs from all of them; give it with --until" : "";
    case Command::transfer: return "";
    case Command::passage:
      if (a.method ? a.method != "exact" && a.method != "splitting" : a.boxes || a.until) return "";
      return "only runs that are independent can be divided; give --method ssa, tau, sde or boxes, or use mpirun";
    case Command::assimilate: return a.samples ? "" : "the chains find their length together; give it with --samples";
    default: return "it divides the work of simulate, transfer, passage and assimilate only";
  }
}

fs::path file_of(const Arguments& arguments, Shard shard) {
  const std::size_t digits = std::to_string(shard.count).size();
  return fs::path(arguments.out.value_or("")) /
         fmt::format("{:0{}}-of-{}{}", shard.number, digits, shard.count, shard_ending);
}

std::string cannot_write(const fs::path& file, const fs::filesystem_error& error) {
  return fmt::format("--shard: cannot write {}: {}", file.string(), error.code().message());
}

std::vector<fs::path> shard_files(const std::vector<std::string>& paths) {
  std::vector<fs::path> files;
  for (const std::string& path : paths) {
    std::error_code error;
    if (!fs::is_directory(path, error)) {
      files.emplace_back(path);
      continue;
    }
    const auto before = std::ssize(files);
    for (const fs::directory_entry& entry : fs::directory_iterator(path, error)) {
      if (entry.path().extension() == shard_ending) files.push_back(entry.path());
    }
    if (error) throw InputError(fmt::format("{}: cannot read the folder: {}", path, error.message()));
    if (std::ssize(files) == before)
      throw InputError(fmt::format("{}: the folder has no *{} files", path, shard_ending));
    std::sort(files.begin() + before, files.end());
  }
  return files;
}

/// `files` is by the number of the shard, from 0. The missing ones are listed as sbatch --array takes them.
void check_whole(const std::vector<std::vector<std::string>>& files) {
  std::string missing;
  std::vector<std::string> repeated;
  for (std::size_t k = 0; k < files.size(); ++k) {
    if (files[k].size() > 1) repeated.push_back(fmt::format("{} (in {})", k + 1, list_some(files[k], 3)));
    if (!files[k].empty()) continue;
    const std::size_t first = k;
    while (k + 1 < files.size() && files[k + 1].empty()) ++k;
    missing +=
        fmt::format("{}{}", missing.empty() ? "" : ",", first + 1) + (k > first ? fmt::format("-{}", k + 1) : "");
  }
  if (missing.empty() && repeated.empty()) return;
  throw InputError(fmt::format("merge needs each of the {} shards once{}{}", files.size(),
                               missing.empty() ? "" : "\n  missing: " + missing,
                               repeated.empty() ? "" : "\n  repeated: " + list_some(repeated, 10)));
}

}  // namespace

std::optional<Shard> shard_of(const Arguments& arguments) {
  constexpr std::uint64_t most_shards = 100'000;
  if (!arguments.shard) return std::nullopt;
  const std::vector<std::string_view> parts = split(*arguments.shard, '/');
  if (parts.size() != 2)
    throw InputError(fmt::format("--shard: expected I/K, such as 3/8, but found '{}'", *arguments.shard));
  const Shard shard{.number = read_count("--shard", parts[0], 0), .count = read_count("--shard", parts[1])};
  if (shard.count > most_shards)
    throw InputError(fmt::format("--shard: too many shards; the limit is {}", most_shards));
  if (shard.number == 0 || shard.number > shard.count) {
    throw InputError(fmt::format("--shard: there is no shard {0} of {1}; they are numbered from 1/{1} to {1}/{1}",
                                 shard.number, shard.count));
  }
  if (const std::string_view obstacle = obstacle_to_shards(arguments); !obstacle.empty())
    throw InputError(fmt::format("--shard: {}", obstacle));
  if (!arguments.seed) throw InputError("--shard: all shards need one seed; add the same --seed to each");
  return shard;
}

void prepare_shard(const Arguments& arguments, Shard shard) {
  const fs::path file = file_of(arguments, shard);
  try {
    if (file.has_parent_path()) fs::create_directories(file.parent_path());
    if (!arguments.overwrite && fs::exists(file)) {
      throw InputError(fmt::format("--shard: {} is already there; choose another folder with --out, or add --overwrite",
                                   file.string()));
    }
    const std::array<fs::path, 3> inputs{arguments.model, arguments.data, arguments.checkpoint.value_or("")};
    if (report::is_among(file, inputs))
      throw InputError(fmt::format("--shard: {} is an input of this command; choose another folder", file.string()));
    remove_temporaries(file.parent_path(), [&](const std::string& name) { return name == file.filename(); });
    try_writing(file);
  } catch (const fs::filesystem_error& error) {
    throw InputError(cannot_write(file, error));
  }
}

report::Report write_shard(const Arguments& arguments, Shard shard, SavedWork work) {
  fs::path file = file_of(arguments, shard);
  try {
    const FolderLock lock(file.parent_path());
    // One that has come meanwhile stays, and a merge will name both.
    for (int copy = 2; !arguments.overwrite && fs::exists(file); ++copy)
      file = file_of(arguments, shard).replace_extension(fmt::format("{}{}", copy, shard_ending));
    write_saved(file, encode(SavedKind::shard, std::move(work)));
  } catch (const fs::filesystem_error& error) {
    throw ComputationError(cannot_write(file, error));
  }
  return {.headline = fmt::format("Shard {} of {} is in {}; when all are done, run: {}", shard.number, shard.count,
                                  file.string(), shell_line({"shoal", "merge", arguments.out.value_or(".")})),
          .document = [=] {
            return report::Json{{"shard", shard.number}, {"shards", shard.count}, {"file", file.string()}};
          }};
}

Merged merge_shards(const Arguments& merge) {
  const std::vector<fs::path> files = shard_files(merge.shards);
  std::vector<std::vector<std::string>> by_number;
  Merged merged;
  for (const fs::path& file : files) {
    SavedWork work = decode(SavedKind::shard, read_saved(file), file);
    const Arguments arguments = arguments_of(work.request);
    const std::optional<Shard> shard = shard_of(arguments);
    if (!shard) throw Malformed();
    if (by_number.empty()) {
      by_number.resize(shard->count);
      merged = {.arguments = arguments, .work = {.request = work.request, .entries = {}}};
    }
    std::string found = difference(work.request, merged.work.request, {"--shard"});
    if (shard->count != by_number.size())
      found = fmt::format("is one of {}, not of {}", shard->count, by_number.size());
    if (!found.empty()) {
      throw InputError(
          fmt::format("{} belongs to another run than {}: it {}", file.string(), files[0].string(), found));
    }
    by_number[shard->number - 1].push_back(file);
    merged.work.entries.merge(work.entries);
  }
  check_whole(by_number);

  Arguments& arguments = merged.arguments;
  arguments.shard = arguments.checkpoint = arguments.checkpoint_every = arguments.simd = std::nullopt;
  arguments.device = "cpu";
  arguments.threads = merge.threads;
  arguments.json = merge.json;
  arguments.out = merge.out;
  arguments.overwrite = merge.overwrite;
  return merged;
}

}  // namespace shoal::command
