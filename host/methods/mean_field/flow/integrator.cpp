#include "host/methods/mean_field/flow/integrator.hpp"

#include <fmt/format.h>

#include <utility>

#include "host/methods/mean_field/flow/kinks.hpp"

namespace shoal {

namespace {

BumpSearch bump_search_of(const Transitions& transitions) {
  std::vector<NodeId> formulas = transitions.rates[0];
  for (const Event& event : transitions.model.events) formulas.push_back(event.condition);
  return {transitions.graph, formulas, transitions.model.state_size()};
}

}  // namespace

Integrator::Integrator(Equations& equations, double horizon)
    : equations_(equations), bumps_(bump_search_of(equations.drift().transitions())), horizon_(horizon) {
  // Adams' method solves no linear systems, and so would leave nothing to a GPU that was asked for.
  if (equations.algebra().fills_sparse) method_ = Multistep::bdf;
}

void Integrator::restart(const Snapshot& snapshot) {
  bump_.reset();
  time_ = snapshot.time;
  y_ = equations_.pack(snapshot);
  if (cvode_) cvode_->restart(time_, y_);
}

bool Integrator::step(double stop) {
  if (std::exchange(turns_stiff_, false)) {
    method_ = Multistep::bdf;
    cvode_.reset();
  }
  if (time_ == 0) leave_pole(stop);
  if (time_ > 1e-100 && time_ < 1e-20 * stop) stop = 1e6 * time_;  // CVODE tries no first step below 1e-14 of the way
  if (!cvode_) cvode_.emplace(equations_, method_, time_, y_);
  const VectorXd before = y_;
  const std::optional<double> end = cvode_->step(std::min(stop, bump_.value_or(stop)), y_);
  if (!end) {
    turns_stiff_ = method_ == Multistep::adams;
    const bool has_relaxed = !turns_stiff_ && equations_.forget_expected_amounts();
    if (has_relaxed) cvode_->restart(time_, y_);
    return (turns_stiff_ || has_relaxed) && step(stop);
  }
  const double start = std::exchange(time_, *end);
  if (const auto bump = bumps_.find([this](double time) { return at(time).state; }, start, time_)) {
    bump_ = bump;
    time_ = start;
    y_ = before;
    cvode_->restart(time_, y_);
    return step(stop);
  }
  if (bump_ && time_ >= *bump_ * (1 - 1e-12)) bump_.reset();
  const double length = time_ - start;
  idle_steps_ = length > 0 ? 0 : idle_steps_ + 1;
  if (idle_steps_ == 10) cross_jump(stop);
  if (++steps_ == next_review_) {
    next_review_ += std::min<std::int64_t>(steps_ / 2, 1000);
    turns_stiff_ = method_ == Multistep::adams && is_held_back(length);
  }
  return !is_crawling() && !is_trapped(length);
}

// Near a steep pole at the start, as of t^-0.95, CVODE's sums of squares would overflow. The midpoint rule in log(t)
// covers that stretch, in which the counts change by a few percent at most.
void Integrator::leave_pole(double stop) {
  constexpr double steepest = 1e40;
  constexpr double log_step = 0.02;
  VectorXd slope(y_.size());
  const auto is_steep = [&](double time) {
    return equations_.slope(time, {y_.data(), y_.size()}, {slope.data(), slope.size()}) &&
           slope.cwiseAbs().maxCoeff() > steepest * (1 + y_.cwiseAbs().maxCoeff());
  };
  if (!equations_.drift().transitions().model.depends_on_time() || !is_steep(0)) return;
  for (time_ = 1e-305; time_ < std::min(1e-30, stop / 2); time_ *= std::exp(log_step)) {
    const double middle = time_ * std::exp(log_step / 2);
    if (!is_steep(middle)) break;
    y_ += log_step * middle * slope;
  }
  cvode_.reset();
}

// Where a rate jumps with a count, no step that the clock can resolve may meet the tolerance. One step of Euler's
// method, a few last digits long, then gets across. A jump that pushes back is not crossed again.
void Integrator::cross_jump(double stop) {
  const double end = std::min(stop, time_ * (1 + 1e-13));
  VectorXd slope(y_.size());
  if (time_ < last_jump_ * (1 + 1e-9) || !equations_.slope(time_, {y_.data(), y_.size()}, {slope.data(), slope.size()}))
    return;
  y_ += (end - time_) * slope;
  last_jump_ = time_ = end;
  cvode_.reset();  // which also keeps `at` from interpolating across it
}

std::span<const double> Integrator::species() const {
  return entries_of(y_).first(equations_.drift().transitions().species());
}

Snapshot Integrator::at(double time) const {
  const VectorXd y = time < time_ && cvode_ ? cvode_->interpolate(time) : y_;
  return equations_.unpack(time, {y.data(), y.size()});
}

std::string Integrator::obstacle() const {
  Transitions& transitions = equations_.drift().transitions();
  const Snapshot now = at(time_);
  const std::string where = fmt::format("at t = {:.9g}, in the state {}", time_ + transitions.model.initial_time,
                                        transitions.describe(now.state));
  const std::string& source = transitions.model.source;
  if (is_exploding())
    return fmt::format("{}: the mean field grows without bound, and cannot be followed further {}", source, where);
  if (!equations_.fault().empty()) return equations_.fault();
  if (const std::optional<std::string> subject = Kinks(transitions).touching(now)) return pushed_back(*subject, where);
  if (!now.moments.empty() && y_.cwiseAbs().maxCoeff() > 1e100)
    return fmt::format("{}: the corrections grow without bound, since the mean field is unstable {}", source, where);
  return fmt::format(
      "{}: the steps of the mean field become too short to continue {}; a rate may have a pole there, events may "
      "follow each other ever faster, or the time is very long",
      source, where);
}

// Before an explosion at the time T, the largest count grows at a rate of about 1 / (T - t).
bool Integrator::is_exploding() const {
  Drift& drift = equations_.drift();
  Index largest = 0;
  const double size = vector_of(species()).cwiseAbs().maxCoeff(&largest) / std::max(1.0, scale_of(drift.transitions()));
  drift.move_to(at(time_).state, time_, 0);
  return size > 1e12 || (size > 10 && time_ * drift.value()[largest] / species()[largest] > 1e9);
}

// Adams' method is stable only for steps well below 1 / |J|. That is a loss if the solution itself changes much more
// slowly, and so many steps are left that BDF's factorisations pay.
bool Integrator::is_held_back(double last_step) const {
  const double remaining = std::isinf(horizon_) ? 5 * time_ : horizon_ - time_;
  if (last_step == 0 || remaining < (300 + (2.0 * species().size())) * last_step) return false;
  const VectorXd now = vector_of(species());
  const VectorXd before = vector_of(at(time_ - last_step).state).head(now.size());
  const double change =
      ((now - before).array().abs() / (now.array().abs() + (1e-3 * now.cwiseAbs().maxCoeff()) + 1e-300)).maxCoeff();
  return last_step * equations_.linearise(time_, {y_.data(), y_.size()}) > std::clamp(20 * change, 1e-3, 0.3);
}

bool Integrator::is_crawling() {
  constexpr int steps_per_milestone = 50'000;
  if (idle_steps_ > 500) return true;
  if (steps_ % 1000 == 0 && time_ - std::exchange(last_thousand_, time_) < 1e-3 * time_)
    equations_.forget_expected_amounts();
  if (steps_ % steps_per_milestone != 0) return false;
  const double progress = time_ - std::exchange(milestone_, time_);
  return progress < 1e-2 * time_ && (std::isinf(horizon_) || progress < 1e-4 * horizon_);
}

// At a step in a rate that pushes back from both sides, each step moves by little more than the tolerance.
bool Integrator::is_trapped(double last_step) {
  constexpr int steps_per_look = 2000;
  if (steps_ % steps_per_look != 0) return false;
  const Snapshot before = std::exchange(last_look_, at(time_));
  if (before.state.empty() || time_ - before.time > 1e-4 * horizon_) return false;
  Transitions& transitions = equations_.drift().transitions();
  const VectorXd now = vector_of(last_look_.state);
  const VectorXd sizes = now.array().abs() + (1e-3 * scale_of(transitions));
  const auto change_since = [&](const Snapshot& then) {
    return (now - vector_of(then.state)).cwiseQuotient(sizes).cwiseAbs().maxCoeff();
  };
  // A cycle may be back where it was, and the steps are short at any kink that is being crossed; a trap has both.
  return change_since(before) < 1e-6 * steps_per_look && change_since(at(time_ - last_step)) < 1e-6 &&
         Kinks(transitions).touching(last_look_).has_value();
}

}  // namespace shoal
