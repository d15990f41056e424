// What the two halves of a comparison share: how a method is set up, timed and allowed to fail.
#pragma once

#include <chrono>

#include "host/analysis/compare/compare.hpp"
#include "shoal/error.hpp"

namespace shoal {

/// What one method may take at one point by default, in the nanoseconds of Structure::step_cost.
constexpr double trial_budget = 1.5e10;

/// The engine's options for one method. Each `purpose` and method has a seed of its own, so that their errors are
/// independent.
EngineOptions engine_for(const EngineOptions& given, ComparedMethod approach, const StepRule& step,
                         std::string_view purpose);

/// Calls act(), and fills the `seconds` of the entry, or its `failure` if the method cannot take the model.
/// Exact simulation must not fail.
void attempt(auto& entry, auto act) {
  const auto start = std::chrono::steady_clock::now();
  try {
    act();
  } catch (const InputError& error) {
    if (entry.approach == ComparedMethod::ssa) throw;
    entry.failure = error.what();
  } catch (const ComputationError& error) {
    if (entry.approach == ComparedMethod::ssa) throw;
    entry.failure = error.what();
  }
  entry.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Adds `operators` to a comparison whose methods are listed.
void compare_operators(const Model& model, const CompareOptions& options, Comparison& result);

/// Throws InputError if the model's paths cannot be coupled.
void check_coupling(const Model& model);
/// Adds `coupled` to a comparison whose methods are listed.
void compare_coupled_paths(const Model& model, const CompareOptions& options, Comparison& result);

/// The root mean square, over the rows that both have, of the Euclidean distance between two rows of probabilities.
/// The part that is due to sampling is taken out.
Sampled matrix_distance(std::span<const CountRow> one, bool is_one_exact, std::span<const CountRow> other,
                        bool is_other_exact = false);

}  // namespace shoal
