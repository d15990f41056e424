#include "kernels/operations.hpp"

#include <cmath>
#include <limits>

#include "host/model/expression/graph.hpp"
#include "tests/support/checks.hpp"

namespace shoal::test {
namespace {

template <class Real>
Real in_kernel(Op op, Real a, Real b = 0, Real c = 0) {
  Real result = 0;
  kernels::apply(op, result, a, b, c);
  return result;
}

/// The largest error against the C library, in units of the last place, over a sweep of arguments.
template <class Real>
double worst_error(Op op, double from, double to, bool geometric = false) {
  constexpr int samples = 20011;
  double worst = 0;
  for (int k = 0; k <= samples; ++k) {
    const double position = from + ((to - from) * k / samples);
    const auto x = static_cast<Real>(geometric ? std::exp2(position) : position);
    const double exact = compute(op, x);
    const double error = std::abs((in_kernel(op, x) - exact) / exact) / std::numeric_limits<Real>::epsilon();
    if (exact != 0 && !(error <= worst)) worst = error;
  }
  return worst;
}

}  // namespace

TEMPLATE_TEST_CASE("elementary functions are good to a few units in the last place", "", double, float) {
  const double octaves = std::numeric_limits<TestType>::max_exponent;
  CHECK(worst_error<TestType>(Op::log, -octaves - 15, octaves - 1, true) < 3);
  CHECK(worst_error<TestType>(Op::log, 0.5, 2) < 3);
  CHECK(worst_error<TestType>(Op::exp, -0.67 * octaves, 0.69 * octaves) < 2);
  CHECK(worst_error<TestType>(Op::tanh, -25, 25) < 4);
  CHECK(worst_error<TestType>(Op::tanh, -40, 0, true) < 4);
  CHECK(worst_error<TestType>(Op::atan, -5, 5) < 3);
  CHECK(worst_error<TestType>(Op::atan, -60, 60, true) < 3);
  CHECK(worst_error<TestType>(Op::log1p, -0.999, 3) < 4);
  CHECK(worst_error<TestType>(Op::log1p, -60, 60, true) < 4);
  for (const Op op : {Op::sin, Op::cos, Op::tan}) {
    CHECK(worst_error<TestType>(op, -10, 10) < 4);
    CHECK(worst_error<TestType>(op, 0, 1e5) < 4);
  }
}

TEST_CASE("every operation means the same in the kernels as in the model, special values included") {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const std::vector<double> values{0,    1,   -1,   2,     -3,       0.5,       -2.5,        0.1,
                                   7.25, 100, 1000, -1000, infinity, -infinity, std::nan("")};
  for (int code = 0; code <= static_cast<int>(Op::product); ++code) {
    const auto op = static_cast<Op>(code);
    for (const double a : values) {
      for (const double b : values) {
        if ((op == Op::power || op == Op::mod) && (std::isinf(a) || std::isinf(b))) continue;
        const double expected = compute(op, a, b, 3);
        CAPTURE(code, a, b);
        if (std::isnan(expected)) {
          CHECK(std::isnan(in_kernel(op, a, b, 3.0)));
        } else {
          check_close(in_kernel(op, a, b, 3.0), expected, 2e-13);
        }
      }
    }
  }
}

TEST_CASE("a factorial is exact, and exists only for counts") {
  CHECK(in_kernel(Op::factorial, 0.0) == 1);
  CHECK(in_kernel(Op::factorial, 20.0) == 2432902008176640000.0);
  CHECK(in_kernel(Op::factorial, (0.29 * 100) - 25) == 24);
  CHECK(std::isinf(in_kernel(Op::factorial, 1e15)));
  CHECK(std::isnan(in_kernel(Op::factorial, 2.5)));
  CHECK(std::isnan(in_kernel(Op::factorial, -1.0)));
}

TEST_CASE("whole powers of counts are exact") {
  CHECK(in_kernel(Op::power, 3.0, 30.0) == 205891132094649.0);
  CHECK(in_kernel(Op::power, -7.0, 3.0) == -343);
  CHECK(in_kernel(Op::power, 10.0, -3.0) == 0.001);
}

}  // namespace shoal::test
