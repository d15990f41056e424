// The error and the cost of each method on one model, against the best reference at hand. docs/guide/compare.md defines
// the measures of error.
#pragma once

#include <array>

#include "shoal/transfer.hpp"

#pragma GCC visibility push(default)
namespace shoal {

/// The first three are those of Method. `refined` is the mean field to order 1, and `fokker_planck` the SDE with no
/// sampling, which is compared only if that is asked for.
enum class ComparedMethod : unsigned char { ssa, tau, sde, mean_field, refined, fokker_planck, hybrid };

/// The measures of error: of the mean in standard deviations, of the variance relatively, and of the distribution
/// function.
enum class Aspect : unsigned char { mean, variance, distribution };
constexpr std::size_t aspect_count = 3;

/// Whether an error is within the wanted accuracy. It is unclear if sampling noise could decide that.
enum class Verdict : unsigned char { accurate, unclear, inaccurate };

/// The step of tau-leaping and of the SDE: a fixed one, or the tolerance of adaptive ones.
struct StepRule {
  std::optional<double> dt;
  std::optional<double> tolerance;
};

struct CompareOptions {
  double until = 0;                   ///< the time at which the distributions are compared
  double accuracy = 0.05;             ///< wanted of each Aspect
  std::optional<std::uint64_t> runs;  ///< by default enough for the accuracy, within a budget of steps
  StepRule step;                      ///< by default, a tolerance is sought that meets the accuracy
  std::vector<Bound> bounds;
  std::optional<TransferOptions> boxes;  ///< to compare transfer matrices too; its `runs` is 0 for the default
  EngineOptions engine;                  ///< its method and its steps do not count
  EquationOptions equation;              ///< fokker_planck adds that method
  bool is_coupled = false;               ///< to measure distances along coupled paths too
};

/// The largest error over the species and observables.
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
  std::array<WorstError, aspect_count> errors{};  ///< by Aspect
  Verdict verdict = Verdict::inaccurate;
  Verdict of_means = Verdict::inaccurate;
  double runs_needed = 0;     ///< for the accuracy, if it is accurate; 1 of a method that samples nothing
  std::vector<double> curve;  ///< the distribution function at the comparison's `grid`
  double seconds = 0;

  [[nodiscard]] bool is_sampled() const {
    return approach < ComparedMethod::mean_field || approach == ComparedMethod::hybrid;
  }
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

/// The jump process, the SDE and the rate equations, driven by one noise as in Kurtz's theorems.
struct CoupledPaths {
  std::uint64_t runs = 0;
  // The largest Euclidean distance from the jump process over the time, in counts, as a mean over the runs.
  Sampled of_sde{};
  Sampled of_mean_field{};
  // The first run, for the first species that moves.
  std::string featured;
  std::vector<double> times;
  std::vector<double> jump;
  std::vector<double> sde;
  std::vector<double> mean_field;
};

struct Comparison {
  std::size_t states = 0;             ///< of the master equation; 0 if the reference is the first of `methods`
  std::string why_sampled;            ///< then the reason
  std::vector<MethodResult> methods;  ///< in the order of ComparedMethod
  std::string featured;               ///< the name whose distribution function is kept
  std::vector<double> grid;
  std::vector<double> curve;  ///< the reference's
  std::optional<OperatorComparison> operators;
  std::vector<std::string> warnings;
  RunStats stats;
  std::optional<CoupledPaths> coupled;

  [[nodiscard]] const MethodResult& of(ComparedMethod approach) const {
    return approach == ComparedMethod::hybrid ? methods.back() : methods[static_cast<std::size_t>(approach)];
  }
};

Comparison compare(const ModelFile& model, const CompareOptions& options);

}  // namespace shoal
#pragma GCC visibility pop
