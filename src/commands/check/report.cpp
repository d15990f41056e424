#include "src/commands/check/report.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "host/model/stepping/rules.hpp"
#include "host/support/wording.hpp"
#include "src/commands/describe/agents_report.hpp"
#include "src/report/flags.hpp"

namespace shoal::report {
namespace {

Json amounts_by_name(const Model& model, std::span<const Amount> amounts) {
  Json object = Json::object();
  for (const auto& [species, count] : amounts) {
    append(object, model.species[species].name,
           count == std::floor(count) ? Json(static_cast<std::int64_t>(count)) : Json(count));
  }
  return object;
}

Json initial_values(const Model& model, std::span<const Quantity> quantities) {
  Json object = Json::object();
  for (const Quantity& quantity : quantities) append(object, quantity.name, model.graph[quantity.node].value);
  return object;
}

Json names_of(std::span<const Quantity> quantities) {
  Json names = Json::array();
  for (const Quantity& quantity : quantities) names.push_back(quantity.name);
  return names;
}

/// The species and parameters that each run draws. Their values are shown with the draws at their means.
std::vector<std::string> drawn_names(const Model& model) {
  std::vector<std::string> names;
  for (const Assignment& drawn : model.drawn_start) {
    if (const std::string& name = model.state_entry(drawn.target).name; !name.empty()) names.push_back(name);
  }
  return names;
}

/// A rule with a delay has no propensity.
Cell propensity_cell(const Model& model, const Reaction& reaction, double propensity) {
  if (!reaction.delay) return propensity;
  const Node delay = model.graph[*reaction.delay];
  return fmt::format("after {}{:.6g}", delay.is_random ? "about " : "", delay.value);
}

Json check_document(const Model& model, const CheckResult& result) {
  Json document = {{"species", names_of(std::span(model.species).subspan(model.continuous().size()))},
                   {"initial", initial_values(model, model.species)},
                   {"parameters", initial_values(model, model.parameters)},
                   {"observables", names_of(model.observables)},
                   {"reactions", Json::array()},
                   {"events", model.events.size()},
                   {"conserved", Json::array()},
                   {"time_dependent", model.depends_on_time()}};
  if (!model.continuous().empty()) document["continuous"] = names_of(model.continuous());
  document.update({{"commands", Json::array()}, {"refused", Json::object()}, {"methods", result.uses.steppers}});
  for (const auto& [command, obstacle] : result.uses.commands) {
    if (obstacle.empty()) document["commands"].push_back(command);
    if (!obstacle.empty()) document["refused"][command] = with_flags(obstacle);
  }
  if (model.initial_time != 0) document["initial_time"] = model.initial_time;
  if (const std::vector<std::string> drawn = drawn_names(model); !drawn.empty()) document["drawn"] = drawn;
  if (!model.unit.empty()) document["unit"] = model.unit;
  if (const std::optional<double> step = model.step_length()) document["step"] = *step;
  if (model.size) document["size"] = *model.size;
  for (std::size_t j = 0; j < model.reactions.size(); ++j) {
    const Reaction& reaction = model.reactions[j];
    Json entry = {{"rule", reaction.rule},
                  {"change", amounts_by_name(model, reaction.change)},
                  {"initial_propensity", result.propensities[j]}};
    if (!reaction.name.empty()) entry["name"] = reaction.name;
    if (reaction.delay) entry["delay"] = model.graph[*reaction.delay].value;
    if (reaction.noise) entry["noise"] = model.graph[*reaction.noise].value;
    document["reactions"].push_back(std::move(entry));
  }
  for (const ConservationLaw& law : result.conserved) {
    document["conserved"].push_back(
        {{"law", describe(model, law)}, {"weights", amounts_by_name(model, law.weights)}, {"total", law.total}});
  }
  return document;
}

Table value_table(const Model& model, std::span<const Quantity> quantities, std::string kind, std::string heading) {
  return {
      .name = "", .columns = {std::move(kind), std::move(heading)}, .rows = [&model, quantities](const RowSink& sink) {
        for (const Quantity& quantity : quantities) sink({quantity.name, model.graph[quantity.node].value});
      }};
}

Table continuous_table(const Model& model) {
  return {.name = "", .columns = {"continuous", "initial value", "initial rate"}, .rows = [&](const RowSink& sink) {
            for (std::size_t i = 0; i < model.continuous().size(); ++i) {
              sink({model.species[i].name, model.graph[model.species[i].node].value,
                    model.graph[model.drifts[i]].value + 0.0});
            }
          }};
}

Table uses_table(const Uses& uses) {
  return {.name = "", .columns = {"runs with"}, .rows = [&](const RowSink& sink) {
            std::string line;
            for (const auto& [command, obstacle] : uses.commands) {
              if (!obstacle.empty()) continue;
              line += (line.empty() ? "" : ", ") + command;
              if (command == "simulate" && uses.steppers != std::vector<std::string>{"ssa"})
                line += fmt::format(" ({})", list_some(uses.steppers, uses.steppers.size()));
            }
            sink({line.empty() ? "no command as it is; see the warnings" : line});
          }};
}

}  // namespace

Report describe_check(const Model& model, const CheckResult& result) {
  Report report;
  const std::span counts = std::span(model.species).subspan(model.continuous().size());
  const std::string of_continuous =
      model.continuous().empty() ? "" : counted(model.continuous().size(), "continuous variable") + ", ";
  report.headline = fmt::format("{}: {} species, {}{}, {}, {}", model.name, counts.size(), of_continuous,
                                counted(model.reactions.size(), "reaction"), counted(model.events.size(), "event"),
                                counted(result.conserved.size(), "conservation law"));
  report.document = [&] { return check_document(model, result); };
  report.warnings = result.warnings;

  Table species = value_table(model, counts, "species", model.unit.empty() ? "initial count" : "initial amount");
  Table reactions{
      .name = "", .columns = {"reaction", "initial propensity"}, .rows = [&](const RowSink& sink) {
        for (std::size_t j = 0; j < model.reactions.size(); ++j)
          sink({model.reactions[j].rule, propensity_cell(model, model.reactions[j], result.propensities[j])});
      }};
  if (const std::vector<std::string> drawn = drawn_names(model); !drawn.empty())
    report.headline += fmt::format("; each run draws {}, shown at the means of the draws", list_some(drawn, 6));
  if (const std::optional<double> step = model.step_length()) {
    report.headline =
        fmt::format("{}: a recursion of {} with steps of {}, and {} of its noise", model.name,
                    counted(model.signed_species, "iterate"), *step, counted(model.reactions.size(), "transition"));
    species.columns = {"name", "initial value"};
    reactions.columns = {"transition", "initial probability"};
  }
  if (const auto* const rules = model.as<abm::Rules>()) {
    report.headline =
        fmt::format("{}: time-stepping agents with {}, {} and {}", model.name, counted(model.species.size(), "state"),
                    counted(model.reactions.size(), "action"), counted(rules->probes.size(), "possible observation"));
    report.document = [rules, rest = report.document] {
      Json document = rest();
      document["limit"] = name_of(rules->limit);
      return document;
    };
    species.columns = {"state", "mean initial count"};
    reactions.columns = {"action", "probability at the mean counts"};
  }
  const bool has_individuals = model.as<Population>() != nullptr;
  if (has_individuals) {
    species.columns = {"state", "mean initial count"};
    reactions = {.name = "", .columns = {"transition"}, .rows = [&](const RowSink& sink) {
                   for (const Reaction& reaction : model.reactions) sink({reaction.rule});
                 }};
  }
  if (!model.parameters.empty()) report.shown.push_back(value_table(model, model.parameters, "parameter", "value"));
  if (!model.continuous().empty()) report.shown.push_back(continuous_table(model));
  if (!counts.empty()) report.shown.push_back(species);
  if (!model.observables.empty())
    report.shown.push_back(value_table(model, model.observables, "observable", "initial value"));
  if (!model.reactions.empty()) report.shown.push_back(reactions);
  if (!result.conserved.empty()) {
    report.shown.push_back({.name = "", .columns = {"conserved"}, .rows = [&](const RowSink& sink) {
                              for (const ConservationLaw& law : result.conserved) sink({describe(model, law)});
                            }});
  }
  species.name = "species";
  reactions.name = "reactions";
  report.saved = {std::move(species), std::move(reactions)};
  if (!model.continuous().empty()) report.saved.emplace_back(continuous_table(model)).name = "continuous";
  if (has_individuals) add_population(report, model);
  report.shown.push_back(uses_table(result.uses));
  return report;
}

}  // namespace shoal::report
