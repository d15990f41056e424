// Dense linear algebra with cuSOLVER. Matrices are square and stored by column. Each function throws GpuError.
#pragma once

#include <complex>
#include <optional>

#include "host/gpu/survey.hpp"

namespace shoal::gpu {

/// As LAPACK has it: the columns of a conjugate pair hold the real and the imaginary part of the first's vector.
struct RealEigensystem {
  std::vector<std::complex<double>> values;
  std::vector<double> right_vectors;
};

RealEigensystem eigensystem(const Card& card, const std::vector<double>& matrix, std::size_t size);

/// Gives nothing if the matrix is singular.
std::optional<std::vector<double>> solve(const Card& card, const std::vector<double>& matrix,
                                         const std::vector<double>& b);

}  // namespace shoal::gpu
