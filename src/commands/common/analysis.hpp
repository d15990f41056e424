// Runs the analysis of a command on each point of its sweeps, and describes the results.
#pragma once

#include <filesystem>
#include <span>

#include "host/formats/load.hpp"
#include "shoal/engine.hpp"
#include "src/commands/common/arguments.hpp"
#include "src/report/result.hpp"
#include "src/report/sweep.hpp"

namespace shoal::command {

/// Holds what a report refers to.
class ResultStore {
 public:
  template <class Value>
  const Value& operator()(Value value) {
    const auto stored = std::make_shared<const Value>(std::move(value));
    kept_.push_back(stored);
    return *stored;
  }

 private:
  std::vector<std::shared_ptr<const void>> kept_;
};

/// The model at each point of the sweeps.
struct Points {
  Points(const ModelFile& file, const Arguments& arguments, std::optional<std::uint32_t> cells);

  std::vector<Model> models;
  std::vector<report::SweepPoint> values;
  std::vector<std::vector<Setting>> settings;
};

struct Task {
  const Arguments& arguments;
  const ModelFile& file;
  const Points& points;
  std::string data;  ///< the text of DATA
  EngineOptions engine;
  bool may_show_figures;
  bool is_partial;  ///< other ranks or shards have the rest of the result, so there is no report
  std::span<const std::filesystem::path> inputs;  ///< which no output may replace
  Notice notice;
};

report::Report analyse(const Task& task, ResultStore& keep, RunStats& stats);

}  // namespace shoal::command
