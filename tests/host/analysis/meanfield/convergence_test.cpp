// Against the master equation, each order gains a power of N.
#include <cmath>

#include "host/analysis/master/master.hpp"
#include "tests/host/analysis/meanfield/fields.hpp"

namespace shoal::test {
namespace {

using Sized = std::function<Model(int)>;

struct Errors {
  std::vector<double> means;      ///< by order
  std::vector<double> variances;  ///< from order 1
};

/// Of a quantity that does not grow with the size.
Errors errors_at(const Model& model, const std::vector<double>& times, const std::string& name, int highest) {
  Errors errors;
  const MasterSolution master = solve_master(model, {.times = times});
  for (int order = 0; order <= highest; ++order) {
    const Solved result = over(times, model, order);
    const Summary& exact = master.statistics.summaries.back()[result.number(name)];
    errors.means.push_back(result.mean(name) - exact.mean);
    if (order > 0) errors.variances.push_back(result.variance(name) - (exact.sd * exact.sd));
  }
  return errors;
}

/// The next power of 1/N moves each exponent a little. A missing term would move it by 1.
void check_powers(const Sized& model_of, int size, const std::vector<double>& times, const std::string& name,
                  int highest = 2) {
  const Errors small = errors_at(model_of(size), times, name, highest);
  const Errors large = errors_at(model_of(2 * size), times, name, highest);
  for (int order = 0; order <= highest; ++order) {
    CAPTURE(name, times, order, small.means, large.means, small.variances, large.variances);
    CHECK(std::abs(std::log2(small.means[order] / large.means[order]) - (order + 1)) < 0.2);
    if (order > 0) {
      CHECK(std::log2(std::abs(small.variances[order - 1] / large.variances[order - 1])) >
            (highest == 2 ? order + 0.8 : 0.8));
    }
  }
}

/// Where a coefficient happens to be small, exponents settle only at sizes too large for the master equation. This
/// extrapolates N^k times the error of order k from three sizes. Under 1% of what that order has added may be left.
void check_coefficients(const Sized& model_of, int size, const std::vector<double>& times, const std::string& name) {
  std::vector<Errors> errors;
  for (const int factor : {1, 2, 4}) errors.push_back(errors_at(model_of(factor * size), times, name, 2));
  const auto check = [&](std::vector<double> Errors::* member, int entry, int order) {
    const auto scaled = [&](int k, int at) { return (errors[k].*member)[at] * std::pow(size << k, order); };
    const double left = (scaled(0, entry) - (6 * scaled(1, entry)) + (8 * scaled(2, entry))) / 3;
    CAPTURE(name, times, order, entry);
    CHECK(std::abs(left) < 0.01 * std::abs(scaled(2, entry) - scaled(2, entry - 1)));
  };
  check(&Errors::means, 1, 1);
  check(&Errors::means, 2, 2);
  check(&Errors::variances, 1, 2);
}

Sized sized(const std::string& species, const std::vector<std::string>& reactions, const std::string& more) {
  return [=](int size) {
    return network(species, reactions, R"("parameters": {"N": )" + std::to_string(size) + "}, " + more);
  };
}

}  // namespace

TEST_CASE("the errors fall as 1/N, 1/N^2 and 1/N^3") {
  const std::vector<double> times = GENERATE(std::vector<double>(), std::vector{1.0});
  const Sized sis = sized(R"("S": "N", "I": 0)", {"S -> I : 1", "S + I -> 2 I : 1 / N", "I -> S : 1"},
                          R"-("observables": {"share": "S / N", "curved": "exp(S / N) / (1 + I / N)"})-");
  check_powers(sis, 40, times, "share");
  check_coefficients(sis, 20, times, "curved");
  const std::string share = R"("observables": {"x": "X / N"})";
  check_powers(sized(R"("X": 0)", {"0 -> X : N", "2 X -> 0 : 2 / N"}, share), 40, times, "x");
  check_powers(sized(R"("X": 0)", {"0 -> X : N", "3 X -> 2 X : 6 / N^2"}, share), 40, times, "x");
}

TEST_CASE("they do so with complex eigenvalues, jumps of several sizes and rates that are no polynomials") {
  const std::vector<double> times = GENERATE(std::vector<double>(), std::vector{1.5});
  const Sized loop = sized(R"("X": "N", "Y": "N")",
                           {"0 -> 2 X @ N / (1 + (Y / N)^2)", "X -> Y : 1", "Y -> 0 : 1", "2 X + Y -> X : 0.2 / N^2"},
                           R"("observables": {"x": "X / N", "mixed": "X * (X + 2 * Y) / N^2"})");
  CHECK(steady(loop(10)).fixed_points[0].eigenvalues[0].imag() > 0.5);
  for (const char* name : {"x", "mixed"}) check_coefficients(loop, 15, times, name);
}

TEST_CASE("averaging over fast species has errors of 1/N and 1/N^2, for them too") {
  const Sized gene = sized(
      R"("P": 0, "Off": 2, "On": 0)",
      {"Off -> On : N", "On -> Off @ On * (P + P^2 / N)", "2 On -> On + Off : N", "On -> On + P : N", "P -> 0 : 1"},
      R"("fast": ["On", "Off"], "observables": {"p": "P / N", "both": "On * (P / N)^2"})");
  for (const char* name : {"p", "On", "both"}) check_powers(gene, 60, {}, name, 1);
}

TEST_CASE("so it has where a fast species binds a slow one") {
  const Sized enzyme =
      sized(R"("S": "N - 1", "P": 0, "E": 1, "Bound": 1)",
            {"S + E -> Bound : 2", "Bound -> S + E : N", "Bound -> P + E : N", "P -> S : 1", "2 P -> 2 S : 1 / N"},
            R"-("fast": ["E", "Bound"], "observables": {"s": "S / N", "p": "P / N", "total": "S + P + Bound"})-");
  for (const char* name : {"s", "p", "Bound"}) check_powers(enzyme, 100, {}, name, 1);
  check_close(
      steady(enzyme(100), 1).mean("S") + steady(enzyme(100), 1).term(0, "Bound") + steady(enzyme(100), 1).mean("P"),
      100);
}

}  // namespace shoal::test
