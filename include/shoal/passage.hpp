// The mean first-passage time: how long it takes from the initial state until a condition holds, however rare that is.
// docs/theory/first-passage.md describes the four methods.
#pragma once

#include "shoal/transfer.hpp"
#include "shoal/wide_float.hpp"

#pragma GCC visibility push(default)
namespace shoal {

enum class PassageMethod : unsigned char {
  exact,      ///< the master equation, or the Fokker-Planck equation
  direct,     ///< simulation, with the method of `engine`
  boxes,      ///< a Markov state model, as in transfer.hpp
  splitting,  ///< multilevel splitting
};

struct PassageOptions {
  std::string to;                       ///< the target, such as "X >= 100"
  std::optional<std::string> before;    ///< a further condition that ends the passage, and gives a committor
  std::optional<std::string> progress;  ///< splitting: what rises towards the target; by default the nearness to it
  std::optional<PassageMethod> method;  ///< by default whichever suits
  std::optional<std::uint64_t> runs;    ///< in all, from each box, or from each level
  std::optional<double> until;          ///< direct: when a run is given up
  TransferOptions boxes;                ///< boxes: only its `boxes`, `lag` and `start` count
  std::vector<Bound> bounds;            ///< exact
  EngineOptions engine;                 ///< its `method` is the stepper of all that is simulated
  EquationOptions equation;             ///< exact
};

/// A positive value of any size.
struct WideEstimate {
  WideFloat value;
  double relative_error = 0;  ///< of sampling

  [[nodiscard]] double error() const { return (value * relative_error).value(); }
};

/// How the answer depends on the start, by box. It is NaN in boxes that the process does not come to.
struct PassageProfile {
  Grid grid;
  std::vector<double> log_mean;
  std::vector<double> committor;
};

/// How a trajectory has ended. Only splitting stops one at a level.
enum class Ending : unsigned char { none, target, before, level };

struct Arrival {
  double time;
  Ending ending;
};

/// The runs of direct simulation.
struct Arrivals {
  double until = 0;
  std::uint64_t censored = 0;  ///< that had not ended by then
  double sd = 0;               ///< NaN if any is censored
  std::vector<Arrival> first;  ///< a million at most, by time
};

struct SplittingLevel {
  double progress;
  double log_probability;  ///< that an excursion gets this far
};

struct Passage {
  PassageMethod method = PassageMethod::exact;
  std::string reason;  ///< for the method, if it was not the one asked for
  WideEstimate mean;   ///< of the time until either condition holds
  bool is_infinite = false;
  std::optional<WideEstimate> committor;  ///< the probability that the target comes first
  std::uint64_t runs = 0;
  std::optional<PassageProfile> profile;
  Arrivals arrivals;                   ///< direct
  std::vector<SplittingLevel> levels;  ///< splitting
  std::size_t states = 0;              ///< exact, like the next two
  std::vector<Bound> bounds;
  double truncation_error = 0;
  Diagnostics diagnostics;
  std::optional<FokkerPlanckGrid> fokker_planck;
};

Passage passage(const ModelFile& model, const PassageOptions& options);

}  // namespace shoal
#pragma GCC visibility pop
