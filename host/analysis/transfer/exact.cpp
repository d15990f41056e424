#include "host/analysis/transfer/exact.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "host/engine/ensemble/parallel.hpp"
#include "host/methods/projection/evolution.hpp"
#include "host/methods/projection/propagator.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

Truncation truncation_of(const Model& model, const TransferOptions& options, const Poll& poll) {
  require_constant_in_time(model, "`method exact`"_message, "use `method ssa`"_message);
  return {model, {.bounds = options.bounds, .poll = poll}};
}

}  // namespace

ExactBoxes::ExactBoxes(const Model& model, const TransferOptions& options)
    : model_(model),
      options_(options),
      poll_(poll_of(options.engine.monitor)),
      truncation_(truncation_of(model, options, poll_)),
      space_{.grid = grid_of(model, options.boxes, Counts::whole)} {
  if (options.start == StartLaw::uniform || fixes_state(model, space_.grid))
    space_.warnings = uniform_starts(model, space_.grid, Counts::whole).warnings;
  for (const Axis& axis : space_.grid.axes) {
    if (axis.quantity < std::ssize(model.species)) truncation_.cover(axis.quantity, axis.range.high + 1);
  }
  double longest = options.lag;
  for (const double lag : options.other_lags) longest = std::max(longest, lag);
  // The starts of all the boxes together show what the bounds lose.
  std::vector<double> distribution;
  do {
    LongRun long_run;
    if (options.start == StartLaw::stationary) long_run = settle(model, truncation_, poll_);
    sort_states(long_run);
    lost_ = long_run.lost;
    if (truncation_.cuts().empty()) break;
    std::vector<std::uint32_t> all(starts_.size());
    std::iota(all.begin(), all.end(), 0);
    distribution = start_in(all, truncation_.states().size() + model.species.size());
    Evolution(truncation_.with_sinks(), longest, poll_).advance(distribution, longest);
  } while (truncation_.widen(std::span(distribution).last(model.species.size())));
}

void ExactBoxes::sort_states(const LongRun& long_run) {
  std::vector<NodeId> reported;
  for (const auto* group : {&model_.species, &model_.observables}) {
    for (const Quantity& quantity : *group) reported.push_back(quantity.node);
  }
  Evaluator values(model_.graph, reported);
  const std::vector<kernels::BoxAxis> axes = for_kernels(space_.grid);
  const bool is_uniform = options_.start == StartLaw::uniform;
  const StateIndex& states = truncation_.states();
  std::map<std::size_t, std::vector<std::uint32_t>> members;
  box_of_.clear();
  for (std::uint32_t state = 0; state < states.size(); ++state) {
    const kernels::Transition place = locate(axes, values(states[state]));
    box_of_.push_back(place.end_box());
    if (!is_uniform || !place.ended_outside()) members[place.end_box()].push_back(state);
  }
  if (members.empty()) throw InputError("`boxes`: no state that the model can reach lies in these ranges"_message);

  space_.occupied.clear();
  starts_.clear();
  for (const auto& [box, own] : members) {
    // A box that is left for ever is weighted by the time spent in its states until then.
    std::vector<WideFloat> weights(own.size());
    for (const std::vector<WideFloat>* distribution : {&long_run.distribution, &long_run.visits}) {
      if (!is_uniform && sum_of(weights).is_zero())
        std::ranges::transform(own, weights.begin(), [&](std::uint32_t state) { return (*distribution)[state]; });
    }
    if (sum_of(weights).is_zero()) std::ranges::fill(weights, 1);
    space_.occupied.push_back(box);
    std::ranges::transform(own, shares_of(weights), std::back_inserter(starts_.emplace_back()),
                           [](std::uint32_t state, double share) { return Link{state, share}; });
  }
  for (std::uint32_t& box : box_of_) {
    const auto found = std::ranges::lower_bound(space_.occupied, box);
    box = found != space_.occupied.end() && *found == box ? found - space_.occupied.begin() : starts_.size();
  }
}

std::vector<double> ExactBoxes::start_in(std::span<const std::uint32_t> boxes, std::size_t size) const {
  std::vector<double> distribution(size);
  for (const std::uint32_t box : boxes) {
    for (const Link& start : starts_[box]) distribution[start.to] = start.weight;
  }
  return distribution;
}

CountRow ExactBoxes::row_of(std::span<const double> distribution) const {
  std::vector<double> sums(starts_.size() + 1);
  for (std::size_t state = 0; state < box_of_.size(); ++state) sums[box_of_[state]] += distribution[state];
  CountRow row;
  for (std::uint32_t box = 0; box < starts_.size(); ++box) {
    if (sums[box] > 0) row.emplace_back(box, sums[box]);
  }
  return row;
}

TransitionCounts ExactBoxes::transitions(double lag, std::optional<NodeId> absorbing) {
  AbsorbingChain chain = truncation_.with_sinks();
  for (std::size_t state = 0; absorbing && state < box_of_.size(); ++state) {
    if (evaluate(model_.graph, *absorbing, truncation_.states()[state]) == 0) continue;
    for (std::size_t k = chain.begin[state]; k < chain.begin[state + 1]; ++k) chain.links[k].weight = 0;
  }
  const Propagator propagator(chain, lag, starts_.size(), poll_);
  TransitionCounts counts{.rows = std::vector<CountRow>(starts_.size())};
  std::vector<double> lost(starts_.size());
  std::vector<std::uint8_t> is_done(starts_.size());
  const auto work = [&](WorkItems& items) {
    while (const std::optional<WorkItems::Item> item = items.next()) {
      const auto box = static_cast<std::uint32_t>(item->group);
      std::vector<double> distribution = start_in({&box, 1}, chain.size());
      propagator.advance(distribution, items.poll());
      counts.rows[box] = row_of(distribution);
      lost[box] = std::accumulate(distribution.begin() + std::ssize(box_of_), distribution.end(), 0.0);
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
  counts.is_partial = share_job({JobRole::last, key_of("exact boxes", lag), starts_.size(), 1, tallies},
                                options_.engine, work, of_no_trajectories);
  lost_ = std::max(lost_, std::ranges::max(lost));
  if (const auto warning = truncation_.warning_of(lost_)) counts.diagnostics.warnings.push_back(*warning);
  return counts;
}

}  // namespace shoal
