#include "src/commands/describe/stepping_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/support/not_a_number.hpp"
#include "src/commands/describe/stepping_figures.hpp"

namespace shoal::report {
namespace {

/// The name of what was done, and the agents that it left.
std::pair<std::string, std::string> words_for(const Model& model, const abm::ActionCount& action_count) {
  if (!action_count.action) return {};
  const Reaction& action = model.reactions[*action_count.action];
  constexpr std::string_view arrow = " -> ";
  return {action.name, action.change.size() == 1 && action.change[0].count < 0
                           ? ""
                           : action.rule.substr(action.rule.find(arrow) + arrow.size())};
}

}  // namespace

std::vector<std::size_t> shown_names(const Model& model) {
  const auto* const rules = model.as<abm::Rules>();
  std::vector<std::size_t> names;
  for (std::size_t q = 0; q < model.species.size() + model.observables.size(); ++q) {
    if (rules == nullptr || q >= model.species.size() || model.species[q].name == rules->states[q].tags.kind)
      names.push_back(q);
  }
  return names;
}

std::vector<std::string> tagged_columns(const abm::Rules& rules, const abm::Tags& tags, std::vector<std::string> before,
                                        std::span<const std::string> after) {
  before.emplace_back("time");
  before.insert(before.end(), rules.attributes.begin(), rules.attributes.begin() + std::ssize(tags.values));
  before.emplace_back("kind");
  before.insert(before.end(), after.begin(), after.end());
  return before;
}

std::vector<Cell> tagged_cells(int time, const abm::Tags& tags) {
  std::vector<Cell> cells{std::int64_t{time}};
  for (const std::optional<long>& value : tags.values)
    cells.push_back(value ? Cell(std::int64_t{*value}) : Cell(not_a_number));
  cells.emplace_back(tags.kind);
  return cells;
}

Json tagged_object(const abm::Rules& rules, int time, const abm::Tags& tags) {
  Json object;
  append(object, "time", time);
  for (std::size_t k = 0; k < tags.values.size(); ++k) {
    if (const std::optional<long> value = tags.values[k]) append(object, rules.attributes[k], *value);
  }
  append(object, "kind", tags.kind);
  return object;
}

Json action_counts_of(const Model& model, const abm::Trajectory& trajectory) {
  Json action_counts = Json::array();
  for (const abm::ActionCount& action_count : trajectory) {
    Json& object = action_counts.emplace_back(tagged_object(model.get<abm::Rules>(), action_count.time,
                                                            model.get<abm::Rules>().states[action_count.state].tags));
    append(object, "count", action_count.count);
    if (!action_count.action) continue;
    auto [name, results] = words_for(model, action_count);
    append(object, "action", std::move(name));
    append(object, "results", std::move(results));
  }
  return action_counts;
}

Table saved_trajectories(const Model& model, std::string name, std::vector<const abm::Trajectory*> trajectories,
                         bool is_numbered) {
  const auto rows = [&model, is_numbered, trajectories = std::move(trajectories)](const RowSink& sink) {
    for (std::int64_t path = 0; path < std::ssize(trajectories); ++path) {
      for (const abm::ActionCount& action_count : *trajectories[path]) {
        std::vector<Cell> row =
            tagged_cells(action_count.time, model.get<abm::Rules>().states[action_count.state].tags);
        const auto [action, results] = words_for(model, action_count);
        row.insert(row.end(), {std::int64_t{action_count.count}, action, results});
        if (is_numbered) row.emplace(row.begin(), path);
        sink(row);
      }
    }
  };
  const std::vector<std::string> own{"count", "action", "results"};
  return {std::move(name),
          tagged_columns(model.get<abm::Rules>(), model.get<abm::Rules>().states.front().tags,
                         std::vector<std::string>(is_numbered ? 1 : 0, "path"), own),
          rows};
}

Table saved_observations(const Model& model, std::span<const abm::Observation> observations) {
  const auto& rules = model.get<abm::Rules>();
  const auto rows = [&rules, observations](const RowSink& sink) {
    for (const abm::Observation& observation : observations) {
      const abm::Probe& probe = rules.probes[observation.probe];
      std::vector<Cell> row = tagged_cells(observation.time, probe.tags);
      for (const std::string& column : rules.columns)
        row.emplace_back(column == probe.column ? observation.value : not_a_number);
      sink(row);
    }
  };
  return {"observations", tagged_columns(rules, rules.probes.front().tags, {}, rules.columns), rows};
}

void add_synthetic(Report& report, const Model& model, const Statistics& result, const SimulateOptions& options,
                   const abm::Synthetic& synthetic) {
  const auto& rules = model.get<abm::Rules>();
  const double kept = static_cast<double>(options.runs) / static_cast<double>(synthetic.tries);
  report.document = [&rules, kept, own = report.document] {
    Json document = own();
    append(document, "limit", name_of(rules.limit));
    append(document, "kept_share", kept);
    return document;
  };
  if (rules.limit != abm::Limit::none) {
    const std::vector<Cell> row{name_of(rules.limit), static_cast<std::int64_t>(synthetic.tries),
                                fmt::format("{:.3g}%", 100 * kept)};
    report.shown.push_back({"Runs that broke the limit were drawn again",
                            {"limit", "tries", "kept"},
                            [row](const RowSink& sink) { sink(row); }});
  }
  report.saved.push_back(saved_trajectories(model, "truth", {&synthetic.truth}, false));
  if (!rules.probes.empty()) report.saved.push_back(saved_observations(model, synthetic.observations));
  report.figures = [&, own = report.figures] {
    std::vector<Figure> figures = own();
    std::erase_if(figures, [](const Figure& figure) { return figure.map.has_value(); });
    const auto mean = [&](std::size_t k, std::size_t state) { return result.summaries[k][state].mean; };
    std::ranges::move(occupancy_maps(rules, options.times, mean, {}), std::back_inserter(figures));
    return figures;
  };
}

}  // namespace shoal::report
