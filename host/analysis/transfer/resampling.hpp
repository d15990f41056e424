// Errors by the Bayesian bootstrap (Rubin 1981): each row of counts is drawn again from its Dirichlet distribution.
// Unlike the plain bootstrap, that loses no transition which was seen, so the boxes stay connected as they are.
#pragma once

#include <functional>

#include "host/support/monitor.hpp"
#include "shoal/counts.hpp"
#include "shoal/engine.hpp"

namespace shoal {

/// So many give an error to within a tenth of itself.
constexpr std::size_t usual_resamples = 64;

/// Calls use(k, rows, poll) with so many new matrices, from several threads. Each depends only on the seed and k.
void resample(const std::vector<CountRow>& rows, std::size_t count, const EngineOptions& engine,
              const std::function<void(std::size_t, std::vector<CountRow>, const Poll&)>& use);

/// The root-mean-square distance of the resampled values from the estimate. It is NaN if there are none, or if more
/// than a quarter of them are not finite.
double error_of(double estimate, std::size_t count, const std::function<double(std::size_t)>& resampled);

/// The error for which the estimate ± 1.96 errors holds 99% of the resampled values. It suits a value that does not
/// move in proportion to the noise, as where two eigenvalues part with its square root.
double error_by_range(double estimate, std::size_t count, const std::function<double(std::size_t)>& resampled);

/// The root-mean-square distance from their logarithms, for a value that may be off by a factor.
double error_of_positive(double estimate, std::size_t count, const std::function<double(std::size_t)>& resampled);

}  // namespace shoal
