// The 3 x 3 grid against its exact marginals, and the draft's test polytope against its target.
#include "host/analysis/assimilate/tableau.hpp"
#include "host/numerics/statistics/moments.hpp"
#include "host/support/tables/table_reader.hpp"
#include "tests/host/analysis/assimilate/models.hpp"

namespace shoal::test {
namespace {

/// By time and state.
std::vector<double> reference_marginals(std::size_t column) {
  TableReader reader(data_file("abm-marginals.csv"), "marginals");
  std::vector<double> values(72);
  for (reader.next(); reader.next();) {
    const auto number = [&](std::size_t k) { return reader.number(reader.fields()[k]).value(); };
    const double kind = reader.fields()[3] == "Prey" ? 0 : 9;
    values.at(std::lround((18 * number(0)) + kind + (3 * number(1)) + number(2))) = number(column);
  }
  return values;
}

TEST_CASE("the default sampler gives the exact marginals of the 3 x 3 grid") {
  const Assimilation result =
      assimilate(from_config("predator-prey-grid"), sampling(data_file("abm-observations.csv"), 2'000'000));
  check_occupancy(result, reference_marginals(4), 0.006);
  CHECK(result.has_mixed);
  CHECK(result.warnings.empty());
  for (const ChainSummary& chain : result.chains) {
    CHECK(chain.infeasible_share > 0.4);
    CHECK(chain.infeasible_share < 0.8);
  }
}

TEST_CASE("flips alone give them too") {
  AssimilateOptions options = sampling(data_file("abm-observations.csv"), 6'000'000);
  options.path_share = 0;
  check_occupancy(assimilate(from_config("predator-prey-grid"), options), reference_marginals(4), 0.05);
}

// The table's rejection estimates are the probabilities that a cell is occupied, with errors below 0.002.
TEST_CASE("the other limits agree with rejection sampling") {
  const auto [limit, column] = GENERATE(std::pair(abm::Limit::action, 6), std::pair(abm::Limit::none, 7));
  Model model = limited(from_config("predator-prey-grid"), limit);
  model.observables.clear();
  for (const Quantity& species : model.species)
    model.observables.push_back({species.name, "", (0.0 < Term{&model.graph, species.node}).id});
  AssimilateOptions options = sampling(data_file("abm-observations.csv"), 1'000'000);
  options.chains = 16;
  const Assimilation result = assimilate(model, options);
  const std::vector<double> reference = reference_marginals(column);
  for (std::size_t cell = 0; cell < reference.size(); ++cell) {
    check_estimate(result.observables.at(cell).mean, std::hypot(result.observables[cell].standard_error, 0.002),
                   reference[cell]);
  }
}

TEST_CASE("the error bars of the occupancy are as wide as the errors", "[validation]") {
  const std::vector<double> exact = reference_marginals(4);
  AssimilateOptions options = sampling(data_file("abm-observations.csv"), 500'000);
  Moments squares;  // by run, since the cells of one are not independent
  for (options.engine.seed = 1; options.engine.seed <= 40; ++options.engine.seed) {
    const Assimilation result = assimilate(from_config("predator-prey-grid"), options);
    Moments own;
    for (std::size_t cell = 0; cell < exact.size(); ++cell) {
      const PosteriorSummary& summary = result.occupancy[cell];
      if (summary.sd > 0) own.add(std::pow((summary.mean - exact[cell]) / summary.standard_error, 2));
    }
    squares.add(own.mean());
  }
  check_estimate(squares.mean(), squares.standard_error(), 63.0 / 61);  // the variance of Student's t, for 64 batches
}

// x1 + x2 <= 1, x3 <= x1 + x2, x3 <= 1 and x1 + x3 <= 1 have a fractional vertex, and three degenerate ones.
TEST_CASE("ordered pivots give each vertex its weight, however degenerate it is") {
  const std::map<std::vector<double>, double> weights{
      {{0.5, 0, 0.5}, 1}, {{1, 0, 0}, 2}, {{0, 1, 1}, 3}, {{0, 1, 0}, 4}, {{0, 0, 0}, 5}};
  abm::Tableau tableau({{1, 1, 0, 1, 0, 0, 0, 1},
                        {-1, -1, 1, 0, 1, 0, 0, 0},
                        {0, 0, 1, 0, 0, 1, 0, 1},
                        {1, 0, 1, 0, 0, 0, 1, 1},
                        {1, 1, 1, 1, 0, 1, 0, 2}},  // the sum of the first and the third
                       {false, false, false, true, false, true, true});
  const auto vertex = [&] {
    std::vector<double> point = tableau.vertex();
    point.resize(3);
    return point;
  };
  abm::Stream stream;
  stream.seed(0, {1, 0, kernels::Purpose::analysis});
  constexpr int batch = 4000;
  std::map<std::vector<double>, Moments> shares;
  for (int round = 0; round < 100; ++round) {
    std::map<std::vector<double>, double> visits;
    for (int step = 0; step < batch; ++step) {
      const double before = weights.at(vertex());
      const auto proposal = tableau.propose(stream);
      if (proposal && stream.uniform() >= std::exp(proposal->log_odds) * weights.at(vertex()) / before)
        tableau.apply(proposal->back);
      ++visits[vertex()];
    }
    for (const auto& [point, weight] : weights) shares[point].add(visits[point] / batch);
  }
  for (const auto& [point, weight] : weights)
    check_estimate(shares[point].mean(), shares[point].standard_error(), weight / 15);
}

}  // namespace
}  // namespace shoal::test
