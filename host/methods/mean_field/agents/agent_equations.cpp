#include "host/methods/mean_field/agents/agent_equations.hpp"

#include <fmt/format.h>

#include "host/methods/mean_field/flow/kinks.hpp"
#include "host/model/expression/evaluator.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

double time_scale_at(AgentDrift& drift, const VectorXd& x) {
  drift.move_to(x);
  if (const std::optional<std::string> fault = drift.fault()) throw ComputationError(*fault);
  const double rate = drift.largest_rate();
  return rate > 0 ? 1 / rate : 1;
}

}  // namespace

VectorXd AgentEquations::start_at(const VectorXd& x) const {
  if (!is_refined_) return x;
  const VectorXd triangle = 0.5 * symmetrised(drift_.independent_covariance(x));
  return (VectorXd((2 * x.size()) + triangle.size()) << x, VectorXd::Zero(x.size()), triangle).finished();
}

AgentMoments AgentEquations::unpack(const VectorXd& y) const {
  const Index size = drift_.size();
  if (!is_refined_) return {.x = y};
  return {.x = y.head(size), .v = y.segment(size, size), .w = unfolded(y.tail(y.size() - (2 * size)), size)};
}

bool AgentEquations::slope(double /*time*/, const In& y, Out slope) {
  const Index size = drift_.size();
  drift_.move_to(y.head(size));
  slope.head(size) = drift_.value();
  if (is_refined_) {
    const MatrixXd w = unfolded(y.tail(y.size() - (2 * size)), size);
    slope.segment(size, size) = solver_.times(y.segment(size, size)) + drift_.curvature(w);
    MatrixXd half = solver_.times(w);
    drift_.add_half_noise(half);
    slope.tail(y.size() - (2 * size)) = symmetrised(half);
  }
  return std::isfinite(slope.sum());
}

// The norm is a mean over all entries, so the short parts weigh more. Between two agents, W is of the order of 1 / N.
void AgentEquations::weights(const In& y, Out weights) {
  const Index size = drift_.size();
  const double emphasis = std::sqrt(static_cast<double>(y.size()) / static_cast<double>(size));
  const double small = 0.1 / static_cast<double>(drift_.agents);
  const auto weigh = [&](std::size_t part, Index first, Index count, double tolerance, double least, double factor) {
    weights.segment(first, count) = (factor / tolerance) / (y.segment(first, count).array().abs() + least);
    errors_.at(part) = tolerance * (y.segment(first, count).cwiseAbs().mean() + least);
  };
  weigh(0, 0, size, tolerance_, 1e-3, emphasis);
  if (!is_refined_) return;
  weigh(1, size, size, 100 * tolerance_, small, emphasis);
  weigh(2, 2 * size, y.size() - (2 * size), 100 * tolerance_, small, 1);
}

double AgentEquations::linearise(double /*time*/, const In& y) {
  drift_.move_to(y.head(drift_.size()));
  return drift_.largest_rate();
}

void AgentEquations::factorise(double gamma) {
  gamma_ = gamma;
  solver_.prepare(1 / gamma);
  if (is_refined_) solver_.prepare_covariances();
}

bool AgentEquations::solve(Out b) const {
  const Index size = drift_.size();
  for (const std::size_t part : {0, 2, 1}) {
    if (part > 0 && !is_refined_) break;
    auto own = b.segment(static_cast<Index>(part) * size, part < 2 ? size : b.size() - (2 * size));
    if (part == 1) own += gamma_ * drift_.curvature(unfolded(b.tail(b.size() - (2 * size)), size));  // W drives V
    const double norm = own.norm();
    const double allowed =
        std::clamp(0.05 * errors_.at(part) * std::sqrt(static_cast<double>(own.size())), 1e-9 * norm, 0.1 * norm);
    const Accuracy accuracy{.residual = allowed, .most_steps = 200};
    const std::optional<VectorXd> solution =
        part < 2 ? solver_.solve(own, accuracy) : solver_.solve_covariance(own, accuracy, [] {});
    if (!solution) return false;
    own = *solution / gamma_;
  }
  return true;
}

AgentCourse::AgentCourse(AgentDrift& drift, AgentEquations& equations, const VectorXd& x, double horizon)
    : drift_(drift),
      equations_(equations),
      horizon_(horizon),
      scale_(time_scale_at(drift, x)),
      y_(equations.start_at(x)),
      method_(horizon < 200 * scale_ ? Multistep::adams : Multistep::bdf),
      cvode_(equations, method_, 0, y_),
      bumps_(drift.model.graph, factors_of(drift.model.get<Population>()), drift.model.state_size()) {}

void AgentCourse::reject_kink() const {
  constexpr double near = 1e-5;
  const Model& model = drift_.model;
  const VectorXd state = drift_.state_of(drift_.table_of(y_.head(drift_.size()), 1));
  const std::vector<NodeId> factors = factors_of(model.get<Population>());
  Graph graph = model.graph;
  for (std::size_t rule = 0; rule < factors.size(); ++rule) {
    for (const NodeId id : model.graph.reachable({&factors[rule], 1})) {
      const std::optional<Term> gap =
          graph[id].reads_state && graph[id].arity > 0 ? gap_of({&graph, id}) : std::nullopt;
      if (!gap || !(std::abs(evaluate(graph, gap->id, entries_of(state))) < near)) continue;
      const Reaction& reaction = model.reactions[rule];
      throw ComputationError(
          pushed_back(fmt::format("{}: the rate of {}", reaction.place, reaction.label()),
                      fmt::format("at t = {:.6g}, in the state {}", time_, model.describe_state(entries_of(state)))));
    }
  }
}

void AgentCourse::step() {
  constexpr int most_explicit_steps = 3000;
  constexpr int steps_between_looks = 2000;
  const double stop = std::min(bump_.value_or(horizon_), 1e3 * (time_ + scale_));
  const VectorXd before = y_;
  const std::optional<double> end =
      method_ == Multistep::adams && ++steps_ > most_explicit_steps ? std::nullopt : cvode_.step(stop, y_);
  if (!end && method_ == Multistep::adams) {
    method_ = Multistep::bdf;
    cvode_ = Cvode(equations_, method_, time_, y_);
    step();
    return;
  }
  if (const std::optional<std::string> fault = drift_.fault())
    throw ComputationError(fmt::format("{}, at t = {:.6g}", *fault, time_));
  short_steps_ = end && *end <= time_ * (1 + 1e-12) && *end < stop ? short_steps_ + 1 : 0;
  if (++steps_since_look_ == steps_between_looks) {
    steps_since_look_ = 0;
    if (time_ - std::exchange(last_look_, time_) < 0.1 * scale_) reject_kink();
  }
  if (!end || short_steps_ > 50) {
    reject_kink();
    throw ComputationError(
        fmt::format("{}: the mean field cannot be followed past t = {:.6g}; a rate may jump there, or the corrections "
                    "grow without bound",
                    drift_.model.source, time_));
  }
  const double start = std::exchange(time_, *end);
  const auto state_at = [this](double time) {
    const VectorXd state = drift_.state_of(drift_.table_of(at(time).head(drift_.size()), 1));
    return std::vector<double>(state.begin(), state.end());
  };
  if (const std::optional<double> bump = bumps_.find(state_at, start, time_)) {
    bump_ = bump;
    time_ = start;
    y_ = before;
    cvode_.restart(time_, y_);
    step();
  } else if (bump_ && time_ >= *bump_ * (1 - 1e-12)) {
    bump_.reset();
  }
}

}  // namespace shoal
