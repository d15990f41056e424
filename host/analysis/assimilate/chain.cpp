#include "host/analysis/assimilate/chain.hpp"

#include <algorithm>
#include <cmath>

namespace shoal::abm {

Chain::Chain(const Problem& problem, const Guide& guide, std::span<const inference::Prior> priors,
             const Trajectory& start, const Stream& stream, const SamplerFactory& make_sampler)
    : problem_(problem),
      stream_(stream),
      weighted_(problem, guide),
      observables_(observables_of(problem.dynamics.model)) {
  weighted_.add_trajectory(start);
  sampler_ = make_sampler(weighted_, stream_);
  parameter_moves_ = std::make_unique<ParameterMoves>(problem, priors, weighted_, stream_);
  record_.squares.resize(problem.cells);
}

SampledTrajectory Chain::present() const { return {weighted_.trajectory(), weighted_.score().log_posterior()}; }

void Chain::begin() {
  halve_record();
  record_.paths.clear();
  old_draws_ = record_.draws.size();
  done_ = batch_start_ = 0;
  if (old_draws_ == 0) sampler_->begin_tuning();
}

bool Chain::work(const SamplingRound& plan, const std::function<bool(double)>& goes_on) {
  constexpr std::uint64_t between_asks = 64;
  const std::uint64_t all = plan.burn_in + plan.samples;
  for (std::uint64_t due = attend(plan); done_ < all; due = attend(plan)) {
    if (!goes_on(static_cast<double>(done_) / static_cast<double>(all))) return false;
    for (const std::uint64_t end = std::min(due, done_ + between_asks); done_ < end;) {
      advance();
      ++done_;
      if (done_ <= plan.burn_in && (done_ % sampler_->round() == 0 || done_ == plan.burn_in)) sampler_->tune();
    }
  }
  return true;
}

void Chain::advance() {
  sampler_->advance();
  parameter_moves_->attend(sampler_->is_tuning());
  weighted_.tick();
  if (weighted_.score().log_posterior() > record_.best.log_posterior + 1e-6) record_.best = present();
}

std::uint64_t Chain::attend(const SamplingRound& plan) {
  if (done_ < plan.burn_in) return plan.burn_in;
  if (sampler_->is_tuning()) end_burn_in();
  const std::uint64_t sampled = done_ - plan.burn_in;
  // The one after `had` of so many `parts` is due after so many samples.
  const auto due = [&](std::uint64_t had, std::uint64_t parts) {
    if (had == parts) return plan.samples + 1;
    return (plan.samples / parts * (had + 1)) + (plan.samples % parts * (had + 1) / parts);
  };
  const auto next_path = [&] { return due(record_.paths.size(), plan.paths); };
  const auto next_draw = [&] { return due(record_.draws.size() - old_draws_, plan.draws - old_draws_); };
  while (next_path() <= sampled) record_.paths.push_back(present());
  if (next_draw() == sampled) {
    add_draw();
    if (record_.draws.size() % (plan.draws / Record::batch_count) == 0)
      add_batch(sampled - std::exchange(batch_start_, sampled));
  }
  return plan.burn_in + std::min(next_path(), next_draw());
}

void Chain::end_burn_in() {
  sampler_->end_tuning();
  weighted_.take_occupancy();
  weighted_.sum_afresh();
  record_.best = present();
}

void Chain::archive(Archive& archive) {
  stream_.for_each_word(std::ref(archive));
  archive(weighted_, *sampler_, record_, done_, batch_start_, old_draws_, *parameter_moves_);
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
  const SampledTrajectory now = present();
  // Rounded, so that equally probable trajectories tie in the ranks.
  std::vector<double>& draw = record_.draws.emplace_back(1, std::round(1e6 * now.log_posterior) / 1e6);
  const std::vector<double>& parameters = weighted_.parameters();
  std::vector<double> inputs;
  for_each_time(problem_.dynamics, now.action_counts, [&](int time, std::span<const double> counts) {
    inputs.assign(counts.begin(), counts.end());
    inputs.insert(inputs.end(), parameters.begin(), parameters.end());
    std::ranges::copy(observables_(inputs, time), std::back_inserter(draw));
  });
  draw.insert(draw.end(), parameters.begin(), parameters.end());
}

void Chain::add_batch(std::uint64_t samples) {
  weighted_.sum_afresh();
  Batch& batch = record_.batches.emplace_back(Batch{.samples = samples, .sums = {}});
  batch.sums.reserve(problem_.cells);
  for (const OccupancySums& dwell : weighted_.take_occupancy()) {
    record_.squares[batch.sums.size()] += static_cast<double>(dwell.squares);
    batch.sums.push_back(static_cast<double>(dwell.counts));
  }
}

}  // namespace shoal::abm
