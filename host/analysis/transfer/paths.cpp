#include "host/analysis/transfer/paths.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "host/numerics/linalg/count_matrix.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// The core of a set is where its membership is the largest, and no lower than it is on average within the set.
std::vector<std::int8_t> core_of_each_box(const BoxModel& result) {
  std::vector<std::int8_t> cores(result.stationary.size(), no_set);
  for (std::size_t number = 0; number < result.sets.size(); ++number) {
    const MetastableSet& set = result.sets[number];
    double mean = 0;
    for (std::size_t box = 0; box < cores.size(); ++box)
      mean += result.stationary[box] * set.membership[box] * set.membership[box] / set.weight;
    for (std::size_t box = 0; box < cores.size(); ++box) {
      const auto is_larger = [&](const MetastableSet& other) { return other.membership[box] > set.membership[box]; };
      if (set.membership[box] >= mean - 1e-3 && std::ranges::none_of(result.sets, is_larger))
        cores[box] = static_cast<std::int8_t>(number);
    }
  }
  return cores;
}

std::vector<BoxFlux> net_fluxes(const std::map<std::pair<std::size_t, std::size_t>, WideFloat>& gross, double step) {
  std::vector<BoxFlux> fluxes;
  for (const auto& [pair, flux] : gross) {
    const auto back = gross.find({pair.second, pair.first});
    const double net = flux.value() - (back == gross.end() ? 0 : back->second.value());
    if (net > 0) fluxes.push_back({pair.first, pair.second, net / step});
  }
  return fluxes;
}

}  // namespace

PathEnds::PathEnds(const Model& model) {
  const std::array queries{model.query("`from`"_message), model.query("`to`"_message)};
  for (std::size_t set = 0; set < 2; ++set) {
    const Node node = model.graph[nodes[set] = queries[set]->node];
    if (node.reads_state && !node.reads_time) continue;
    throw InputError(fmt::format("{}: '{}' must depend on the species, and not on the time, as \"{} >= 100\" does",
                                 queries[set]->place, queries[set]->name, model.species.front().name));
  }
  text = fmt::format("'{}' and '{}'", queries[0]->name, queries[1]->name);
}

void PathEnds::reject_overlap(const std::string& example) const {
  throw InputError(
      fmt::format("`from` and `to`: {} can hold at once{}; the two sets must be apart"_message, text, example));
}

void PathEnds::reject_as_one_way(const std::string& remedy) const {
  throw ComputationError(fmt::format(
      "`from` and `to`: in the long run the process does not go back and forth between {}, so there is no rate{}. For a passage that happens once, use \"shoal passage\""_message,
      text, remedy));
}

std::optional<TransitionPaths> paths_by_box(const MarkedChain& chain, std::span<const WideFloat> stationary,
                                            const RowTable<Link>& boxes_of, std::size_t boxes, double step,
                                            const Poll& poll) {
  const std::optional<PathStatistics> found = path_statistics(chain, stationary, 2, poll);
  if (!found || found->frequency[0][1].is_zero()) return std::nullopt;
  const auto for_each_box = [&](std::uint32_t state, auto visit) {
    const Link whole{state, 1};
    for (const Link& part : boxes_of.rows() == 0 ? std::span(&whole, 1) : boxes_of[state]) {
      if (part.to < boxes) visit(part.to, part.weight);
    }
  };
  std::vector<WideFloat> weights(boxes);
  std::vector<WideFloat> forwards(boxes);
  std::vector<WideFloat> backwards(boxes);
  std::map<std::pair<std::size_t, std::size_t>, WideFloat> gross;
  for (std::uint32_t state = 0; state < stationary.size(); ++state) {
    for_each_box(state, [&](std::size_t box, double share) {
      weights[box] += stationary[state] * share;
      forwards[box] += stationary[state] * found->committor[state] * share;
      backwards[box] += found->last_in[0][state] * share;
      for (const MarkedTransition& transition : chain[state]) {
        const WideFloat flux = reactive_flux(*found, stationary, state, transition) * share;
        for_each_box(transition.to, [&](std::size_t other, double part) {
          if (other != box && !flux.is_zero()) gross[{box, other}] += flux * part;
        });
      }
    });
  }
  TransitionPaths paths{.rate = {found->rate(0, 1) / step, 0},
                        .reverse_rate = {found->rate(1, 0) / step, 0},
                        .frequency = {(found->frequency[0][1] / sum_of(stationary)).value() / step, 0},
                        .committor_error = std::vector<double>(boxes),
                        .flux = net_fluxes(gross, step)};
  for (std::size_t box = 0; box < boxes; ++box) {
    const auto mean = [&](WideFloat sum) {
      return weights[box].is_zero() ? not_a_number : std::min((sum / weights[box]).value(), 1.0);
    };
    paths.committor.push_back(mean(forwards[box]));
    paths.backward_committor.push_back(mean(backwards[box]));
  }
  return paths;
}

void add_set_rates(double lag, BoxModel& result, const Poll& poll) {
  const std::vector<std::int8_t> cores = core_of_each_box(result);
  MarkedChain chain;
  for (std::size_t box = 0; box < cores.size(); ++box) {
    const double total = total_of(result.counts[box]);
    for (const CountEntry& entry : result.counts[box]) {
      chain.entries.push_back(
          MarkedTransition::between(cores[box], cores[entry.column()], entry.column(), entry.count() / total));
    }
    chain.end_row();
  }
  const std::size_t count = result.sets.size();
  const std::vector<WideFloat> stationary(result.stationary.begin(), result.stationary.end());
  const std::optional<PathStatistics> found =
      count > 1 ? path_statistics(chain, stationary, count, poll) : std::nullopt;
  for (std::size_t from = 0; from < count; ++from) {
    for (std::size_t to = 0; to < count; ++to) {
      const double rate = found ? found->rate(from, to) / lag : not_a_number;
      result.sets[from].rates.push_back({from == to ? 0 : rate, 0});
    }
  }
}

}  // namespace shoal
