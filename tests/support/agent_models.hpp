// Short ways to write down models of individual agents.
#pragma once

#include <algorithm>

#include "host/analysis/master/master.hpp"
#include "host/analysis/meanfield/meanfield.hpp"
#include "host/model/agents/population.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {

/// "rule : rate", or "rule @ rate" for one among all agents, or else an object as in a model file.
inline std::string transition_text(const std::string& transition) {
  if (transition.starts_with('{')) return transition;
  const std::size_t cut = transition.find_first_of(":@");
  return R"({"rule": ")" + transition.substr(0, cut) + R"(", "rate": ")" + transition.substr(cut + 1) +
         (transition[cut] == '@' ? R"(", "among": "all"})" : R"("})");
}

/// `keys` is the inside of the section, and `more` holds further members of the model.
inline std::string crowd_text(const std::string& keys, const std::vector<std::string>& transitions,
                              const std::string& more = "") {
  std::string list;
  for (const std::string& transition : transitions) list += (list.empty() ? "" : ", ") + transition_text(transition);
  return R"({"agents": {)" + keys + R"(, "transitions": [)" + list + "]}" + (more.empty() ? "" : ", " + more) + "}";
}

inline Model agent_states(const std::string& keys, const std::vector<std::string>& transitions = {},
                          const std::string& more = "", const Queries& queries = {}) {
  return from_json(crowd_text(keys, transitions, more), {}, queries);
}

inline Model cells_of(const std::string& name, std::uint32_t cells, const std::vector<Setting>& settings = {}) {
  return instantiate(ModelFile::read(name), settings, Labels::off, {}, cells);
}

/// No times are the steady state.
inline Statistics exact_probabilities(const Model& model, const std::vector<double>& times = {}) {
  return solve_master(model, {.times = times, .per_agent = true}).statistics;
}

inline Statistics field_probabilities(const Model& model, int order, const std::vector<double>& times = {}) {
  return solve_mean_field(model, {.times = times, .order = order, .per_agent = true}).statistics;
}

/// At the last time.
inline const Summary& summary_of(const Statistics& statistics, const std::string& name) {
  return statistics.summaries.back().at(std::ranges::find(statistics.names, name) - statistics.names.begin());
}

/// Six agents, of whom the last is isolated; the first is a hub.
inline const std::string kite =
    R"("count": 6, "graph": {"edges": [[1, 2], [1, 3], [1, 4], [2, 3], [4, 5]], "ids": "from-1"})";
inline const std::string arrows =
    R"("graph": {"edges": [[1, 2, 2], [2, 1, 0.5], [2, 3, 1], [3, 1, 3], [3, 4, 0.2], [4, 5, 1], [1, 5, 1]], "directed": true})";
inline const std::string two_states = R"(, "states": ["S", "I"], "start": {"I": "i <= 2"})";
inline const std::string three_states = R"(, "states": ["S", "I", "R"], "start": {"I": "i <= 2", "R": "i == 3"})";

/// Between them, they take every way through the stepper.
inline std::vector<std::pair<std::string, std::string>> small_crowds() {
  const std::string weighted = R"x("observables": {"x": "total(i * I) - total(S / i)"})x";
  return {
      {"on a graph",
       crowd_text(kite + two_states,
                  {"S + I -> I + I : 1 / degree", "I + S -> S + S : 0.7", "I -> S : 0.3", "S -> I : 0.1 * i"},
                  weighted)},
      {"on a ring", crowd_text(R"("graph": {"kind": "lattice", "sides": [6]})" + two_states,
                               {"S + I -> I + I : 1", "I -> S : 1"}, weighted)},
      {"among all",
       crowd_text(R"("count": 5)" + three_states,
                  {"S + I -> I + R : 0.4", "2 R -> S + I : 0.3", "I -> S : 0.2", "I -> R : 0.5"}, weighted)},
      {"with unequal partners",
       crowd_text(R"("count": 5)" + two_states, {"S + I -> I + I : u[i] * u[j]^2", "I -> S : 0.3"}, weighted)},
      {"that swap seats",
       crowd_text(R"("count": 6)" + three_states,
                  {"S + I -> I + S : 1 / i", "I + R -> R + I : u", "S + R -> R + S : 0.1 / i"}, weighted)},
      {"on weighted arrows",
       crowd_text(arrows + three_states,
                  {"S + I -> I + I : u[j] / degree", "I + S -> R + I : abs(i - j) / 3", "R + I -> S + I @ 0.3"},
                  weighted)},
      {"in threes",
       crowd_text(kite + two_states,
                  {"S + 2 I -> 3 I : 2 * u[k]", "I + S + S -> S + I + S : u[j]", "S + S + I -> I + S + S @ 0.02"},
                  weighted)},
      {"that read totals", crowd_text(arrows + three_states,
                                      {"S + I -> I + I : u[j] * (1 + R)", "I + S + I -> R + S + R : 3 * u[k]",
                                       "I -> R : x^2 / 9", "2 R -> 2 S @ I * u[j]"},
                                      weighted)},
      {"that are thinned", crowd_text(kite + two_states,
                                      {"S + I -> I + I @ exp(-abs(i - j)) * S", "I -> S : exp(-u * I)", "S -> I : 0.1",
                                       "S + I -> I + S : 1 + sin(i * j * I)"},
                                      weighted)},
      {"by distance and kind",
       crowd_text(R"("count": 6)" + two_states,
                  {"S + I -> I + I : S / abs(i - j)^2 / 4", "I + I -> S + I : mix[i > 2, mod(j, 2)]"},
                  weighted + R"(, "parameters": {"mix": [[1, 0], [0.2, 3]]})")},
      {"that seldom move",
       crowd_text(kite + three_states, {"R -> I : 3000 * (i == 3)", "S + I -> I + I : 1", "I -> S : 0.5 * u"},
                  weighted)},
      {"in bursts",
       crowd_text(kite + three_states,
                  {"I -> R : 150", "R -> I : 150", "I -> S : 2", "S -> I : 0.2 * u", "S + R -> R + R : 1"}, weighted)},
      {"with thresholds",
       crowd_text(kite + two_states, {"S -> I : 2 * (neighbours(I) >= 2) + 0.1", "I -> S : neighbours(S) / degree"},
                  R"x("observables": {"x": "total(i * S * neighbours(I))"})x")},
      {"with thresholds from a table",
       crowd_text(R"("count": 5, "layers": {"a": {"graph": {"kind": "lattice", "sides": [5]}, "weight": 0.5},
                     "b": {"graph": {"edges": [[1, 2], [1, 3], [4, 1], [5, 2], [5, 3]], "directed": true}}})" +
                      three_states,
                  {"S -> I : u * (neighbours(I) >= 1) + 0.1", "S -> R : neighbours(R, a) * neighbours(S, a)",
                   "I -> S : 0.5 * exp(-neighbours(I, b))", "R -> S : 0.4"},
                  weighted)},
      {"whose next reactions are drawn",
       crowd_text(arrows + three_states,
                  {"S + I -> I + I : u[j] / degree", "I + R -> I + S : 2 * u[j]", "I -> R : 0.5 + u", "S -> I : 0.1"},
                  R"x("observables": {"x": "total(S * neighbours(I))"})x")},
      {"that read their neighbours on arrows",
       crowd_text(arrows + three_states,
                  {"S -> I : 0.1 + sqrt(neighbours(u * I + 2 * R))", "I + S -> R + S : u[j] / (1 + neighbours(I))",
                   "R + I -> I + I @ neighbours(S) * exp(-R)"},
                  R"x("observables": {"x": "total(I * neighbours(u * S))"})x")},
      {"that read the neighbours among all",
       crowd_text(R"("count": 5)" + two_states, {"S -> I : (neighbours(I) / degree)^2", "I -> S : 0.2 * i"}, weighted)},
      {"that rewire", crowd_text(R"("graph": {"edges": [[1, 2], [2, 3], [3, 4], [2, 4]]})" + two_states,
                                 {"S + I -> I + I : 1 / degree", "I -> S : 0.2 * neighbours(S)",
                                  R"({"rule": "S + I -> S + I", "rate": 2, "rewire": "S"})",
                                  R"({"rule": "I + I -> S + I", "rate": "0.3 * u[j]", "rewire": true})"},
                                 R"x("observables": {"x": "total(S * neighbours(I)) + total(i * degree)"})x")},
      {"in layers", crowd_text(R"("count": 6, "layers": {"home": {"graph": {"kind": "groups", "size": 3}, "weight": 2},
                     "work": {"graph": {"edges": [[1, 4, 1], [2, 6, 3]], "ids": "from-1"}, "weight": "0.1 * S"}})" +
                                   two_states,
                               {"S + I -> I + I : 0.5", R"({"rule": "I + S -> S + S", "rate": 0.3, "among": "home"})",
                                "I -> S : 0.2 + neighbours(S, work)"},
                               weighted)},
  };
}

/// Their rates change with the time, or they have clocks of their own. `master` takes only the first two.
inline std::vector<std::pair<std::string, std::string>> timed_crowds() {
  return {
      {"on timed contacts",
       crowd_text(
           R"("graph": {"contacts": [[0, 0.4, 1, 3, 1], [0.2, 0.9, 3, 4, 2], [0.1, 0.7, 2, 4, 1]], "period": 1})" +
               two_states,
           {"S + I -> I + I : 2", "I -> S : 0.2 + neighbours(S) / degree"},
           R"x("observables": {"x": "total(S * neighbours(I))"})x")},
      {"that events move",
       crowd_text(kite + R"(, "states": ["S", "I", "R"], "start": {"I": {"count": 2}})",
                  {"S + I -> I + I : 1", "R -> S : k * neighbours(I) * (1 + sin(3 * t))"},
                  R"x("parameters": {"k": 0.2}, "events": [{"when": "t >= 0.25", "move": {"S -> R": "u"}},
                     {"when": "I >= 3", "set": {"k": 2}, "move": {"I -> R": {"count": 1, "where": "i > 1"}}}])x")},
      {"with durations", crowd_text(kite + three_states, {"S + I -> I + I : 4 * since[j] * exp(-since[j])",
                                                          R"x({"rule": "I -> R", "after": "gamma(3, 3 + u)"})x",
                                                          "R -> S : since^2 * (1 + neighbours(S))"})},
      {"on graphs of their own",
       crowd_text(R"("count": 8, "layers": {"a": {"graph": {"kind": "regular", "degree": 3, "redraw": true}},
                     "b": {"graph": {"kind": "erdos-renyi", "chance": 0.2, "redraw": true}},
                     "c": {"graph": {"kind": "small-world", "degree": 2, "rewire": 0.5, "redraw": true}},
                     "d": {"graph": {"kind": "preferential-attachment", "links": 1, "redraw": true}}})" +
                      two_states,
                  {"S + I -> I + I : 0.2", "I -> S : 1"})},
  };
}

}  // namespace shoal::test
