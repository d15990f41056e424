#include "host/analysis/simulate/transmission_tally.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/model/agents/population.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"
#include "kernels/agents/words.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

constexpr std::size_t generations = 100;

bool passes_infection(const AgentRule& rule, std::span<const std::uint8_t> is_infected) {
  bool has_case = false;
  for (int k = 0; k < rule.arity(); ++k) has_case = has_case || is_infected[rule.to[k]] > is_infected[rule.from[k]];
  return has_case && std::ranges::any_of(rule.from, [&](int state) { return is_infected[state] != 0; });
}

}  // namespace

void log_transmissions(Model& model, std::span<const std::string> infected) {
  constexpr const char* option = "`transmissions`"_message;
  if (population_of(model).size == 0)
    throw InputError(fmt::format(R"({}: {} has no individual "agents")", option, model.source));
  const auto population = std::make_shared<Population>(population_of(model));
  if (population->size > kernels::most_paired_agents)
    throw InputError(fmt::format("{}: too many agents; the limit is {}", option, kernels::most_paired_agents));
  std::vector<std::uint8_t>& is_infected = population->is_infected;
  is_infected.resize(population->states);
  for (const std::string& name : infected) {
    bool is_family = false;
    for (int state = 0; state < population->states; ++state) {
      if (!model.species[state].name.starts_with(name + "[")) continue;
      is_infected[state] = 1;
      is_family = true;
    }
    if (!is_family) is_infected[model.species_number(name, option)] = 1;
  }
  if (std::ranges::none_of(population->rules,
                           [&](const AgentRule& rule) { return passes_infection(rule, is_infected); })) {
    throw InputError(
        fmt::format("{}: in no rule of {} does an agent in one of these states bring another into one. List all "
                    "infected states, such "
                    "as E,I; a rate with neighbours(...) names no source, so write it as a rule of two agents",
                    option, model.source));
  }
  model.kind = population;
}

void TransmissionTree::add(int output, std::span<const double> words) {
  if (output == 0) cases_.clear();
  for (std::size_t k = 0; k < static_cast<std::size_t>(words[0]); ++k) {
    const auto [agent, source] = kernels::unpack_pair(words[2 + (2 * k)]);
    Case own{.time = words[1 + (2 * k)], .agent = agent, .output = static_cast<std::uint32_t>(output), .source = -1};
    if (source != agent) {
      own.source = latest_[source];
      own.generation = cases_[own.source].generation + 1;
      ++cases_[own.source].offspring;
    }
    if (agent >= latest_.size()) latest_.resize(agent + 1);
    latest_[agent] = std::ssize(cases_);
    cases_.push_back(own);
  }
}

void TransmissionTally::Ratio::add(double numerator, double denominator) {
  above.add(numerator);
  below.add(denominator);
  both.add(numerator + denominator);
}

void TransmissionTally::Ratio::merge(const Ratio& other) {
  above.merge(other.above);
  below.merge(other.below);
  both.merge(other.both);
}

// The delta method: the error is that of the mean of above - ratio * below, over the mean of below.
Offspring TransmissionTally::Ratio::summary() const {
  const double ratio = above.mean() / below.mean();
  const auto variance = [](const Moments& moments) { return std::pow(moments.standard_error(), 2); };
  const double covariance = (variance(both) - variance(above) - variance(below)) / 2;
  const double spread = variance(above) - (2 * ratio * covariance) + (ratio * ratio * variance(below));
  return {.cases = below.mean(), .mean = ratio, .standard_error = std::sqrt(std::max(spread, 0.0)) / below.mean()};
}

TransmissionTally::TransmissionTally(const Model& model, std::size_t outputs, std::uint64_t kept_runs)
    : is_infected_(population_of(model).is_infected),
      first_word_(model.species.size() + model.observables.size()),
      initial_time_(model.initial_time),
      by_generation_(generations),
      by_time_(outputs),
      of_all_(2),
      generation_times_(1),
      trees_(kept_runs),
      has_tree_(kept_runs) {}

void TransmissionTally::add(std::uint64_t run, const TransmissionTree& tree, std::span<const double> values) {
  using Sums = std::vector<std::array<double, 2>>;  // of the offspring and the cases
  Sums by_generation(generations);
  Sums by_time(by_time_.size());
  Tally gaps;
  for (const TransmissionTree::Case& own : tree.cases()) {
    for (auto* sums : {&by_generation[std::min<std::size_t>(own.generation, generations - 1)], &by_time[own.output]})
      *sums = {sums->front() + own.offspring, sums->back() + 1};
    const TransmissionTree::Case* const source = own.source >= 0 ? &tree.cases()[own.source] : nullptr;
    if (source != nullptr) gaps.add(own.time - source->time, true);
    if (run >= trees_.size()) continue;
    trees_[run].insert(trees_[run].end(),
                       {static_cast<double>(run), initial_time_ + own.time, static_cast<double>(own.agent),
                        source != nullptr ? source->agent : not_a_number, static_cast<double>(own.generation)});
  }
  if (run < trees_.size()) has_tree_[run] = 1;
  double unfinished = 0;
  for (std::size_t state = 0; state < is_infected_.size(); ++state) unfinished += is_infected_[state] * values[state];

  const std::scoped_lock lock(mutex_);
  for (std::size_t k = 0; k < generations; ++k) by_generation_[k].add(by_generation[k][0], by_generation[k][1]);
  for (std::size_t k = 0; k < by_time.size(); ++k) by_time_[k].add(by_time[k][0], by_time[k][1]);
  of_all_[0].add(gaps.moments.sum(), static_cast<double>(gaps.moments.count()));
  of_all_[1].add(unfinished, static_cast<double>(tree.cases().size()));
  generation_times_[0].merge(gaps);
}

void TransmissionTally::tallies(Archive& archive) {
  for (std::vector<Ratio>* ratios : {&by_generation_, &by_time_, &of_all_}) archive.tallies(*ratios, ratios->size());
  archive.tallies(generation_times_, 1);
  archive.marked(has_tree_, [&](std::size_t run) { archive(trees_[run]); });
}

Transmissions TransmissionTally::summary(Detail detail) const {
  Transmissions result{.generation_time = {not_a_number,
                                           not_a_number,
                                           not_a_number,
                                           std::vector(detail.quantiles.size(), not_a_number),
                                           {}},
                       .unfinished = of_all_[1].summary().mean,
                       .tree = {.columns = {"path", "time", "agent", "source", "generation"}}};
  for (const Ratio& ratio : by_generation_) {
    if (ratio.below.mean() > 0) result.by_generation.push_back(ratio.summary());
  }
  for (const Ratio& ratio : by_time_) result.by_time.push_back(ratio.summary());
  if (detail.histogram_bins == 0) detail.histogram_bins = 64;
  if (generation_times_[0].moments.count() > 0) result.generation_time = generation_times_[0].summary(detail);
  result.generation_time.standard_error = of_all_[0].summary().standard_error;
  for (const std::vector<double>& tree : trees_)
    result.tree.values.insert(result.tree.values.end(), tree.begin(), tree.end());
  return result;
}

}  // namespace shoal
