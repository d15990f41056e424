// The corrections of a mean field that is averaged over a fast chain (Allmeier 2024, chapters 6 and 7).
//
// A is the Jacobian and B the Hessian of the averaged drift. G solves Poisson's equation K G = F - mean F, for the
// drift F in each fast state. Sums are over the transitions, with the flux w, the jump l and the new fast state y':
//
//   A W + W A^T + w l l = 0          A V = -B.W / 2
//   A U + U A^T + w G(y') l = 0      A T = B.U          A S = w (l . grad G(y'))
//
// The mean moves by V + T + S, and the covariance is W - U - U^T. Over time, those two sums have these equations with
// their derivatives in the place of 0, and three things are added: the jumps count from the mean drift, the fast
// distribution lags behind its stationary one, and the first moments, before it has settled, shift the start.
#pragma once

#include "host/methods/mean_field/drift.hpp"
#include "host/methods/mean_field/expectations.hpp"
#include "host/methods/mean_field/linearisation.hpp"

namespace shoal {

struct AveragedMoments {
  MatrixXd w, u;
  VectorXd v, t, s;
  MatrixXd covariance;
  VectorXd law_shift;   ///< the correction of the fast distribution
  MatrixXd with_state;  ///< by species and fast state y: the mean of (X - x) times the indicator of y
};

/// The drift has derivatives of order 2, and is moved to the fixed point.
AveragedMoments refine_average(Drift& drift, std::span<const double> state, const Linearisation& linearisation);

// Over time, the Corrections are those two sums.

/// Their time derivatives where the drift is, with derivatives of order 2. `lower_rates` are the terms s of the rates.
Corrections averaged_slopes(const Drift& drift, const VectorXd& lower_rates, const Corrections& moments);
/// The shift of the mean, as a row, while the fast chain forgets its initial state. The drift is in the initial state.
MatrixXd initial_shift(const Drift& drift);
/// What is read from them where the drift is; its terms w, u, v, t and s are left empty.
AveragedMoments averaged_moments(const Drift& drift, const VectorXd& lower_rates, const Corrections& moments);

}  // namespace shoal
