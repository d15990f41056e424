// `shoal merge`: its options, and how it is carried out.
#include <fmt/format.h>

#include "host/support/archive.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"
#include "src/commands/checkpoint_session.hpp"
#include "src/commands/list.hpp"
#include "src/commands/sameness.hpp"

namespace shoal::command {
namespace {

namespace fs = std::filesystem;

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

/// The work of all the files. Throws InputError unless they are all the shards of one run, once each.
SavedWork merged_work(const std::vector<fs::path>& files) {
  std::vector<std::vector<std::string>> by_number;
  SavedWork merged;
  for (const fs::path& file : files) {
    SavedWork work = decode(SavedKind::shard, read_saved(file), file);
    const Call call = call_of(work.request);
    Archive::require(call.has("shard"));
    const Shard shard = read_shard("`shard`"_message, call.options.at("shard").front());
    if (by_number.empty()) {
      by_number.resize(shard.count);
      merged.request = work.request;
    }
    std::string found = difference(work.request, merged.request, "shard");
    if (work.request.format != merged.request.format)
      found = fmt::format("is of version {}, not {}", work.request.format, merged.request.format);
    if (shard.count != by_number.size()) found = fmt::format("is one of {}, not of {}", shard.count, by_number.size());
    if (!found.empty()) {
      throw InputError(
          fmt::format("{} belongs to another run than {}: it {}", file.string(), files[0].string(), found));
    }
    by_number[shard.number - 1].push_back(file);
    merged.entries.merge(work.entries);
  }
  check_whole(by_number);
  return merged;
}

/// Gives the command of the shards again, with all their work at hand.
class MergeCommand final : public Command {
 public:
  void declare(OptionList& options) override {
    options.operands("shards", paths_, "Path | Iterable[Path]", "The shards' files, or folders that hold them");
    options.heading("Computing");
    declare_threads(options, engine);
    output_.declare(options);
  }

  [[nodiscard]] bool may_stall() const override { return true; }

  report::Result run(const Caller& caller) override try {
    SavedWork work = merged_work(shard_files(paths_));
    Call again = call_of(work.request);
    for (const char* option :
         {"shard", "checkpoint", "checkpoint-every", "simd", "threads", "json", "out", "overwrite"})
      again.options.erase(option);
    again.options["device"] = {"cpu"};
    for (const auto& [option, texts] : call().options) {
      if (option != "shards") again.options[option] = texts;
    }
    Archive::require(again.has("model"));
    Caller with_work = caller;
    with_work.model = std::make_shared<LoadedModel>(ModelFile(work.request.model_text, again.options["model"].front()));
    with_work.data_text = work.request.data_text;
    with_work.ranks = nullptr;
    with_work.merged = &work;
    with_work.typed_words = &call().words;
    return prepare(std::move(again))->run(with_work);
  } catch (const Malformed&) {
    throw InputError(fmt::format("merge: {}", damaged_work));
  }

 protected:
  void check() override {
    OutputOptions::check(call());
    if (paths_.empty())
      throw InputError("merge needs the files that `shard` wrote, or their folder, as in: shoal merge parts"_message);
  }

 private:
  std::vector<std::string> paths_;
  OutputOptions output_;
};

}  // namespace

const CommandInfo merge_info{
    .name = "merge",
    .summary = "Put the shards of a run together, and give its result",
    .examples = R"(Examples:
  shoal simulate sir --until 100 --seed 1 --shard 1/2 --out first
  shoal simulate sir --until 100 --seed 1 --shard 2/2 --out second
  shoal merge first second --out results)",
    .python_example = R"py(parts = [shoal.simulate("sir", until=100, seed=1, shard=(k, 2), out="parts") for k in (1, 2)]
whole = shoal.merge("parts"))py",
    .python_result = "merged_result",
    .make = make_command<MergeCommand>};

}  // namespace shoal::command
