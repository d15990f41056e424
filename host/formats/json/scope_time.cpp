// The time, and the series that are functions of it. scope.cpp has the rest of Scope.
#include <fmt/format.h>

#include <algorithm>

#include "host/formats/json/scope.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// The constant c, if the formula is the elapsed time plus c.
std::optional<double> lead_over_time(const Graph& graph, NodeId formula) {
  const Node node = graph[formula];
  if (node.kind == Node::Kind::time) return 0;
  if (node.op != Op::add && node.op != Op::subtract) return std::nullopt;
  const bool is_first = node.op == Op::subtract || graph[node.operand[1]].is_constant();
  const Node other = graph[node.operand[is_first ? 1 : 0]];
  const std::optional<double> lead = lead_over_time(graph, node.operand[is_first ? 0 : 1]);
  return lead && other.is_constant() ? std::optional(compute(node.op, *lead, other.value)) : std::nullopt;
}

}  // namespace

double Scope::initial_time() {
  if (initial_time_ || !initial_time_formula_) return initial_time_.value_or(0);
  const Syntax& formula = *initial_time_formula_;
  if (std::exchange(resolves_initial_time_, true)) formula.reject("the initial time cannot depend on the time");
  check_names(formula, {});
  const Apart apart(*this);
  return initial_time_.emplace(finite_constant(formula, {}, Reading::initial, "the initial time"));
}

NodeId Scope::lower_time(Reading reading) {
  const NodeId start = graph_.number(initial_time());
  return reading == Reading::initial ? start : graph_.apply(Op::add, {graph_.time(), start});
}

void Scope::declare_series(const std::string& name, const std::string& place, std::function<TimeSeries()> read) {
  if (std::ranges::count(built_in_functions(), name) > 0)
    throw InputError(fmt::format("{}: '{}' is a function; give the series another name", place, name));
  require_unused(name, place, true);
  places_.emplace(name, place);
  series_.emplace(name, DeclaredSeries{.place = place, .read = std::move(read), .series = {}});
}

const TimeSeries& Scope::series_named(const std::string& name) {
  DeclaredSeries& declared = series_.at(name);
  if (declared.series) return *declared.series;
  if (std::exchange(declared.is_being_read, true))
    throw InputError(fmt::format("{}: the series '{}' depends on itself, in a cycle", declared.place, name));
  const Apart apart(*this);
  return declared.series.emplace(declared.read());
}

void Scope::review_series() {
  for (const auto& entry : series_) series_named(entry.first);
}

NodeId Scope::lower_series(const Syntax& reference, NodeId time) {
  const auto is_variable = [&](int entry) {
    return entry >= std::ssize(model_.species) && entry < model_.state_size();
  };
  if (!std::ranges::all_of(graph_.entries_read({&time, 1}), is_variable)) {
    reference.reject(fmt::format("the series '{}' is read at a time, which may depend on parameters but not on counts",
                                 reference.name));
  }
  TimeSeries series = series_named(reference.name);
  const auto is_known = [&](const SeriesReading& known) { return known.time == time && known.name == reference.name; };
  if (series.period == 0 && std::ranges::none_of(model_.series_readings, is_known)) {
    model_.series_readings.push_back(
        {reference.name, series_.at(reference.name).place, time, series.times().front(), series.times().back()});
  }
  // With the shift in the table, the steppers know the times of its knots to the last bit.
  const std::optional<double> lead = lead_over_time(graph_, time);
  series.shift = 0.0 - lead.value_or(0);
  return graph_.read(series, lead ? graph_.time() : time);
}

}  // namespace shoal
