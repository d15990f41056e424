#include "host/analysis/infer/mean_field/grid.hpp"

#include "host/analysis/infer/mean_field/product_belief.hpp"
#include "host/model/agents/population.hpp"

namespace shoal::inference {

// The echo falls as one over the degree, and the cost of an edge grows with the square of the states.
bool suits_edge_messages(const Chains& chains) {
  constexpr std::size_t most_neighbours = 30;
  constexpr int most_states = 8;
  const Population& population = population_of(chains.problem.model);
  if (population.size == 0 || population.states > most_states || !factorised::ChainGraph::fits(chains)) return false;
  const std::size_t edges = factorised::ChainGraph(chains).edges.size();
  return edges > 0 && 2 * edges <= most_neighbours * population.size;
}

SmootherGrid::SmootherGrid(Messages messages, factorised::SmootherOptions options)
    : smoother_(factorised::Smoother(options)) {
  if (messages == Messages::along_edges) smoother_.emplace<factorised::EdgeSmoother>(std::move(options));
}

void SmootherGrid::settle(Chains& chains) {
  const int before = sweeps();
  double of_a_sweep = 0;
  if (auto* const own = std::get_if<factorised::EdgeSmoother>(&smoother_)) {
    measurement = own->settle(chains);
    of_a_sweep = own->work();
  } else {
    auto& smoother = std::get<factorised::Smoother>(smoother_);
    smoother.settle(chains);
    measurement = smoother.measure(chains);
    const auto parts = static_cast<double>((10 * chains.roles.size()) + (2 * chains.events.size()));
    of_a_sweep = 3 * (entries() + (parts * static_cast<double>(steps())));
  }
  work = (sweeps() - before + 1) * of_a_sweep;
}

void SmootherGrid::settle_without_data(Chains& chains) {
  auto* const own = std::get_if<factorised::Smoother>(&smoother_);
  own != nullptr ? own->forward(chains) : settle(chains);
}

void SmootherGrid::halve(const SmootherGrid& coarser) {
  std::visit([&]<class Own>(Own& own) { own.halve(std::get<Own>(coarser.smoother_)); }, smoother_);
}

void SmootherGrid::predict(Chains& chains, const SmootherGrid& coarser, const SmootherGrid& coarsest) {
  if (auto* const own = std::get_if<factorised::Smoother>(&smoother_))
    own->predict(chains, *coarser.between_chains(), *coarsest.between_chains());
}

factorised::Table SmootherGrid::marginal(std::size_t stop, int chain) const {
  return std::visit([&](const auto& own) { return own.marginal(stop, chain); }, smoother_);
}

Belief SmootherGrid::belief(const Chains& chains, std::size_t stop) const {
  std::vector<factorised::Table> laws;
  for (int chain = 0; chain < std::ssize(chains.chains); ++chain)
    chains.check_rates(chain, laws.emplace_back(marginal(stop, chain)));
  return belief_of(chains, laws, chains.stops[stop].time);
}

ChainExpectation SmootherGrid::expectation(const Chains& chains) const {
  return std::visit([&](const auto& own) { return ChainExpectation(chains, own, measurement.tallies); }, smoother_);
}

long SmootherGrid::steps() const {
  return std::visit([](const auto& own) { return own.steps(); }, smoother_);
}
int SmootherGrid::sweeps() const {
  return std::visit([](const auto& own) { return own.sweeps(); }, smoother_);
}
double SmootherGrid::entries() const {
  return std::visit([](const auto& own) { return own.entries(); }, smoother_);
}

}  // namespace shoal::inference
