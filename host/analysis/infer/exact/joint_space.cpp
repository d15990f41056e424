#include "host/analysis/infer/exact/joint_space.hpp"

#include "host/model/agents/expansion.hpp"
#include "host/model/agents/population.hpp"
#include "host/model/agents/start_counts.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/support/message.hpp"

namespace shoal::inference {
namespace {

constexpr std::string_view exact_inference = "exact inference";

void add_agents_from(std::uint32_t agent, const Population& population, std::vector<double>& state,
                     const std::function<void(std::span<const double>)>& visit) {
  if (agent == population.size) {
    visit(state);
    return;
  }
  const std::span own = std::span(state).subspan(std::size_t{agent} * population.states, population.states);
  for (int k = 0; k < population.states; ++k) {
    if (population.start_probability(agent, k) == 0) continue;
    std::ranges::fill(own, 0);
    own[k] = 1;
    add_agents_from(agent + 1, population, state, visit);
  }
}

}  // namespace

JointProcess::JointProcess(const Problem& problem) : problem_(problem) {
  require_kind(problem.model, Takes::jump_processes, exact_inference);
  require_constant_in_time(problem.model, exact_inference, "use `method particle`"_message);
  refuse(problem.model, {Addition::drawn_start}, exact_inference, "`method particle` or `initial`"_message);
  refuse(problem.model, all_additions, exact_inference, "`method particle`"_message);
  if (problem.model.as<Population>() == nullptr) return;
  if (!problem.counters.empty()) {
    throw InputError(
        "`method exact`: it does not count the new cases of individual agents; use `method particle`"_message);
  }
  // The starts are given apart, so any certain one will do.
  Model certain = problem.model;
  const auto population = std::make_shared<Population>(certain.get<Population>());
  population->start_probabilities.clear();
  population->start_states.resize(population->size);
  certain.kind = population;
  written_out_ = written_out_exactly(certain, exact_inference);
}

void JointProcess::for_each_start(const std::function<void(std::span<const double>, double)>& visit) const {
  if (!written_out_) {
    problem_.start.for_each(problem_.model, visit);
    return;
  }
  std::vector<double> state = written_out_->initial_state();
  add_agents_from(0, problem_.model.get<Population>(), state, [&](std::span<const double> start) {
    if (const double probability = probability_of_start(start); probability > 0) visit(start, probability);
  });
}

double JointProcess::probability_of_start(std::span<const double> state) const {
  double probability = 1;
  for (const UncertainCount& count : problem_.start.uncertain)
    probability *= count.table.probability(state[count.species]);
  if (!written_out_) return probability;
  const auto& population = problem_.model.get<Population>();
  std::vector<std::uint8_t> agents;
  for (std::size_t k = 0; k < written_out_->species.size(); ++k) {
    if (state[k] > 0) agents.push_back(k % population.states);
  }
  return probability * shoal::probability_of_start(population, agents);
}

const Snapshot& JointProcess::snapshot_of(std::span<const double> state) {
  if (written_out_) {
    read_configuration(problem_.model, state, snapshot_.state, snapshot_.agents);
  } else {
    snapshot_.state.assign(state.begin(), state.end());
  }
  return snapshot_;
}

}  // namespace shoal::inference
