// `shoal passage`: the mean time from the initial state until a condition holds.
#pragma once

#include <span>

#include "host/jobs/run_stats.hpp"
#include "host/numerics/markov/wide_float.hpp"
#include "host/support/monitor.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

struct Model;

enum class PassageMethod : unsigned char { exact, direct, boxes, splitting };

/// The conditions are the model's queries `to` and `before`, and the progress coordinate its query `progress`.
struct PassageOptions {
  std::optional<PassageMethod> method;
  std::optional<std::uint64_t> runs;  ///< in all, from each box, or from each level
  std::optional<double> until;        ///< direct: when a run is given up
  TransferOptions boxes;              ///< its boxes, lag and start
  std::vector<Bound> bounds;
  EngineOptions engine;
  Notice notice;  ///< hears of a warning that should not wait for the result
};

/// A positive value of any size.
struct WideEstimate {
  WideFloat value;
  double relative_error = 0;  ///< of sampling

  [[nodiscard]] double error() const { return (value * relative_error).value(); }
};

/// How the answer depends on the start. It is NaN in boxes that the process does not come to.
struct PassageProfile {
  Grid grid;
  std::vector<double> log_mean;
  std::vector<double> committor;
};

/// How a trajectory has ended.
enum class Ending : unsigned char { none, target, before, level };

struct Arrival {
  double time;
  Ending ending;

  void archive(auto& archive) { archive(time, ending); }
};

/// The runs of direct simulation.
struct Arrivals {
  double until = 0;
  std::uint64_t censored = 0;  ///< that had not ended by then
  double sd = 0;               ///< NaN if any is censored
  std::vector<Arrival> first;  ///< a million at most, by time
};

/// One step of splitting.
struct SplittingLevel {
  double progress;
  double log_chance;  ///< that an excursion gets this far

  void archive(auto& archive) { archive(progress, log_chance); }
};

struct Passage {
  PassageMethod method = PassageMethod::exact;
  std::string reason;  ///< for the method, if it was not the one asked for
  WideEstimate mean;   ///< until either condition holds
  bool is_infinite = false;
  std::optional<WideEstimate> committor;  ///< the chance that the target comes first
  std::uint64_t runs = 0;
  std::optional<PassageProfile> profile;
  Arrivals arrivals;
  std::vector<SplittingLevel> levels;
  std::size_t states = 0;
  std::vector<Bound> bounds;
  double truncation_error = 0;
  Diagnostics diagnostics;
};

struct Passages {
  std::vector<Passage> passages;  ///< by model
  RunStats stats;
};

Passages passage(std::span<const Model> models, const PassageOptions& options);

}  // namespace shoal
