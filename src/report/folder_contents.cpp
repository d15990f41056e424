#include "src/report/folder_contents.hpp"

#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>
#include <regex>

#include "src/report/report.hpp"

namespace shoal::report {
namespace {

namespace fs = std::filesystem;

/// The key `run` of a result.json, or null. The rest may be large, and is not kept.
Json run_recorded_in(const fs::path& file) {
  std::ifstream in(file);
  const auto is_wanted = [](int depth, Json::parse_event_t event, const Json& parsed) {
    return depth != 1 || event != Json::parse_event_t::key || parsed == "run" || parsed == "format";
  };
  const Json document = Json::parse(in, is_wanted, false);
  const Json run = document.contains("format") && document.contains("run") ? document["run"] : Json();
  return run.contains("version") && run.contains("command") ? run : Json();
}

/// Release 1 kept no record, but its report.html links to each file that it wrote, apart from the paths as an array.
std::set<std::string> files_of_release_1(const fs::path& folder) {
  static const std::regex link(R"re(<a href="([\w-]+\.\w+)">\1</a>)re");
  std::set<std::string> names;
  std::ifstream page(folder / "report.html");
  for (std::string piece; std::getline(page, piece);) {
    for (std::size_t at = piece.find("<a href="); at != std::string::npos; at = piece.find("<a href=", at + 1)) {
      const std::string start = piece.substr(at, 200);
      if (std::smatch found; std::regex_search(start, found, link)) names.insert(found[1]);
    }
  }
  if (!names.contains(result_file)) return {};
  names.insert("report.html");
  if (!names.contains("paths.csv")) return names;
  const auto add = [&](const std::string& name) { return fs::exists(folder / name) && names.insert(name).second; };
  if (add("paths.npy")) return names;
  for (int point = 0; add("paths-" + std::to_string(point) + ".npy");) ++point;
  return names;
}

}  // namespace

bool is_among(const fs::path& file, std::span<const fs::path> inputs) {
  return std::ranges::any_of(inputs, [&](const fs::path& input) {
    std::error_code absent;
    const auto resolved = [&](const fs::path& path) { return fs::weakly_canonical(fs::absolute(path), absent); };
    return !input.empty() && (fs::equivalent(file, input, absent) || resolved(file) == resolved(input));
  });
}

std::optional<std::set<std::string>> files_of_earlier_result(const fs::path& folder) {
  const fs::path record = folder / result_file;
  if (!fs::exists(fs::symlink_status(record))) return std::set<std::string>();
  if (!fs::is_regular_file(record)) return std::nullopt;
  std::set<std::string> own{result_file};
  if (fs::is_empty(record)) return own;
  const Json run = run_recorded_in(record);
  if (run.is_null()) return std::nullopt;

  const bool has_record = run.contains("files");
  const std::set<std::string> linked = has_record ? std::set<std::string>() : files_of_release_1(folder);
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (entry.is_symlink() || !entry.is_regular_file()) continue;
    const std::string name = entry.path().filename();
    if (has_record ? run["files"].contains(name) && run["files"][name] == entry.file_size() : linked.contains(name))
      own.insert(name);
  }
  return own;
}

}  // namespace shoal::report
