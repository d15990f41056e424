#include "host/assimilate/chain.hpp"

#include <algorithm>
#include <cmath>

namespace shoal::abm {

Chain::Chain(const Problem& problem, const Guide& guide, const Trajectory& start, const Stream& stream,
             const Hire& hire)
    : problem_(problem),
      stream_(stream),
      ledger_(problem, guide),
      observables_(observables_of(problem.dynamics.model)) {
  ledger_.add_trajectory(start);
  walker_ = hire(ledger_, stream_);
  record_.squares.resize(problem.cells);
}

WeighedTrajectory Chain::present() const { return {ledger_.trajectory(), ledger_.score().log_posterior()}; }

void Chain::advance(std::uint64_t samples, const Poll& poll) {
  for (std::uint64_t k = 0; k < samples; ++k) {
    poll();
    walker_->advance();
    ledger_.tick();
    if (ledger_.score().log_posterior() > record_.best.log_posterior + 1e-6) record_.best = present();
  }
}

void Chain::burn_in(std::uint64_t samples, const Poll& poll) {
  const std::uint64_t round = walker_->round();
  walker_->begin_tuning();
  for (std::uint64_t done = 0; done < samples; done += round) {
    advance(std::min(round, samples - done), poll);
    walker_->tune();
  }
  walker_->end_tuning();
  ledger_.take_dwell();
  ledger_.sum_afresh();
  record_.best = present();
}

void Chain::sample(std::uint64_t samples, std::size_t draws, std::size_t paths, const Poll& poll) {
  const bool is_first = record_.batches.empty();
  if (!is_first) halve_record();
  const std::size_t new_draws = is_first ? draws : draws / 2;
  // The k-th of `parts` ends after so many samples.
  const auto end_of = [&](std::uint64_t k, std::uint64_t parts) {
    return (samples / parts * k) + (samples % parts * k / parts);
  };
  record_.paths.clear();
  std::uint64_t done = 0;
  std::uint64_t batch_start = 0;
  const auto advance_to = [&](std::uint64_t end) { advance(end - std::exchange(done, end), poll); };
  for (std::size_t draw = 1; draw <= new_draws; ++draw) {
    while (record_.paths.size() < paths && end_of(record_.paths.size() + 1, paths) <= end_of(draw, new_draws)) {
      advance_to(end_of(record_.paths.size() + 1, paths));
      record_.paths.push_back(present());
    }
    advance_to(end_of(draw, new_draws));
    add_draw();
    if (draw % (draws / Record::batch_count) == 0) add_batch(done - std::exchange(batch_start, done));
  }
}

void Chain::halve_record() {
  std::vector<Batch>& batches = record_.batches;
  for (std::size_t k = 0; k < batches.size() / 2; ++k) {
    Batch pair = std::move(batches[2 * k]);
    const Batch& second = batches[(2 * k) + 1];
    pair.samples += second.samples;
    std::ranges::transform(pair.sums, second.sums, pair.sums.begin(), std::plus());
    batches[k] = std::move(pair);
  }
  batches.resize(batches.size() / 2);
  for (std::size_t k = 0; k < record_.draws.size() / 2; ++k) record_.draws[k] = std::move(record_.draws[(2 * k) + 1]);
  record_.draws.resize(record_.draws.size() / 2);
}

void Chain::add_draw() {
  const WeighedTrajectory now = present();
  // Rounded, so that equally probable trajectories tie in the ranks.
  std::vector<double>& draw = record_.draws.emplace_back(1, std::round(1e6 * now.log_posterior) / 1e6);
  for_each_time(problem_.dynamics, now.deeds, [&](int time, std::span<const double> counts) {
    std::ranges::copy(observables_(counts, time), std::back_inserter(draw));
  });
}

void Chain::add_batch(std::uint64_t samples) {
  ledger_.sum_afresh();
  Batch& batch = record_.batches.emplace_back(Batch{.samples = samples, .sums = {}});
  batch.sums.reserve(problem_.cells);
  for (const Dwell& dwell : ledger_.take_dwell()) {
    record_.squares[batch.sums.size()] += static_cast<double>(dwell.squares);
    batch.sums.push_back(static_cast<double>(dwell.counts));
  }
}

}  // namespace shoal::abm
