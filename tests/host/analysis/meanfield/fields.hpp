// Short ways to solve for a mean field and to read it by name.
#pragma once

#include <algorithm>

#include "host/analysis/meanfield/meanfield.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {

/// The default time is the last.
struct Solved : MeanField {
  [[nodiscard]] std::size_t number(const std::string& name) const {
    const auto found = std::ranges::find(statistics.names, name);
    REQUIRE(found != statistics.names.end());
    return found - statistics.names.begin();
  }
  [[nodiscard]] std::size_t row(int time) const { return time < 0 ? terms.size() - 1 : time; }
  [[nodiscard]] double term(int order, const std::string& name, int time = -1) const {
    return terms[row(time)][number(name)].at(order);
  }
  [[nodiscard]] double mean(const std::string& name, int time = -1) const {
    return statistics.summaries[row(time)][number(name)].mean;
  }
  [[nodiscard]] double variance(const std::string& name, int time = -1) const {
    const double sd = statistics.summaries[row(time)][number(name)].sd;
    return sd * sd;
  }
  [[nodiscard]] std::string doubts() const { return joined(warnings); }
};

inline Solved steady(const Model& model, int order = 0) {
  return {solve_mean_field(model, {.order = order, .covariance = order > 0})};
}

inline Solved over(const std::vector<double>& times, const Model& model, int order = 0) {
  return {solve_mean_field(model, {.times = times, .order = order, .covariance = order > 0})};
}

/// Allmeier's SIS model, with infection from outside.
inline Model open_sis(int size, const std::string& more = "") {
  const std::string n = std::to_string(size);
  return network(R"("S": )" + n + R"(, "I": 0)", {"S -> I : 1", "S + I -> 2 I : 1 / " + n, "I -> S : 1"}, more);
}

inline Model dimerisation(int size) {
  return network(R"("A": 0)", {"0 -> A : " + std::to_string(size), "2 A -> 0 : 2 / " + std::to_string(size)});
}

}  // namespace shoal::test
