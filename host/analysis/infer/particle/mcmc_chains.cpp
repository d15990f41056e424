#include "host/analysis/infer/particle/mcmc_chains.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <limits>

#include "host/analysis/infer/particle/particle.hpp"

namespace shoal::inference {
namespace {

constexpr std::uint64_t fewest_particles = 64;

}  // namespace

McmcChains::McmcChains(const InferenceSetup& setup, std::span<const Prior> priors, const InferOptions& options,
                       ParticleFilters& filters)
    : setup_(setup),
      priors_(priors),
      options_(options),
      filters_(filters),
      draws_(options.engine.seed, std::numeric_limits<std::uint64_t>::max()),
      particles_(options.particles.value_or(2 * fewest_particles)),
      shape_(0.1 * MatrixXd::Identity(std::ssize(priors), std::ssize(priors))) {
  constexpr std::uint64_t most_to_start = 50'000;
  VectorXd start(priors.size());
  std::ranges::transform(priors, start.begin(), &Prior::start);
  const auto model = std::make_shared<const ParticleModel>(setup.at(values_at(start)), options.engine);
  chains_.assign(count, {start, model, chain_at(start).log_prior, {}});
  const auto is_alive = [](const McmcChain& chain) { return !chain.island.died_at; };
  for (estimate(chains_); std::ranges::none_of(chains_, is_alive); estimate(chains_)) {
    if (options.particles || particles_ > most_to_start)
      reject_extinction(model->problem, {&chains_[0].island, 1}, count * particles_);
    particles_ *= 4;
  }
}

std::vector<double> McmcChains::values_at(const VectorXd& place) const {
  std::vector<double> values;
  for (const Prior& prior : priors_) values.push_back(prior.scale.from_free(place[std::ssize(values)]));
  return values;
}

VectorXd McmcChains::normal_vector() {
  VectorXd normal(priors_.size());
  for (double& entry : normal) entry = draws_.normal();
  return normal;
}

McmcChain McmcChains::chain_at(VectorXd place) const {
  McmcChain chain{.place = std::move(place)};
  for (Index k = 0; k < chain.place.size(); ++k) chain.log_prior += priors_[k].log_density(chain.place[k]);
  try {
    if (std::isfinite(chain.log_prior))
      chain.model = std::make_shared<const ParticleModel>(setup_.at(values_at(chain.place)), options_.engine);
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): values that the model cannot take have no probability
  }
  if (!chain.model) chain.log_prior = -std::numeric_limits<double>::infinity();
  return chain;
}

void McmcChains::estimate(std::vector<McmcChain>& chains) {
  std::vector<const ParticleModel*> models;
  for (const McmcChain& chain : chains) {
    if (chain.model) models.push_back(chain.model.get());
  }
  if (models.empty()) return;
  std::vector<Island> islands = filters_.run(models, particles_, outputs_, Progress::hidden);
  auto island = islands.begin();
  for (McmcChain& chain : chains) {
    if (chain.model) chain.island = std::move(*island++);
  }
}

void McmcChains::refresh() {
  const std::uint64_t before = filters_.sequence.stats.steps;
  estimate(chains_);
  usual_steps_ = filters_.sequence.stats.steps - before;
}

/// A rate far out in a wide prior can make a population explode, and its filter take for ever.
void McmcChains::estimate_within_budget(std::vector<McmcChain>& proposed) {
  const std::uint64_t unlimited = std::exchange(filters_.step_budget, (30 * usual_steps_) + 5'000'000);
  try {
    estimate(proposed);
  } catch (const OverBudget&) {
    for (McmcChain& chain : proposed) {
      std::vector alone{chain};
      try {
        estimate(alone);
      } catch (const OverBudget&) {
        alone.front().log_prior = -std::numeric_limits<double>::infinity();
        ++too_costly_;
      }
      chain = std::move(alone.front());
    }
  }
  filters_.step_budget = unlimited;
}

int McmcChains::step() {
  std::vector<McmcChain> proposed;
  for (const McmcChain& chain : chains_)
    proposed.push_back(chain_at(chain.place + (size_ * (shape_ * normal_vector()))));
  estimate_within_budget(proposed);
  int moved = 0;
  for (std::size_t k = 0; k < count; ++k) {
    if (!(proposed[k].log_posterior() - chains_[k].log_posterior() > -draws_.exponential())) continue;
    chains_[k] = std::move(proposed[k]);
    ++moved;
  }
  return moved;
}

/// A variance near 1 in the log-likelihood costs least for each effective draw (Doucet and others 2015).
void McmcChains::tune_particles(std::uint64_t most) {
  constexpr int repeats = 8;
  if (options_.particles) return;
  std::vector<BeliefSum> sums(count);
  double deaths = 0;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    std::vector<McmcChain> again = chains_;
    estimate(again);
    for (std::size_t k = 0; k < count; ++k) {
      deaths += again[k].island.died_at ? 1 : 0;
      if (!again[k].island.died_at) sums[k].add({&again[k].island.loglik, 1}, {}, 0, 1);
    }
  }
  double variance = 6 * deaths / (count * repeats);
  for (const BeliefSum& sum : sums)
    variance += sum.belief().variance.empty() ? 0 : sum.belief().variance[0] * repeats / (repeats - 1) / count;
  const double wanted = static_cast<double>(particles_) * std::clamp(variance / 0.8, 0.25, 4.0);
  particles_ = std::max(std::min(static_cast<std::uint64_t>(wanted), most), fewest_particles) / 32 * 32;
}

/// Fits the proposal's covariance to the places that each chain has visited, which are the columns of its matrix.
void McmcChains::learn_shape(std::span<const MatrixXd> visits) {
  const auto unknowns = static_cast<double>(priors_.size());
  const MatrixXd old = size_ * size_ * shape_ * shape_.transpose();
  MatrixXd covariance = 0.02 * old.diagonal().asDiagonal();
  for (const MatrixXd& places : visits) {
    const MatrixXd centred = places.colwise() - places.rowwise().mean();
    covariance += 2.2 * 2.2 / unknowns / count / static_cast<double>(places.cols()) * centred * centred.transpose();
  }
  shape_ = covariance.llt().matrixL();
  size_ = 1;
}

void McmcChains::warm_up() {
  constexpr int rounds = 5;
  const auto unknowns = static_cast<Index>(priors_.size());
  const Index length = 60 + (30 * unknowns);
  const double wanted_share = 0.13 + (0.12 / static_cast<double>(unknowns));
  for (int round = 0; round < rounds; ++round) {
    const double before = filters_.work;
    estimate(chains_);
    const double per_particle = (filters_.work - before) / static_cast<double>(particles_);
    tune_particles(static_cast<std::uint64_t>(work_budget(options_) * (round < 2 ? 0.5 : 2) /
                                              static_cast<double>(length) / per_particle));
    std::vector<MatrixXd> visits(count, MatrixXd(unknowns, length / 2));
    for (Index k = 0; k < length; ++k) {
      // Far from the posterior the estimates are so noisy that a lucky one would hold its chain for good.
      if (k == 0 || (round < 2 && k % 4 == 0)) refresh();
      const double share = static_cast<double>(step()) / count;
      size_ = std::min(size_ * std::exp((share - wanted_share) / std::sqrt(static_cast<double>(k) + 10)), 2.0);
      for (std::size_t chain = 0; chain < count; ++chain) visits[chain].col(k % (length / 2)) = chains_[chain].place;
    }
    if (round + 1 < rounds) learn_shape(visits);
  }
  outputs_ = {.paths = 1};
  too_costly_ = 0;
  refresh();
  // A chain starts from an estimate with a path, which one that dies does not have.
  for (int attempt = 0; attempt < 100; ++attempt) {
    std::vector<McmcChain> again = chains_;
    estimate(again);
    for (std::size_t k = 0; k < count; ++k) {
      if (chains_[k].island.paths.empty()) chains_[k] = std::move(again[k]);
    }
    if (std::ranges::none_of(chains_, [](const McmcChain& chain) { return chain.island.paths.empty(); })) return;
  }
  const McmcChain& dead =
      *std::ranges::find_if(chains_, [](const McmcChain& chain) { return chain.island.paths.empty(); });
  reject_extinction(dead.model->problem, {&dead.island, 1}, particles_);
}

}  // namespace shoal::inference
