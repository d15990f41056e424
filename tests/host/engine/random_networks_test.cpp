// Networks that nobody chose, on which the simulators, the master equation and the conservation laws must agree.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "host/analysis/master/master.hpp"
#include "host/model/reactions/conservation.hpp"
#include "host/numerics/statistics/draws.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

/// Each species has a mass. No reaction adds to the total but a source, so nothing explodes.
struct RandomNetwork {
  explicit RandomNetwork(std::uint64_t number) : draws(2024, number) {
    masses.resize(2 + below(3));
    std::vector<std::string> species;
    for (int& mass : masses) {
      mass = 1 + below(2);
      species.push_back(fmt::format(R"("S{}": {})", species.size(), below(9)));
    }
    is_closed = below(3) > 0;
    std::vector<std::string> reactions;
    for (const std::size_t wanted = 2 + below(5); reactions.size() < wanted;) {
      const Side left = side();
      const Side right = side();
      const bool is_source = left.mass == 0 && right.mass == 1;
      if (is_closed ? left.mass != right.mass : left.mass < right.mass && !is_source) continue;
      if (left.mass + right.mass == 0) continue;
      const double rate = 0.05 + (0.5 * draws.uniform());
      reactions.push_back(below(4) > 0
                              ? fmt::format("{} -> {} : {}", left.text, right.text, rate)
                              : fmt::format("{} -> {} @ {} * (1 + S1) / (1 + S0)", left.text, right.text, rate));
    }
    text = network_text(fmt::to_string(fmt::join(species, ", ")), reactions);
  }

  struct Side {
    std::string text;
    int mass = 0;
  };

  int below(int count) { return static_cast<int>(draws.uniform() * count); }

  Side side() {
    Side result;
    for (int count = below(3); count > 0; --count) {
      const int species = below(static_cast<int>(masses.size()));
      result.text += fmt::format("{}S{}", result.text.empty() ? "" : " + ", species);
      result.mass += masses[species];
    }
    return result;
  }

  Draws draws;
  std::vector<int> masses;
  bool is_closed;
  std::string text;
};

/// Of the reactions' changes, by elimination in whole numbers.
std::size_t rank_of(const Model& model) {
  std::vector<std::vector<double>> rows;
  for (const Reaction& reaction : model.reactions) {
    std::vector<double> row(model.species.size());
    for (const Amount& amount : reaction.change) row[amount.species] = amount.count;
    const auto is_used = [](double x) { return x != 0; };
    for (const std::vector<double>& known : rows) {
      const auto pivot = std::ranges::find_if(known, is_used) - known.begin();
      const double factor = row[pivot];
      for (std::size_t k = 0; k < row.size(); ++k) row[k] = (row[k] * known[pivot]) - (factor * known[k]);
    }
    if (std::ranges::any_of(row, is_used)) rows.push_back(row);
  }
  return rows.size();
}

void check_laws(const Model& model, const Run& result, double rounding) {
  for (const ConservationLaw& law : conservation_laws(model)) {
    std::vector<double> totals(result.values("S0").size());
    for (const auto& [species, weight] : law.weights) {
      const std::vector<double> counts = result.values(model.species[species].name);
      for (std::size_t run = 0; run < totals.size(); ++run) totals[run] += weight * counts[run];
    }
    const auto [lowest, highest] = std::ranges::minmax(totals);
    CHECK(std::max(law.total - lowest, highest - law.total) <= rounding);
  }
}

TEST_CASE("the conservation laws of random networks are all there, and hold on every path") {
  for (std::uint64_t number = 0; number < 150; ++number) {
    const RandomNetwork network(number);
    INFO(network.text);
    const Model model = from_json(network.text);
    const std::size_t laws = conservation_laws(model).size();
    CHECK(laws == model.species.size() - rank_of(model));
    CHECK((laws > 0 || !network.is_closed));
    check_laws(model, run(model, {2}, 64), 0);
    check_laws(model, run(model, {2}, 64, engine(Method::tau, 0.5)), 0);
    check_laws(model, run(model, {2}, 64, engine(Method::sde, 0.05)), 1e-9);
  }
}

TEST_CASE("the simulators have the means of the master equation on random networks") {
  constexpr double runs = 20'000;
  for (std::uint64_t number = 0; number < 80; ++number) {
    const RandomNetwork network(number);
    INFO(network.text);
    const Model model = from_json(network.text);
    const MasterSolution exact = solve_master(model, {.times = {1}});
    CHECK(exact.truncation_error < 1e-9);
    const std::vector<Summary>& law = exact.statistics.summaries.front();
    for (const ConservationLaw& kept : conservation_laws(model)) {
      double total = 0;
      for (const auto& [species, weight] : kept.weights) total += weight * law[species].mean;
      CHECK(std::abs(total - kept.total) < 1e-7);
    }
    for (const auto& [method, precision] : {std::pair(Method::ssa, Precision::float64),
                                            {Method::ssa, Precision::float32},
                                            {Method::tau, Precision::float64}}) {
      SimulateOptions options{.times = {1}, .runs = static_cast<std::uint64_t>(runs), .engine = engine(method)};
      options.engine.precision = precision;
      const Run sampled = run(model, options);
      for (std::size_t k = 0; k < model.species.size(); ++k) {
        // A rare outcome has no normal distribution, and may be off by a few runs. A leap may be off by its tolerance.
        const double slack = (10 / runs) + (method == Method::tau ? options.engine.tolerance * law[k].mean : 0);
        check_estimate(sampled.at(model.species[k].name).mean, law[k].sd / std::sqrt(runs), law[k].mean, slack);
      }
    }
  }
}

}  // namespace
}  // namespace shoal::test
