// Dense algebra against closed forms: with Eigen on the CPU, and with cuSOLVER or its stand-in on a GPU.
#include "host/numerics/linalg/dense.hpp"

#include <algorithm>
#include <numbers>

#include "host/engine/cuda/toolkit/cusolver.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/device.hpp"

namespace shoal::test {
namespace {

constexpr std::size_t size = 30;

DenseAlgebra algebra() {
  return {.accelerator = device_under_test() == Device::cuda ? gpu::cusolver_on(gpu_under_test()) : nullptr,
          .warn = [](const std::string& warning) { FAIL_CHECK(warning); },
          .gpu_from_size = 1};
}

/// A walk on a ring that steps on with probability 0.7 and back with 0.3. Its diagonal is zero.
DenseMatrix ring() {
  DenseMatrix matrix{size};
  for (std::size_t i = 0; i < size; ++i) {
    matrix(i, (i + 1) % size) = 0.7;
    matrix((i + 1) % size, i) = 0.3;
  }
  return matrix;
}

}  // namespace

TEST_CASE("a circulant matrix has the Fourier modes as its eigenvectors") {
  const std::vector<Eigenpair> pairs = algebra().eigenpairs(ring());
  REQUIRE(pairs.size() == size);
  for (std::size_t k = 0; k < size; ++k) {
    const Complex root = std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(k) / size);
    const auto distance = [&](const Eigenpair& pair) { return std::abs(pair.value - (0.7 * root) - (0.3 / root)); };
    const Eigenpair& nearest = *std::ranges::min_element(pairs, {}, distance);
    CHECK(distance(nearest) < 1e-12);
    CHECK(std::abs((nearest.vector[8] / nearest.vector[7]) - root) < 1e-10);
  }
}

TEST_CASE("a system that needs pivoting is solved, and a singular one is not") {
  std::vector<double> b;
  for (std::size_t i = 0; i < size; ++i)
    b.push_back((0.7 * static_cast<double>((i + 1) % size)) + (0.3 * static_cast<double>((i + size - 1) % size)));
  const std::vector<double> x = algebra().solve(ring(), b).value_or(std::vector<double>{});
  REQUIRE(x.size() == size);
  for (std::size_t i = 0; i < size; ++i) CHECK(std::abs(x[i] - static_cast<double>(i)) < 1e-11);

  DenseMatrix singular = ring();
  singular(4, 3) = singular(4, 5) = 0;
  CHECK(!algebra().solve(singular, b));
}

}  // namespace shoal::test
