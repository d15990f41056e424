// What the comparisons at several sizes say together.
#pragma once

#include "host/analysis/compare/compare.hpp"

namespace shoal {

struct SizedComparison {
  double size;
  const Comparison* comparison;
};

struct Threshold {
  std::optional<double> from;  ///< the least size at which something is shown to hold, and beyond which not to fail
  Verdict at_last = Verdict::unclear;
};

struct Advice {
  Threshold sde_accurate;
  Threshold sde_cheaper;         ///< than exact simulation, and accurate too; this depends on the device
  Threshold timescale_accurate;  ///< the SDE's slowest
  Threshold refined_accurate;
  Threshold mean_field_has_means;
  /// The power of the size in the error of the SDE's transfer matrix, from the sizes where that is clear of the noise.
  std::optional<Sampled> matrix_exponent;
  // Likewise in the distances along coupled paths, divided by the size.
  std::optional<Sampled> sde_path_exponent;
  std::optional<Sampled> mean_field_path_exponent;
};

/// Whether the SDE is accurate in its distributions, and in its slowest timescale if that was compared.
Verdict verdict_on_sde(const Comparison& comparison);

/// The sizes increase.
Advice advise(std::span<const SizedComparison> points);

/// The accurate method that takes the least time.
const MethodResult& quickest(const Comparison& comparison);

}  // namespace shoal
