// A report together with how it came about: all that a command hands to a front end.
#pragma once

#include <filesystem>
#include <map>
#include <memory>

#include "host/jobs/message_stats.hpp"
#include "host/support/monitor.hpp"
#include "shoal/engine.hpp"
#include "shoal/model_file.hpp"
#include "src/report/flags.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

struct WrittenFile {
  std::string name;
  std::uintmax_t bytes;
};

struct Run {
  std::string command;
  std::string repeat;  ///< a command that gives the same numbers, and writes no file
  std::uint64_t seed = 0;
  double seconds = 0;
  RunStats stats;
  bool is_merged = false;
  int ranks = 1;
  MessageStats message_stats;
  std::optional<std::uint64_t> restored_steps;  ///< of the effort, those that a checkpoint had
  std::string folder;                           ///< where the files are, if any
  std::map<std::string, WrittenFile> files;     ///< by their usual names, without result.json
  std::vector<std::filesystem::path> inputs;    ///< the files that the command reads, as absolute paths

  /// What the file with this usual name is called in the folder.
  [[nodiscard]] std::string name_of(const std::string& usual) const {
    return files.contains(usual) ? files.at(usual).name : usual;
  }
};

struct Result {
  Report report;
  Run run;
  std::optional<ModelFile> model;
  std::string model_name;
  std::shared_ptr<const void> data;  ///< what the report refers to

  /// The warnings as a reader sees them, with those about the devices first.
  [[nodiscard]] std::vector<std::string> warnings(const Spelling& spelling = as_flag) const;
  /// All of result.json.
  [[nodiscard]] Json document(Extent extent = Extent::full) const;
  /// A line such as "Steps: 5e+06, in 0.1 s on 2 threads (avx2)". It is empty if no trajectory ran.
  [[nodiscard]] std::string stats_line() const;
  /// What else there is to say of the GPUs, as sentences without their full stops.
  [[nodiscard]] std::vector<std::string> device_notes() const;
};

/// The document as text, with one line for each array of numbers.
std::string json_text(const Result& result);

}  // namespace shoal::report
