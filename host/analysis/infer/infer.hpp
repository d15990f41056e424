// `shoal infer`: what probably happened, and at what rates, given noisy observations (Dong 2015).
#pragma once

#include "host/formats/load.hpp"
#include "host/jobs/run_stats.hpp"
#include "host/support/monitor.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/boxes.hpp"
#include "shoal/simulate.hpp"

namespace shoal {

enum class InferenceMethod : unsigned char { exact, meanfield, particle };

inline const char* name_of(InferenceMethod method) {
  return std::array{"exact", "meanfield", "particle"}[static_cast<std::size_t>(method)];
}

enum class Optimiser : unsigned char { quasi_newton, em };

/// docs/infer.md gives the forms of the texts.
struct InferOptions {
  std::string data;  ///< the text of the table
  std::string data_source;
  std::vector<std::string> noise;
  std::vector<Setting> observed;  ///< a column, and what it shows
  std::vector<std::string> initial;
  std::optional<std::string> origin;

  // Outputs beside the table's times.
  std::optional<double> until;
  std::optional<std::uint64_t> points;
  std::vector<double> times;
  std::uint64_t paths = 0;

  std::optional<InferenceMethod> method;
  std::vector<Bound> bounds;
  std::optional<double> step;  ///< of the mean field
  std::optional<std::uint64_t> particles;
  std::optional<double> accuracy;  ///< wanted of the log-likelihood

  std::vector<std::string> fit;
  std::vector<std::string> priors;
  std::optional<Optimiser> optimiser;  ///< quasi-Newton unless one is named
  std::optional<std::uint64_t> iterations;

  EngineOptions engine;
  Notice notice;  ///< hears of a warning that should not wait for the result

  [[nodiscard]] double wanted_accuracy() const { return accuracy.value_or(0.02); }
  /// The work that reaching it may take, in nanoseconds of one core as the methods estimate them.
  [[nodiscard]] double patience() const { return accuracy ? 1e12 : 8e9; }
};

struct ExactDiagnostics {
  std::size_t states = 0;
  std::vector<Bound> bounds;
  double truncation_error = 0;  ///< the expected number of jumps that the bounds have held back
};

struct MeanFieldDiagnostics {
  std::size_t chains = 0;
  std::uint64_t steps = 0;  ///< of the finest grid
  int sweeps = 0;           ///< on all grids
  double step_error = not_a_number;
  double acceptance = not_a_number;  ///< of the proposed paths
  std::uint64_t proposals = 0;
};

struct ParticleDiagnostics {
  std::uint64_t particles = 0;
  double standard_error = 0;
  std::vector<double> filter_sizes;    ///< effective, by time
  std::vector<double> smoother_sizes;  ///< likewise
};

struct FittedValue {
  std::string name;
  double estimate;  ///< the maximum, or the posterior mean
  double error = not_a_number;
  double low = not_a_number;  ///< of the 95% interval
  double high = not_a_number;
  // Of a posterior:
  std::string prior;
  double rhat = not_a_number;
  double effective_size = not_a_number;
  std::vector<double> draws;  ///< one chain after another
};

struct Fit {
  std::vector<FittedValue> values;
  std::vector<std::vector<double>> correlation;
  bool converged = false;
  std::uint64_t iterations = 0;  ///< of each chain, if there are any
  std::vector<double> course;    ///< the log-likelihood after each iteration of an optimiser
  std::size_t chains = 0;
  std::uint64_t particles = 0;
  double acceptance = not_a_number;
};

/// One cell of the table.
struct ObservedValue {
  double time;
  double value;
  std::optional<std::uint32_t> agent;
};

struct ObservedColumn {
  std::string name;
  std::string shows;
  std::string noise;
  std::optional<std::size_t> reported;  ///< what it shows, among the names of the statistics
  double gain = not_a_number;           ///< the mean observation over that, if it is a constant
  std::vector<ObservedValue> observations;
};

struct Inference {
  Model model;  ///< at the fitted values, and with the counters of new cases
  InferenceMethod method = InferenceMethod::exact;
  std::string reason;  ///< for the method, if it was not asked for
  std::vector<ObservedColumn> columns;
  std::string origin;  ///< the date of the time 0, if the table has dates
  std::vector<double> times;
  double last_observed = 0;

  double loglik = 0;
  Statistics statistics;
  std::vector<std::uint8_t> agent_paths;  ///< by path, time and agent
  std::optional<ExactDiagnostics> exact;
  std::optional<MeanFieldDiagnostics> mean_field;
  std::optional<ParticleDiagnostics> particle;
  std::optional<Fit> fit;
  std::vector<std::string> warnings;
  RunStats stats;
};

Inference infer(const ModelFile& file, std::span<const Setting> settings, const InferOptions& options);

}  // namespace shoal
