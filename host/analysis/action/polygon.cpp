#include "host/analysis/action/polygon.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "host/analysis/action/retiming.hpp"

namespace shoal {
namespace {

/// The share of the length that lies before a corner.
double share_before(std::size_t corner, std::size_t segments) {
  return (1 - std::cos(std::numbers::pi * static_cast<double>(corner) / static_cast<double>(segments))) / 2;
}

/// The other columns of the reflection that turns the first axis into this direction.
MatrixXd directions_across(const VectorXd& direction) {
  VectorXd mirror = direction.normalized();
  mirror[0] += mirror[0] < 0 ? -1 : 1;
  const Index size = mirror.size();
  return (MatrixXd::Identity(size, size) - mirror * mirror.transpose() / std::abs(mirror[0])).rightCols(size - 1);
}

}  // namespace

/// The action to second order in the moves of the corners: block tridiagonal.
struct Polygon::Quadratic {
  // By corner.
  std::vector<MatrixXd> frames;  ///< the directions in which it may move
  std::vector<VectorXd> gradient;
  std::vector<MatrixXd> diagonal;
  std::vector<MatrixXd> with_next;
  std::vector<MatrixXd> stiffness;  ///< a positive part of the diagonal, for damping
};

Polygon::Polygon(Field& field, Hamiltonian kind, std::vector<VectorXd> states, MatrixXd end_freedom,
                 std::optional<double> duration)
    : field_(&field),
      kind_(kind),
      end_freedom_(std::move(end_freedom)),
      duration_(duration),
      states_(std::move(states)),
      momenta_(states_.size() - 1, VectorXd::Zero(field.dimensions())) {}

double Polygon::action() const { return std::accumulate(actions_.begin(), actions_.end(), 0.0); }

SegmentAction Polygon::segment_action() const {
  return {*field_, kind_, duration_ ? std::optional(*duration_ / static_cast<double>(momenta_.size())) : std::nullopt};
}

void Polygon::measure() {
  SegmentAction segment = segment_action();
  actions_.resize(momenta_.size());
  VectorXd middle;
  VectorXd step;
  for (std::size_t k = 0; k < momenta_.size(); ++k) {
    middle = (states_[k] + states_[k + 1]) / 2;
    step = field_->from_counts().lazyProduct(states_[k + 1] - states_[k]);
    actions_[k] = segment(middle, step, momenta_[k]);
  }
}

std::vector<double> Polygon::lengths() const {
  std::vector<double> before{0};
  for (std::size_t k = 0; k < momenta_.size(); ++k) {
    before.push_back(before.back() +
                     (duration_ ? 1 : (states_[k + 1] - states_[k]).cwiseQuotient(field_->scales()).norm()));
  }
  return before;
}

bool Polygon::is_uneven() const {
  if (duration_) return false;
  const std::vector<double> before = lengths();
  const std::size_t segments = momenta_.size();
  for (std::size_t k = 0; k < segments; ++k) {
    const double ratio =
        (before[k + 1] - before[k]) / before.back() / (share_before(k + 1, segments) - share_before(k, segments));
    if (ratio < 0.6 || ratio > 1.5) return true;
  }
  return false;
}

void Polygon::divide(std::size_t segments) {
  const std::vector<double> before = lengths();
  std::vector<VectorXd> states{states_.front()};
  std::vector<VectorXd> momenta;
  std::size_t k = 0;
  for (std::size_t corner = 1; corner <= segments; ++corner) {
    const double at = before.back() * (duration_ ? static_cast<double>(corner) / static_cast<double>(segments)
                                                 : share_before(corner, segments));
    while (k + 1 < momenta_.size() && before[k + 1] < at) ++k;
    const double share = corner == segments ? 1 : (at - before[k]) / (before[k + 1] - before[k]);
    const bool is_smooth = duration_ && momenta_.size() > 1000 && corner < segments;
    states.push_back(is_smooth ? state_between(*field_, states_, at)
                               : VectorXd((1 - share) * states_[k] + share * states_[k + 1]));
    momenta.push_back(momenta_[k]);
  }
  states_ = std::move(states);
  momenta_ = std::move(momenta);
  measure();
}

Polygon::Quadratic Polygon::quadratic_model() {
  const Index size = field_->dimensions();
  Quadratic model;
  model.frames.emplace_back(size, 0);
  for (std::size_t k = 1; k < momenta_.size(); ++k) {
    model.frames.push_back(duration_ ? MatrixXd::Identity(size, size)
                                     : directions_across(field_->from_counts() * (states_[k + 1] - states_[k - 1])));
  }
  model.frames.push_back(end_freedom_);
  for (const MatrixXd& frame : model.frames) {
    model.gradient.emplace_back(VectorXd::Zero(frame.cols()));
    model.diagonal.emplace_back(MatrixXd::Zero(frame.cols(), frame.cols()));
  }
  model.stiffness = model.diagonal;

  SegmentAction segment = segment_action();
  for (std::size_t k = 0; k < momenta_.size(); ++k) {
    const VectorXd middle = (states_[k] + states_[k + 1]) / 2;
    segment(middle, field_->from_counts() * (states_[k + 1] - states_[k]), momenta_[k]);
    const auto [gradient, hessian] = segment.derivatives(middle, momenta_[k]);
    const double across = hessian.bottomRightCorner(size, size).trace() / static_cast<double>(size);
    std::array<MatrixXd, 2> effects;  // of each corner's move on the middle and the step
    for (std::size_t end = 0; end < 2; ++end) {
      const MatrixXd& frame = model.frames[k + end];
      effects[end].resize(2 * size, frame.cols());
      effects[end] << frame / 2, (end == 0 ? -1 : 1) * frame;
      model.gradient[k + end] += effects[end].transpose() * gradient;
      model.diagonal[k + end] += effects[end].transpose() * hessian * effects[end];
      model.stiffness[k + end] += frame.transpose() * hessian.bottomRightCorner(size, size) * frame;
      model.stiffness[k + end].diagonal().array() += (1e-6 * std::abs(across)) + 1e-100;
    }
    model.with_next.emplace_back(effects[0].transpose() * hessian * effects[1]);
  }
  return model;
}

/// Gives nothing if the damped model has no minimum.
std::optional<Polygon> Polygon::moved(const Quadratic& model) const {
  const std::size_t corners = states_.size();
  std::vector<VectorXd> moves(corners);
  std::vector<MatrixXd> pulls(corners);  // of the next corner's move on this one's
  for (std::size_t k = 1; k < corners; ++k) {
    MatrixXd block = model.diagonal[k] + damping_ * model.stiffness[k];
    VectorXd force = -model.gradient[k];
    if (k > 1) {
      block -= model.with_next[k - 1].transpose() * pulls[k - 1];
      force -= model.with_next[k - 1].transpose() * moves[k - 1];
    }
    const Eigen::LLT<MatrixXd> factors(block);
    if (factors.info() != Eigen::Success) return std::nullopt;
    moves[k] = factors.solve(force);
    // An end that is fixed has no freedom, and Eigen's solver would look at the first of no entries.
    if (k + 1 < corners)
      pulls[k] = model.with_next[k].size() > 0 ? factors.solve(model.with_next[k]) : model.with_next[k];
  }
  Polygon next = *this;
  for (std::size_t k = corners - 1; k > 0; --k) {
    if (k + 1 < corners) moves[k] -= pulls[k] * moves[k + 1];
  }
  moves.front() = VectorXd::Zero(field_->dimensions());
  moves.back() = end_freedom_ * moves.back();
  for (std::size_t k = 1; k + 1 < corners; ++k) moves[k] = model.frames[k] * moves[k];
  const bool has_turns = duration_ && corners > 1000 && field_->dimensions() > 1;
  const std::vector<double> shifts = has_turns ? take_out_shifts(*field_, states_, moves) : std::vector<double>();
  for (std::size_t k = 1; k < corners; ++k) next.states_[k] = field_->moved(states_[k], moves[k]);
  if (has_turns) {
    const std::vector<VectorXd> unshifted = next.states_;
    for (std::size_t k = 1; k + 1 < corners; ++k) {
      const double position = std::clamp(static_cast<double>(k) + shifts[k], 0.0, static_cast<double>(corners - 2));
      next.states_[k] = state_between(*field_, unshifted, position);
      next.momenta_[k] = momenta_[std::lround(position)];
    }
  }
  next.measure();
  return next;
}

double Polygon::relax(double tolerance, int most_steps, const Poll& poll) {
  if (field_->dimensions() == 1 && !duration_) return 0;
  // A long path in time bends so easily as a whole that even a slight damping holds it.
  const double slight = duration_ ? std::min(1e-3, 10 / std::pow(momenta_.size(), 2)) : 1e-3;
  double recent_gain = 0;
  for (int step = 0; step < most_steps && std::isfinite(action()); ++step) {
    poll();
    const Quadratic model = quadratic_model();
    const double before = action();
    // In a curved valley a long step climbs the side, from which a second one comes down again.
    const auto tried = [&] {
      std::optional<Polygon> first = moved(model);
      if (!duration_ || !first || first->action() <= before || std::isinf(first->action())) return first;
      first->damping_ = std::max(damping_, 1e3 * slight);
      return first->moved(first->quadratic_model());
    };
    std::optional<Polygon> next = tried();
    for (; !(next && next->action() <= before + (tolerance / 100)); next = tried()) {
      damping_ = std::max(5 * damping_, slight);
      if (damping_ < 1e6) continue;
      damping_ = 0.1;
      return 0;
    }
    const bool was_damped = damping_ > slight / 10;
    next->damping_ = damping_;
    *this = std::move(*next);
    damping_ = std::max(damping_ / 8, 1e-6 * slight);
    const double gain = before - action();
    // The first steps in time only smooth a new polygon, and say nothing of how far it has to go.
    recent_gain = duration_ && 2 * step < most_steps ? 0 : (0.9 * recent_gain) + gain;
    if (is_uneven()) {
      divide(momenta_.size());
    } else if (gain <= tolerance * (was_damped ? 0.01 : 1)) {
      return 0;
    }
  }
  return recent_gain;
}

}  // namespace shoal
