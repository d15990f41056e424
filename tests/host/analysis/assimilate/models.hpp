// Small models of time-stepping agents, and short ways to sample them.
#pragma once

#include <fmt/format.h>

#include "host/analysis/assimilate/assimilate.hpp"
#include "host/analysis/assimilate/posterior/evidence.hpp"
#include "host/formats/json/stepping_section.hpp"
#include "host/formats/load.hpp"
#include "host/support/tables/text_file.hpp"
#include "tests/host/analysis/assimilate/enumeration.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {

/// `section` is the inside of "stepping".
inline Model world(const std::string& section, const std::string& parameters = "") {
  return instantiate({fmt::format(R"({{"parameters": {{{}}}, "stepping": {{{}}}}})", parameters, section), "m.json"});
}

inline Model limited(Model model, abm::Limit limit) {
  abm::replace_limit(model, limit);
  return model;
}

inline AssimilateOptions sampling(std::string data, std::uint64_t samples = 100'000) {
  return {.data = {std::move(data), "d.csv"}, .samples = samples, .engine = {.seed = 1}};
}

inline std::string data_file(const std::string& name) {
  return read_text_file(SHOAL_SOURCE_DIR "/tests/data/" + name, TextKind::table);
}

/// Rabbits on a ring of two, which breed where there is no fox, and foxes, which breed beside rabbits.
inline Model warren() {
  return world(R"j("steps": 2, "limit": "state",
    "states": {"Rabbit[x in 0..1]": 0.4, "Fox[x in 0..1]": 0.25},
    "actions": [
      {"for": "x in 0..1", "rule": "Rabbit[x] -> Rabbit[0] + Rabbit[1]", "probability": "0.3 * (Fox[x] == 0)"},
      {"for": "x in 0..1", "rule": "Rabbit[x] -> 0", "probability": "min(0.1 + 0.3 * Fox[x], 0.6)"},
      {"for": "x in 0..1", "rule": "Rabbit[x] -> Rabbit[1 - x]", "probability": "rest"},
      {"for": "x in 0..1", "rule": "Fox[x] -> Fox[0] + Fox[1]", "probability": "0.4 * (Rabbit[0] + Rabbit[1] > 0)"},
      {"for": "x in 0..1", "rule": "Fox[x] -> 0", "probability": 0.2},
      {"for": "x in 0..1", "rule": "Fox[x] -> Fox[1 - x]", "probability": "rest"}],
    "observations": [
      {"column": "seen", "kind": "Rabbit", "for": "x in 0..1", "shows": "Rabbit[x]", "noise": "binomial:0.6"},
      {"column": "seen", "kind": "Fox", "for": "x in 0..1", "shows": "Fox[x]", "noise": "binomial:0.6"}])j");
}
constexpr const char* warren_data = "time,x,kind,seen\n1,0,Rabbit,0\n2,1,Fox,1\n2,0,Rabbit,1";

inline Enumeration enumerate(const Model& model, const AssimilateOptions& options) {
  const abm::Evidence evidence = abm::read_evidence(model, options);
  return {model, evidence.steps, evidence.observations};
}

/// A count that is too rare to have been sampled has no error bar, and gets a slack instead.
inline void check_occupancy(const Assimilation& result, std::span<const double> exact, double largest_error,
                            double slack = 1e-9) {
  REQUIRE(result.occupancy.size() == exact.size());
  for (std::size_t cell = 0; cell < exact.size(); ++cell) {
    CAPTURE(cell);
    const PosteriorSummary& summary = result.occupancy[cell];
    check_estimate(summary.mean, summary.standard_error, exact[cell], exact[cell] < 0.01 ? 1e-3 + slack : slack);
    CHECK(summary.standard_error < largest_error);
  }
}

}  // namespace shoal::test
