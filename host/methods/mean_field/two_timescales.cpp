#include "host/methods/mean_field/two_timescales.hpp"

namespace shoal {
namespace {

// Neither B nor grad G is ever formed. Each term is a small change of the fluxes, which moves the slow species
// directly and by shifting the fast distribution; so all that is solved with K are a few rows.
class Refinement {
 public:
  explicit Refinement(const Drift& drift)
      : drift_(drift),
        transitions_(drift.transitions()),
        law_(drift.chain().law()),
        drifts_(drift.by_fast_state()),
        law_slopes_(drift.law_slopes()),
        rate_slopes_(drift.rates().slopes()) {}

  [[nodiscard]] AveragedMoments solve(const VectorXd& lower_rates, const Linearisation& linearisation) const {
    const std::optional<double> step = transitions_.model.step_length();
    const auto [noise, arrivals] = step ? noise_of_steps(*step) : noise_of_jumps();
    const MatrixXd memory = drift_.chain().solve(arrivals);  // G(y') l summed is F memory^T
    const MatrixXd offsets = transitions_.offsets.transpose() * law_.asDiagonal();
    const auto shift_from = [&](const VectorXd& fluxes) -> VectorXd {
      return linearisation.balance(effect_of(fluxes).transpose(), 1).transpose();
    };
    AveragedMoments m;
    m.w = linearisation.balance(noise, 2);
    m.u = linearisation.balance(on_last_index(drifts_, memory), 2);
    m.covariance = m.w - m.u - m.u.transpose();
    const VectorXd lower = drift_.weighted(lower_rates) + coupled(offsets);
    m.v = shift_from(spread_by(m.w) + lower);
    m.t = shift_from(spread_by(m.covariance - m.w));
    m.s = shift_from(-coupled(memory));
    const MatrixXd shifts = product(m.v + m.t + m.s, law_.transpose()) - memory;
    m.law_shift = law_shift_of(spread_by(m.covariance) + lower + coupled(shifts));
    m.with_state = shifts + offsets + product(m.covariance, law_slopes_);
    m.v += offsets.rowwise().sum();
    return m;
  }

  [[nodiscard]] Corrections slopes(const VectorXd& lower_rates, const Corrections& moments) const {
    const Moving moving = in_motion(lower_rates, moments);
    const MatrixXd half =
        product(drift_.jacobian(), moments[part::w]) + (moving.noise / 2) - on_last_index(drifts_, moving.memory);
    Corrections result(2);
    result[part::w] = half + half.transpose();
    result[part::v] = ((drift_.changes() * moving.fluxes) + product(drifts_, moving.law_shift)).transpose();
    return result;
  }

  [[nodiscard]] AveragedMoments read(const VectorXd& lower_rates, const Corrections& moments) const {
    const Moving moving = in_motion(lower_rates, moments);
    return {.covariance = moments[part::w],
            .law_shift = moving.law_shift,
            .with_state = moving.shifts + product(moments[part::w], law_slopes_)};
  }

 private:
  struct Moving {
    MatrixXd noise;
    MatrixXd memory;
    MatrixXd shifts;  ///< by species and fast state, but for the part that goes with the covariance
    VectorXd fluxes;  ///< their change
    VectorXd law_shift;
  };

  [[nodiscard]] Moving in_motion(const VectorXd& lower_rates, const Corrections& moments) const {
    const VectorXd velocity = drift_.value();
    const auto [noise, arrivals] = noise_of_jumps();
    Moving moving{.noise = noise, .memory = drift_.chain().solve(arrivals - product(velocity, law_.transpose()))};
    moving.shifts = product(moments[part::v].transpose(), law_.transpose()) - moving.memory +
                    (transitions_.offsets.transpose() * law_.asDiagonal());
    moving.fluxes = spread_by(moments[part::w]) + drift_.weighted(lower_rates) + coupled(moving.shifts);
    moving.law_shift =
        law_shift_of(moving.fluxes) + drift_.chain().solve(product(velocity.transpose(), law_slopes_)).transpose();
    return moving;
  }

  /// The sum of w l l, and by species and fast state that of w l over the transitions that arrive there.
  using Noise = std::pair<MatrixXd, MatrixXd>;

  [[nodiscard]] Noise noise_of_jumps() const {
    Noise sums(MatrixXd::Zero(drifts_.rows(), drifts_.rows()), MatrixXd::Zero(drifts_.rows(), law_.size()));
    for (Index k = 0; k < drift_.fluxes().size(); ++k) {
      for_each_in_row(transitions_.jumps, k, [&](Index i, double jump) {
        const double flow = drift_.fluxes()[k] * jump;
        for_each_in_row(transitions_.jumps, k, [&](Index j, double other) { sums.first(i, j) += flow * other; });
        sums.second(i, transitions_.list[k].to) += flow;
      });
    }
    return sums;
  }

  /// Each step of a recursion jumps by step * F, whether the noise moves or stays.
  [[nodiscard]] Noise noise_of_steps(double step) const {
    MatrixXd arrivals = drifts_ * law_.asDiagonal();
    const MatrixXd noise = step * on_last_index(arrivals, drifts_);
    for (Index k = 0; k < drift_.fluxes().size(); ++k) {
      const auto [reaction, from, to] = transitions_.list[k];
      if (from == to) continue;
      arrivals.col(to) += step * drift_.fluxes()[k] * drifts_.col(from);
      arrivals.col(from) -= step * drift_.fluxes()[k] * drifts_.col(from);
    }
    return {noise, arrivals};
  }

  /// The change of the fluxes where the slow species are displaced together with the fast state, by species and state.
  [[nodiscard]] VectorXd coupled(const MatrixXd& with_state) const {
    VectorXd fluxes = VectorXd::Zero(rate_slopes_.rows());
    for (Index k = 0; k < fluxes.size(); ++k) {
      for_each_in_row(rate_slopes_, k,
                      [&](Index i, double slope) { fluxes[k] += slope * with_state(i, transitions_.list[k].from); });
    }
    return fluxes;
  }

  /// The change of the fluxes where the slow species have this covariance. Its effect is B.covariance / 2.
  [[nodiscard]] VectorXd spread_by(const MatrixXd& covariance) const {
    const Corrections moments{covariance};
    const Expectations rates(drift_.rates(), moments);
    VectorXd bends(drift_.rates().size());
    for (Index k = 0; k < bends.size(); ++k) bends[k] = rates.bend(k);
    return drift_.weighted(bends) + coupled(product(covariance, law_slopes_));
  }

  [[nodiscard]] VectorXd law_shift_of(const VectorXd& fluxes) const {
    return -drift_.chain().solve(on_last_index(fluxes.transpose(), drift_.chain().inflows())).transpose();
  }

  /// The effect of such fluxes on the averaged drift.
  [[nodiscard]] VectorXd effect_of(const VectorXd& fluxes) const {
    return (drift_.changes() * fluxes) + product(drifts_, law_shift_of(fluxes));
  }

  const Drift& drift_;
  const Transitions& transitions_;
  const VectorXd& law_;
  MatrixXd drifts_;  ///< F
  MatrixXd law_slopes_;
  SparseRows rate_slopes_;
};

}  // namespace

AveragedMoments refine_average(Drift& drift, std::span<const double> state, const Linearisation& linearisation) {
  Transitions& transitions = drift.transitions();
  Expansion lower(transitions.graph, transitions.model, transitions.rates[1], 0);
  lower.move_to(state, 0, 0);
  drift.move_to(state, 0, 2);
  return Refinement(drift).solve(lower.values(), linearisation);
}

Corrections averaged_slopes(const Drift& drift, const VectorXd& lower_rates, const Corrections& moments) {
  return Refinement(drift).slopes(lower_rates, moments);
}

MatrixXd initial_shift(const Drift& drift) {
  MatrixXd still_to_move = drift.chain().law().transpose();
  still_to_move(0, 0) -= 1;
  return on_last_index(drift.chain().solve(still_to_move), drift.by_fast_state());
}

AveragedMoments averaged_moments(const Drift& drift, const VectorXd& lower_rates, const Corrections& moments) {
  return Refinement(drift).read(lower_rates, moments);
}

}  // namespace shoal
