// A model file, and the model at each point of a call's sweeps. Loading a large graph can take far longer than a call,
// so the last model is kept for the next call that asks for the same.
#pragma once

#include <filesystem>
#include <mutex>

#include "host/engine/compile/network_cache.hpp"
#include "host/formats/load.hpp"
#include "host/formats/observations/sweep_table.hpp"
#include "host/model/stepping/rules.hpp"
#include "src/report/sweep.hpp"

namespace shoal::command {

/// All that a call changes in its model.
struct ModelRequest {
  std::vector<Setting> settings;
  std::vector<std::string> sweeps;  ///< each is NAME=a,b,c
  std::optional<std::string> sweep_file;
  std::shared_ptr<const SweepTable> sweep_table;  ///< in the place of that file
  bool takes_whole_table = false;                 ///< the analysis can run all its rows with one model
  std::vector<Query> queries;
  std::optional<std::uint64_t> cells;
  std::optional<abm::Limit> limit;

  [[nodiscard]] bool is_sweep() const { return !sweeps.empty() || sweep_file; }
  bool operator==(const ModelRequest&) const = default;
};

/// The models, by point of the sweeps. Without sweeps there is one point.
struct Points {
  std::vector<Model> models;
  std::vector<report::SweepPoint> values;
  std::vector<std::vector<Setting>> settings;
  /// If there is one, the only model serves all its rows, and there are no values and settings.
  std::shared_ptr<const SweepTable> table;
  std::unique_ptr<NetworkCache> networks;  ///< null unless a later call may find these models again
};

/// Threads may share one.
class LoadedModel {
 public:
  explicit LoadedModel(ModelFile model_file) : file(std::move(model_file)) {}

  const ModelFile file;

  /// The paths of the files that the model reads.
  [[nodiscard]] std::vector<std::string> tables() const;

  /// Throws InputError.
  std::shared_ptr<const Points> points(const ModelRequest& request);

 private:
  /// Tells whether a table has changed: its absolute path, when it was written, and its size.
  using Stamp = std::tuple<std::filesystem::path, std::filesystem::file_time_type, std::uintmax_t>;

  [[nodiscard]] std::optional<std::vector<Stamp>> stamps() const;

  std::mutex mutex_;
  ModelRequest last_request_;
  std::vector<Stamp> last_stamps_;
  std::shared_ptr<const Points> last_;
};

}  // namespace shoal::command
