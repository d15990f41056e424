#include "host/analysis/infer/problem/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace shoal::inference {
namespace {

constexpr std::size_t remembered = 1024;

}  // namespace

std::vector<NodeId> Problem::formulas_of(std::size_t channel) const {
  std::vector<NodeId> formulas = arguments[timeline->channels.list[channel].law];
  if (shown[channel] >= 0) formulas.push_back(shown[channel]);
  return formulas;
}

Likelihood::Likelihood(const Problem& problem)
    : problem_(problem), known_(remembered), lone_agent_(problem.model.state_size()) {
  const Graph& graph = problem.model.graph;
  for (const Channel& channel : problem.timeline->channels.list) {
    formulas_.emplace_back(graph, problem.formulas_of(formulas_.size()));
    has_fixed_law_.push_back(
        std::ranges::all_of(problem.arguments[channel.law], [&](NodeId id) { return graph[id].is_constant(); }));
  }
}

double Likelihood::log_of_datum(const Datum& datum, double time, std::span<const double> state, int own_state) {
  const Channel& channel = problem_.timeline->channels.list[datum.channel];
  const ParametricDistribution& law = problem_.timeline->channels.laws[channel.law];
  const std::span values = formulas_[datum.channel](state, time);
  const std::span arguments = values.first(law.arguments.size());
  const double truth = channel.shows.empty() ? own_state : values.back();
  if (has_fixed_law_[datum.channel] && std::abs(truth) < 1e18) {
    Known& known = known_[(static_cast<std::size_t>(std::abs(truth)) + (401 * datum.channel)) % remembered];
    if (known.datum != &datum || known.truth != truth)
      known = {&datum, truth, log_likelihood(law, arguments, truth, datum.value)};
    return known.log;
  }
  const std::string fault =
      std::isfinite(truth) ? fault_of(law, arguments) : fmt::format("{} is {}", channel.shows, truth);
  if (fault.empty()) return log_likelihood(law, arguments, truth, datum.value);
  throw ComputationError(fmt::format(
      "{}:{}: for the column '{}', {} in the state {}; guard it with max(...) or if(...)", problem_.timeline->source,
      datum.line, channel.name, fault, problem_.model.describe_state(state, problem_.formulas_of(datum.channel))));
}

double Likelihood::log_of_agent(const Datum& datum, double time, int own_state) {
  std::fill_n(lone_agent_.begin(), problem_.model.species.size(), 0);
  lone_agent_[own_state] = 1;
  return log_of_datum(datum, time, lone_agent_, own_state);
}

double Likelihood::log_of(std::span<const Datum> data, double time, std::span<const double> state,
                          std::span<const std::uint8_t> agents) {
  double sum = 0;
  for (const Datum& datum : data)
    sum += datum.agent ? log_of_agent(datum, time, agents[*datum.agent]) : log_of_datum(datum, time, state, 0);
  return sum;
}

}  // namespace shoal::inference
