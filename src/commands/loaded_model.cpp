#include "src/commands/loaded_model.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/formats/json/agents/agent_table.hpp"
#include "shoal/error.hpp"
#include "src/commands/values.hpp"

namespace shoal::command {
namespace {

void check_sweep_size(const Model& first, std::size_t points) {
  constexpr double most_operations = 2e8;
  if (static_cast<double>(first.graph.size()) * static_cast<double>(points) <= most_operations) return;
  throw InputError(
      fmt::format("`sweep`: {} points of a model with {} operations are too many; the limit is {:g} in all"_message,
                  points, first.graph.size(), most_operations));
}

Points load_points(const ModelFile& file, const ModelRequest& request) {
  Points points;
  const std::vector<std::vector<Setting>> sweep = read_sweeps(request.sweeps);
  for (const std::vector<Setting>& swept : sweep) {
    std::vector<Setting>& settings = points.settings.emplace_back(request.settings);
    report::SweepPoint& point = points.values.emplace_back();
    for (const Setting& setting : swept) {
      if (std::ranges::count(request.settings, setting.name, &Setting::name) > 0) {
        throw InputError(fmt::format("`sweep`: '{}' is also given by `set`; keep one of them"_message, setting.name));
      }
      settings.push_back(setting);
      point.emplace_back(setting.name, read_number(setting.option, setting.value));
    }
    Model& model = points.models.emplace_back(instantiate(file, settings, Labels::off, request.queries, request.cells));
    if (request.limit) abm::replace_limit(model, *request.limit);
    model.variant = report::label_of(point);
    check_sweep_size(points.models.front(), sweep.size());
  }
  return points;
}

}  // namespace

std::vector<std::string> LoadedModel::tables() const {
  return tables_of(file.contents().document, file.contents().source);
}

std::shared_ptr<const Points> LoadedModel::points(const ModelRequest& request) {
  std::optional<std::vector<Stamp>> now = request.sweeps.empty() ? stamps() : std::nullopt;
  if (const std::scoped_lock lock(mutex_); last_ && now == last_stamps_ && request == last_request_) return last_;
  auto loaded = std::make_shared<Points>(load_points(file, request));
  if (now) {
    loaded->networks = std::make_unique<NetworkCache>();
    const std::scoped_lock lock(mutex_);
    last_request_ = request;
    last_stamps_ = std::move(*now);
    last_ = loaded;
  }
  return loaded;
}

/// Gives nothing if a table is missing, or so new that it could change again within the resolution of its time.
std::optional<std::vector<LoadedModel::Stamp>> LoadedModel::stamps() const {
  namespace fs = std::filesystem;
  std::vector<Stamp> found;
  for (const std::string& table : tables()) {
    std::error_code error;
    const fs::file_time_type written = fs::last_write_time(table, error);
    if (error || fs::file_time_type::clock::now() - written < std::chrono::seconds(2)) return std::nullopt;
    found.emplace_back(fs::canonical(table, error), written, fs::file_size(table, error));
  }
  return found;
}

}  // namespace shoal::command
