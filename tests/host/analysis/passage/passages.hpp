// Short ways to ask for a passage time.
#pragma once

#include "host/analysis/passage/passage.hpp"
#include "host/support/message.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {

inline Passage passage_of(const Model& model, PassageMethod method, PassageOptions options = {.engine = engine()}) {
  options.method = method;
  return passage({&model, 1}, options).passages.front();
}

inline Queries target(const std::string& to, const std::string& before = "") {
  Queries queries{{"`to`"_message, to}};
  if (!before.empty()) queries.push_back({"`before`"_message, before});
  return queries;
}

/// Example III.2 of Niemann et al. (2021), from a share of 0.1 to one of 0.9.
inline Model voter_switch(int agents) { return of_size("voter-asymmetric", agents, target("10 * A >= 9 * N")); }

/// From this share to 0.9, unless 0.1 comes first.
inline Model voter_race(int agents, const std::string& share) {
  return from_config("voter-asymmetric", {{"N", std::to_string(agents)}, {"A", "round(N * " + share + ")"}},
                     target("10 * A >= 9 * N", "10 * A <= N"));
}

/// With the lag and the boxes of the paper.
inline TransferOptions paper_boxes(int agents, StartLaw start) {
  return {.boxes = {{"A", agents == 60 ? 30U : 100U}}, .lag = 5, .start = start};
}

}  // namespace shoal::test
