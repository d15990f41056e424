#include "host/methods/mean_field/expectations.hpp"

namespace shoal {

Expectations::Expectations(const Expansion& formulas, const Corrections& moments)
    : formulas_(formulas), moments_(moments) {
  for (const MatrixXd& tensor : moments) in_forms_.push_back(on_last_index(tensor, formulas.forms()));
}

double Expectations::bend(Index formula) const {
  double sum = 0;
  for (const auto& [by, value] : formulas_.derivatives(formula, 2)) sum += value / 2 * pair(part::w, by[0], by[1]);
  return sum;
}

double Expectations::first(Index formula) const { return along_slopes(formula, part::v)[0] + bend(formula); }

double Expectations::second(Index formula) const {
  double sum = along_slopes(formula, part::a)[0];
  for (const auto& [by, value] : formulas_.derivatives(formula, 2)) sum += value / 2 * pair(part::b, by[0], by[1]);
  for (const auto& [by, value] : formulas_.derivatives(formula, 3))
    sum += value / 6 * form_of(by[2], slice(by[0], by[1]).data());
  for (const auto& [by, value] : formulas_.derivatives(formula, 4))
    sum += value / 8 * pair(part::w, by[0], by[1]) * pair(part::w, by[2], by[3]);
  return sum;
}

VectorXd Expectations::first_with_state(Index formula) const { return along_slopes(formula, part::w); }

VectorXd Expectations::second_with_state(Index formula) const {
  VectorXd sum = along_slopes(formula, part::b);
  for (const auto& [by, value] : formulas_.derivatives(formula, 2)) sum += value / 2 * slice(by[0], by[1]);
  for (const auto& [by, value] : formulas_.derivatives(formula, 3))
    sum += value / 2 * pair(part::w, by[0], by[1]) * in_forms_[part::w].col(by[2]);
  return sum;
}

MatrixXd Expectations::with_pairs(Index formula) const {
  const MatrixXd& w = in_forms_[part::w];
  MatrixXd sum = bend(formula) * moments_[part::w];
  VectorXd::Map(sum.data(), sum.size()) += along_slopes(formula, part::c);
  for (const auto& [by, value] : formulas_.derivatives(formula, 2)) {
    for (Index i = 0; i < sum.cols(); ++i) sum.col(i) += value * w(i, by[1]) * w.col(by[0]);
  }
  return sum;
}

double Expectations::first_variance(Index formula) const { return slopes_times(formula, first_with_state(formula)); }

// h1 h1.B + h1 h2.C + (h1 h3 / 3 + h2 h2 / 4).D, less the square of the mean's correction.
double Expectations::second_variance(Index formula) const {
  double sum = slopes_times(formula, (2 * second_with_state(formula)) - along_slopes(formula, part::b));
  const std::span bends = formulas_.derivatives(formula, 2);
  for (const auto& [one, value] : bends) {
    for (const auto& [other, other_value] : bends)
      sum += value * other_value / 2 * pair(part::w, one[0], other[0]) * pair(part::w, one[1], other[1]);
  }
  return sum + std::pow(bend(formula), 2) - std::pow(first(formula), 2);
}

double Expectations::form_of(int form, const double* vector) const {
  double sum = 0;
  for_each_in_row(formulas_.forms(), form, [&](Index i, double weight) { sum += weight * vector[i]; });
  return sum;
}

VectorXd Expectations::slice(int a, int b) const {
  const Index n = formulas_.forms().cols();
  VectorXd sum = VectorXd::Zero(n);
  for_each_in_row(formulas_.forms(), b,
                  [&](Index i, double weight) { sum += weight * in_forms_[part::c].col(a).segment(i * n, n); });
  return sum;
}

VectorXd Expectations::along_slopes(Index formula, std::size_t which) const {
  VectorXd sum = VectorXd::Zero(in_forms_[which].rows());
  for (const auto& [by, value] : formulas_.derivatives(formula, 1)) sum += value * in_forms_[which].col(by[0]);
  return sum;
}

double Expectations::slopes_times(Index formula, const VectorXd& vector) const {
  double sum = 0;
  for (const auto& [by, value] : formulas_.derivatives(formula, 1)) sum += value * form_of(by[0], vector.data());
  return sum;
}

}  // namespace shoal
