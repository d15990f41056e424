// The moments that extrapolating the master equation in 1/N gives. In counts, the mean field, W and C have a factor
// N, V and B have none, and A has 1/N.
#include <cmath>

#include "tests/host/analysis/meanfield/fields.hpp"

namespace shoal::test {

TEST_CASE("SIS has its moments") {
  const auto check = [](const std::vector<double>& times, const std::array<std::string, 6>& expected,
                        const std::array<std::string, 3>& exact) {
    const Solved first = over(times, open_sis(10), 1);
    const Solved second = over(times, open_sis(10, R"("observables": {"cube": "S^3"})"), 2);
    const double x = second.term(0, "S");
    const double v = second.term(1, "S");
    const double a = second.term(2, "S");
    const double b = second.variance("S") - first.variance("S") + (v * v);
    const double c = second.term(2, "cube") - (3 * x * x * a) - (3 * x * b);
    const std::array found{x / 10, v, first.variance("S") / 10, a * 10, b, c / 10};
    for (std::size_t k = 0; k < found.size(); ++k) check_digits(found.at(k), expected.at(k));
    check_close(first.term(1, "I"), -v, 1e-7);
    check_close(second.term(2, "I"), -a, 1e-7);
    check_close(first.covariances[0][0][1], -first.variance("S"), 1e-7);
    check_close(second.covariances[0][1][1], second.variance("S"), 1e-7);
    for (int k = 0; k < 3; ++k) {
      const int n = 10 * (k + 1);
      CHECK(std::abs((over(times, open_sis(n), 2).mean("S") / n) - std::stod(exact.at(k))) < 0.1 / std::pow(n, 3));
    }
    CHECK(second.doubts().empty());
  };
  check({}, {"0.3819660113", "0.1236067977", "0.2763932023", "0.0152786405", "0.0341640786", "0.2000000000"},
        {"0.3944551242", "0.3881815912", "0.3861023478"});
  check({1}, {"0.4696702434", "0.1268477022", "0.3136349613", "-0.0325953464", "-0.0377124417", "0.1660058815"},
        {"0.4820259159", "0.4759306221", "0.4738621163"});
}

TEST_CASE("two choices have their queue lengths") {
  const auto check = [](const std::string& buffer, const std::vector<double>& times,
                        const std::vector<std::string>& expected) {
    const Solved result =
        over(times, from_config("two-choice", {{"N", "10"}, {"B", buffer}}), static_cast<int>(expected.size()) - 1);
    for (int order = 0; order < std::ssize(expected); ++order)
      check_digits(result.term(order, "length") * std::pow(10, order), expected[order]);
    return result.mean("length");
  };
  check_digits(check("30", {}, {"2.3526516396", "3.9864269872"}), "2.7513");
  check_digits(check("30", {}, {"2.3526516396", "3.9864269872", "5.3226644051"}), "2.8045");
  check("10", {}, {"2.3526516396", "3.9864269872", "5.3226644051"});
  check("3", {}, {"1.6779577383", "-0.9120305478", "2.0144337156"});
  check("30", {10}, {"1.7927425301", "0.9479767677"});
  check("300", {}, {"2.3526516396", "3.9864269872"});
}

TEST_CASE("dimerisation has its moments, with the lower term of its rate") {
  const auto check = [](const std::vector<double>& times, const std::array<std::string, 4>& expected, double exact) {
    const Solved result = over(times, dimerisation(10), 2);
    check_digits(result.term(0, "A") / 10, expected[0]);
    check_digits(result.term(1, "A"), expected[1]);
    check_digits(over(times, dimerisation(10), 1).variance("A") / 10, expected[2]);
    check_digits(result.term(2, "A") * 10, expected[3]);
    CHECK(std::abs((result.mean("A") / 10) - exact) < 2e-5);
  };
  check({}, {"0.7071067812", "0.1250000000", "0.5303300859", "0.0331456304"}, 0.7199505358);
  check({1}, {"0.6281834549", "0.0655528848", "0.4932410122", "0.0041515589"}, 0.6347788129);
  check_digits(steady(network(R"("A": 0)", {"0 -> A : 10", "2 A -> 0 @ A^2 / 10"}), 1).term(1, "A"), "-0.375000");
}

}  // namespace shoal::test
