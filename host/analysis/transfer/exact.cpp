#include "host/analysis/transfer/exact.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "host/analysis/transfer/box_shares.hpp"
#include "host/analysis/transfer/paths.hpp"
#include "host/engine/ensemble/parallel.hpp"
#include "host/methods/projection/evolution.hpp"
#include "host/methods/projection/propagator.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

Truncation truncation_of(const Model& model, const TransferOptions& options, const std::optional<Lattice>& lattice,
                         const Poll& poll) {
  require_constant_in_time(model, "`method exact`"_message, "use `method ssa`"_message);
  return {model, {.bounds = options.bounds, .poll = poll, .lattice = lattice}};
}

}  // namespace

ExactBoxes::ExactBoxes(const Model& model, const TransferOptions& options, const std::optional<Lattice>& lattice)
    : model_(model),
      options_(options),
      poll_(poll_of(options.engine.monitor)),
      spacing_(lattice ? lattice->spacing : 0),
      truncation_(truncation_of(model, options, lattice, poll_)) {
  const Counts counts = lattice ? Counts::real : Counts::whole;
  space_.grid = grid_of(model, options.boxes, counts);
  if (options.start == StartLaw::uniform || fixes_state(model, space_.grid))
    space_.warnings = uniform_starts(model, space_.grid, counts).warnings;
  for (const Axis& axis : space_.grid.axes) {
    if (axis.quantity < std::ssize(model.species)) truncation_.cover(axis.quantity, axis.range.high + 1);
  }
  double longest = options.lag;
  for (const double lag : options.other_lags) longest = std::max(longest, lag);
  // The starts of all the boxes together show what the bounds lose.
  std::vector<double> distribution;
  do {
    if (options.start == StartLaw::stationary || options.to) long_run_ = settle(model, truncation_, poll_);
    if (options.to) cover_path_ends();
    sort_states();
    lost_ = long_run_.lost;
    if (truncation_.cuts().empty()) break;
    std::vector<std::uint32_t> all(starts_.size());
    std::iota(all.begin(), all.end(), 0);
    distribution = start_in(all, truncation_.states().size() + model.species.size());
    work_ += Evolution(truncation_.with_sinks(), longest, poll_).advance(distribution, longest);
  } while (truncation_.widen(std::span(distribution).last(model.species.size())));
}

void ExactBoxes::cover_path_ends() {
  Evaluator conditions(model_.graph, PathEnds(model_).nodes);
  for (double rarest = 1; !truncation_.cuts().empty() && rarest > 1e-280;) {
    std::array<double, 2> probabilities{};
    for (std::size_t state = 0; state < long_run_.distribution.size(); ++state) {
      const std::span holds = conditions(truncation_.states()[state]);
      for (const std::size_t set : {0, 1})
        probabilities[set] += holds[set] != 0 ? long_run_.distribution[state].value() : 0;
    }
    const double least = std::ranges::min(probabilities);
    if (1e4 * least >= rarest) return;
    rarest = least > 0 ? least : 1e-10 * rarest;
    long_run_ = settle(model_, truncation_, poll_, rarest);
  }
}

void ExactBoxes::sort_states() {
  BoxShares shares(model_, space_.grid, spacing_);
  const bool is_uniform = options_.start == StartLaw::uniform;
  const StateIndex& states = truncation_.states();
  std::map<std::size_t, std::vector<Link>> members;
  boxes_of_ = {};
  for (std::uint32_t state = 0; state < states.size(); ++state) {
    // A cell at a boundary has half the volume.
    const auto boundaries = std::ranges::count(states[state].first(model_.species.size()), 0.0);
    const double volume = is_uniform && spacing_ > 0 ? std::exp2(-boundaries) : 1;
    for (const auto& [box, share, is_outside] : shares.of(states[state])) {
      boxes_of_.entries.push_back({box, share});
      if (!is_uniform || !is_outside) members[box].push_back({state, volume * share});
    }
    boxes_of_.end_row();
  }
  if (members.empty()) throw InputError("`boxes`: no state that the model can reach lies in these ranges"_message);

  space_.occupied.clear();
  starts_.clear();
  for (const auto& [box, own] : members) {
    // A box that is left for ever is weighted by the time spent in its states until then.
    std::vector<WideFloat> weights(own.size());
    for (const std::vector<WideFloat>* distribution : {&long_run_.distribution, &long_run_.visits}) {
      if (!is_uniform && sum_of(weights).is_zero())
        std::ranges::transform(own, weights.begin(), [&](Link part) { return (*distribution)[part.to] * part.weight; });
    }
    if (sum_of(weights).is_zero()) std::ranges::transform(own, weights.begin(), &Link::weight);
    space_.occupied.push_back(box);
    std::ranges::transform(own, shares_of(weights), std::back_inserter(starts_.emplace_back()),
                           [](Link part, double share) { return Link{part.to, share}; });
  }
  for (Link& part : boxes_of_.entries) {
    const auto found = std::ranges::lower_bound(space_.occupied, part.to);
    part.to = found != space_.occupied.end() && *found == part.to ? found - space_.occupied.begin() : starts_.size();
  }
}

LatticeAnswer ExactBoxes::effort() const {
  constexpr double usual_cores = 4;  // among which the boxes are shared
  return {.cells = truncation_.states().size(),
          .work = work_ / usual_cores,
          .reach = truncation_.reach([&](std::uint32_t state) {
            return long_run_.distribution.empty() ? 0 : long_run_.distribution[state].value();
          })};
}

TransitionPaths ExactBoxes::paths() const {
  const StateIndex& states = truncation_.states();
  const PathEnds ends(model_);
  Evaluator conditions(model_.graph, ends.nodes);
  std::vector<std::int8_t> set_of;
  for (std::size_t state = 0; state < states.size(); ++state) {
    const std::span holds = conditions(states[state]);
    if (holds[0] != 0 && holds[1] != 0) ends.reject_overlap(", as in " + model_.describe_state(states[state]));
    set_of.push_back(holds[1] != 0 ? std::int8_t{1} : no_set);
    if (holds[0] != 0) set_of.back() = 0;
  }
  MarkedChain chain;
  for (std::size_t state = 0; state < states.size(); ++state) {
    for (const Link& link : truncation_.chain()[state])
      chain.entries.push_back(MarkedTransition::between(set_of[state], set_of[link.to], link.to, link.weight));
    chain.end_row();
  }
  std::optional<TransitionPaths> paths =
      paths_by_box(chain, long_run_.distribution, boxes_of_, starts_.size(), 1, poll_);
  if (!paths) ends.reject_as_one_way("");
  return std::move(*paths);
}

std::vector<double> ExactBoxes::start_in(std::span<const std::uint32_t> boxes, std::size_t size) const {
  std::vector<double> distribution(size);
  for (const std::uint32_t box : boxes) {
    for (const Link& start : starts_[box]) distribution[start.to] += start.weight;
  }
  return distribution;
}

CountRow ExactBoxes::row_of(std::span<const double> distribution) const {
  std::vector<double> sums(starts_.size() + 1);
  for (int state = 0; state < boxes_of_.rows(); ++state) {
    for (const Link& part : boxes_of_[state]) sums[part.to] += part.weight * distribution[state];
  }
  CountRow row;
  for (std::uint32_t box = 0; box < starts_.size(); ++box) {
    if (sums[box] > 0) row.emplace_back(box, sums[box]);
  }
  return row;
}

TransitionCounts ExactBoxes::transitions(double lag, std::optional<NodeId> absorbing) {
  AbsorbingChain chain = truncation_.with_sinks();
  for (std::size_t state = 0; absorbing && state < truncation_.states().size(); ++state) {
    if (evaluate(model_.graph, *absorbing, truncation_.states()[state]) == 0) continue;
    for (std::size_t k = chain.begin[state]; k < chain.begin[state + 1]; ++k) chain.links[k].weight = 0;
  }
  const Propagator propagator(chain, lag, starts_.size(), spacing_ > 0 ? Accuracy::absolute : Accuracy::relative,
                              poll_);
  work_ += propagator.work();
  TransitionCounts counts{.rows = std::vector<CountRow>(starts_.size())};
  std::vector<double> lost(starts_.size());
  std::vector<std::uint8_t> is_done(starts_.size());
  const auto work = [&](WorkItems& items) {
    while (const std::optional<WorkItems::Item> item = items.next()) {
      const auto box = static_cast<std::uint32_t>(item->group);
      std::vector<double> distribution = start_in({&box, 1}, chain.size());
      propagator.advance(distribution, items.poll());
      counts.rows[box] = row_of(distribution);
      lost[box] = std::accumulate(distribution.begin() + boxes_of_.rows(), distribution.end(), 0.0);
      is_done[box] = 1;
    }
  };
  const auto tallies = [&](Archive& archive) {
    archive.marked(is_done, [&](std::size_t box) {
      archive(counts.rows[box], lost[box]);
      require_row(counts.rows[box], starts_.size());
    });
  };
  RunStats of_no_trajectories;
  // Every rank needs the rows of a lattice, to know whether a finer one follows.
  const Job job{spacing_ > 0 ? JobRole::round : JobRole::last,
                spacing_ > 0 ? key_of("boxes on a lattice", lag, spacing_) : key_of("exact boxes", lag), starts_.size(),
                1, tallies};
  counts.is_partial = share_job(job, options_.engine, work, of_no_trajectories);
  lost_ = std::max(lost_, std::ranges::max(lost));
  if (const auto warning = truncation_.warning_of(lost_)) counts.diagnostics.warnings.push_back(*warning);
  return counts;
}

}  // namespace shoal
