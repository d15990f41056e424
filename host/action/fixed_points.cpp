#include "host/action/fixed_points.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <numbers>

#include "host/action/field.hpp"
#include "host/linalg/dense.hpp"
#include "host/model/conservation.hpp"
#include "kernels/boxes.hpp"

namespace shoal {
namespace {

constexpr double largest_count = 1e18;

class FixedPointSearch {
 public:
  FixedPointSearch(const Model& model, const Poll& poll)
      : initial_(vector_of(model.initial_state())),
        scale_(std::max(model.size.value_or(0), initial_.maxCoeff())),
        ceilings_(ceilings_of(model, conservation_laws(model))),
        field_(model, VectorXd::Ones(initial_.size())),
        poll_(poll) {
    if (scale_ == 0) scale_ = 1;
  }

  /// Newton's method, kept to positive counts. Each step also restores the conservation laws.
  std::optional<VectorXd> root_near(VectorXd x) {
    for (int iteration = 0; iteration < 200 && x.allFinite() && x.maxCoeff() < largest_count; ++iteration) {
      const MatrixXd slopes = field_.jumps() * field_.slopes(x);
      const VectorXd astray = x - initial_;
      VectorXd step = field_.to_counts() * (field_.from_counts() * astray) - astray;
      step -= field_.to_counts() * (slopes * field_.to_counts()).fullPivLu().solve(drift(x) + slopes * step);
      x = (x + step).cwiseMax(0.01 * x);
      if (!(step.array().abs() <= (1e-11 * x.array()) + (1e-14 * scale_)).all()) continue;
      x = (x.array() < 1e-13 * scale_).select(0, x);
      return is_at_rest(x) ? std::optional(x) : std::nullopt;
    }
    return std::nullopt;
  }

  /// By a Rosenbrock method of order 2 (Verwer et al. 1999), so that a stiff model is no trouble.
  std::optional<VectorXd> end_of_flow() {
    constexpr double gamma = 1 + (1 / std::numbers::sqrt2);
    const Index size = field_.dimensions();
    VectorXd x = initial_;
    double step = 1e-6 / std::max(jacobian(x).norm(), 1 / scale_);
    const auto most_steps = static_cast<int>(std::min(2e5, 1e10 / std::pow(size + 1, 3)));
    for (int count = 0; count < most_steps && x.maxCoeff() < largest_count && step > 0; ++count) {
      if (is_at_rest(x)) return root_near(x).value_or(x);
      if (count % 200 == 199) {
        poll_();
        std::optional<VectorXd> root = root_near(x);
        if (root && is_near(*root, x, 1e-3) && classified(*root).stability == Stability::stable) return root;
      }
      const Eigen::FullPivLU<MatrixXd> solver(MatrixXd::Identity(size, size) - gamma * step * jacobian(x));
      const VectorXd first = solver.solve(drift(x));
      const VectorXd second = solver.solve(drift((x + field_.to_counts() * (step * first)).cwiseMax(0)) - 2 * first);
      const VectorXd gap = field_.to_counts() * (step / 2 * (first + second));
      const double error = (gap.array().abs() / ((1e-4 * x.array()) + (1e-13 * scale_))).maxCoeff();
      if (error <= 1) x = (x + field_.to_counts() * (step * first) + gap).cwiseMax(0);
      step *= std::isfinite(error) ? std::clamp(0.9 / std::sqrt(error), 0.2, 4.0) : 0.2;
    }
    return std::nullopt;
  }

  /// Evenly spread where a law bounds a species, and otherwise over decades.
  [[nodiscard]] VectorXd random_start(std::uint64_t number) const {
    kernels::StartDraws draws(0, number);
    VectorXd x(initial_.size());
    for (Index i = 0; i < x.size(); ++i) {
      const double u = draws.next();
      const double decades = number % 2 == 0 ? (2 * u) - 1 : (9 * u) - 4;
      x[i] = std::isinf(ceilings_[i]) ? scale_ * std::pow(10, decades)
                                      : ceilings_[i] * std::pow(u, number % 2 == 0 ? 1 : 8);
    }
    return x;
  }

  FixedPoint classified(const VectorXd& x) {
    const MatrixXd slopes = jacobian(x);
    FixedPoint point{.state = {x.begin(), x.end()}, .eigenvalues = {}, .stability = Stability::neutral};
    if (!slopes.allFinite()) return point;
    const DenseMatrix matrix{static_cast<std::size_t>(slopes.rows()), {slopes.data(), slopes.data() + slopes.size()}};
    // What is left when opposite reactions cancel is rounding.
    const double rounding = 1e-11 * (field_.jumps().cwiseAbs() * field_.slopes(x).cwiseAbs()).norm();
    const auto cleaned = [&](double part) { return std::abs(part) <= rounding ? 0 : part; };
    for (const Eigenpair& pair : DenseAlgebra().eigenpairs(matrix))
      point.eigenvalues.emplace_back(cleaned(pair.value.real()), cleaned(pair.value.imag()));
    std::ranges::sort(point.eigenvalues, std::greater{}, [](Complex z) { return std::pair(z.real(), z.imag()); });
    const double top = point.eigenvalues.front().real();
    if (top < 0) point.stability = Stability::stable;
    if (top > 0) point.stability = point.eigenvalues.back().real() < 0 ? Stability::saddle : Stability::unstable;
    return point;
  }

  [[nodiscard]] bool is_near(const VectorXd& a, const VectorXd& b, double relative) const {
    return ((a - b).array().abs() <= relative * (a.array() + (1e-3 * scale_))).all();
  }

 private:
  VectorXd drift(const VectorXd& x) { return field_.jumps() * field_.rates(x); }
  MatrixXd jacobian(const VectorXd& x) { return field_.jumps() * field_.slopes(x) * field_.to_counts(); }

  /// Whether what flows into each species balances what flows out, or nothing that matters flows.
  bool is_at_rest(const VectorXd& x) {
    const MatrixXd changes = field_.to_counts() * field_.jumps();
    const VectorXd rates = field_.rates(x);
    const VectorXd negligible = 1e-13 * scale_ * field_.slopes(x).cwiseAbs().rowwise().sum();
    return ((changes * rates).array().abs() <= (changes.cwiseAbs() * (1e-11 * rates + negligible)).array()).all();
  }

  VectorXd initial_;
  double scale_;
  std::vector<double> ceilings_;
  Field field_;
  const Poll& poll_;
};

}  // namespace

void find_fixed_points(const Model& model, const Poll& poll, Action& result) {
  FixedPointSearch search(model, poll);
  std::vector<FixedPoint>& points = result.fixed_points;
  const std::optional<VectorXd> end = search.end_of_flow();
  if (end) points.push_back(search.classified(*end));
  const auto starts = static_cast<std::uint64_t>(std::clamp(2e7 / std::pow(model.species.size(), 3), 8.0, 200.0));
  for (std::uint64_t number = 0; number < starts; ++number) {
    poll();
    const std::optional<VectorXd> root = search.root_near(search.random_start(number));
    if (!root || std::ranges::any_of(points, [&](const FixedPoint& known) {
          return search.is_near(vector_of(known.state), *root, 1e-6);
        }))
      continue;
    FixedPoint point = search.classified(*root);
    if (std::ranges::count(point.eigenvalues, 0.0) == 0) points.push_back(std::move(point));
  }
  std::ranges::sort(points, {}, &FixedPoint::state);
  if (end) {
    result.flowed_to =
        std::ranges::find(points, std::vector(end->begin(), end->end()), &FixedPoint::state) - points.begin();
  }
}

}  // namespace shoal
