// `shoal compare`: the error and the cost of each method on one model, against the best reference at hand.
#pragma once

#include "host/analysis/compare/distributions.hpp"
#include "host/jobs/run_stats.hpp"
#include "host/support/monitor.hpp"

namespace shoal {

/// The first three are those of Method.
enum class ComparedMethod : unsigned char { ssa, tau, sde, mean_field, refined };

struct CompareOptions {
  double until = 0;
  double accuracy = 0.05;
  std::optional<std::uint64_t> runs;  ///< by default enough for the accuracy, within a budget of steps
  bool has_own_step = false;          ///< that of `engine`; if not, a tolerance is sought
  std::vector<Bound> bounds;
  std::optional<TransferOptions> boxes;  ///< to compare transfer matrices too; its `runs` is 0 for the default
  EngineOptions engine;
};

/// How a method steps.
struct StepRule {
  std::optional<double> dt;
  std::optional<double> tolerance;
};

/// The largest over the species and observables.
struct WorstError {
  Sampled size;
  std::string name;
};

/// What a method gave at the end time. Only `seconds` depends on the device.
struct MethodResult {
  ComparedMethod approach;
  StepRule step;
  std::string failure;  ///< why it gave nothing
  std::uint64_t runs = 0;
  std::uint64_t steps = 0;
  std::array<WorstError, aspect_count> errors{};
  Verdict verdict = Verdict::inaccurate;
  Verdict of_means = Verdict::inaccurate;
  double runs_needed = 0;     ///< for the accuracy, if it is accurate; 1 of a method that samples nothing
  std::vector<double> curve;  ///< the distribution function at the comparison's `grid`
  double seconds = 0;

  [[nodiscard]] bool is_sampled() const { return approach < ComparedMethod::mean_field; }
  /// NaN unless it is accurate.
  [[nodiscard]] double seconds_needed() const;
};

/// What a method gave of the transfer operator.
struct OperatorResult {
  ComparedMethod approach;
  StepRule step;
  std::string failure;
  std::vector<Mode> modes;  ///< without their eigenfunctions
  Sampled matrix_error{};
  Sampled eigenvalue_error{};
  Sampled timescale_error{};  ///< of the slowest, relatively
  Verdict verdict = Verdict::inaccurate;
  double seconds = 0;
};

struct OperatorComparison {
  bool is_exact;  ///< the reference is the master equation's, and not the first of `methods`
  std::uint64_t runs;
  std::vector<Mode> modes;  ///< of the reference
  std::vector<OperatorResult> methods;
};

struct Comparison {
  std::size_t states = 0;             ///< of the master equation; 0 if the reference is the first of `methods`
  std::string why_sampled;            ///< then the reason
  std::vector<MethodResult> methods;  ///< by ComparedMethod
  std::string featured;               ///< the name whose distribution function is kept
  std::vector<double> grid;
  std::vector<double> curve;  ///< the reference's
  std::optional<OperatorComparison> operators;
  std::vector<std::string> warnings;
  RunStats stats;

  [[nodiscard]] const MethodResult& of(ComparedMethod approach) const {
    return methods[static_cast<std::size_t>(approach)];
  }
};

/// Throws InputError.
void check_options(const Model& model, const CompareOptions& options);

Comparison compare(const Model& model, const CompareOptions& options);

}  // namespace shoal
