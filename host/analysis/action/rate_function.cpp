#include "host/analysis/action/rate_function.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/analysis/action/first_guess.hpp"
#include "host/analysis/action/path.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/boxes.hpp"

namespace shoal {

RateFunction rate_function(const Model& model, const VectorXd& from, double duration, const Action& known,
                           const Poll& poll) {
  constexpr int points_each_side = 24;
  const int species = known.free_species.front();
  Field field(model, VectorXd::Ones(from.size()));
  const VectorXd direction = field.to_counts().col(0) / field.to_counts()(species, 0);
  const VectorXd likeliest = path_of_flow(field, from, duration, 4096).back();

  // Each side reaches to a boundary, or else twice as far as the start and the fixed points.
  double far = std::max({from[species], likeliest[species], 1.0});
  for (const FixedPoint& point : known.fixed_points) far = std::max(far, point.state[species]);
  Bounds room{-std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};
  for (Index i = 0; i < from.size(); ++i) {
    if (direction[i] > 1e-12) room.low = std::max(room.low, -likeliest[i] / direction[i]);
    if (direction[i] < -1e-12) room.high = std::min(room.high, -likeliest[i] / direction[i]);
  }
  if (std::isinf(room.high)) room.high = (2 * far) - likeliest[species];

  RateFunction result{.species = species};
  for (int point = -points_each_side; point <= points_each_side; ++point) {
    const double shift = (point < 0 ? -room.low : room.high) * point / points_each_side;
    if (point != 0 && shift == 0) continue;
    const PathEnd end{.state = (likeliest + (shift * direction)).cwiseMax(0), .given = {species}};
    result.counts.push_back(end.state[species]);
    for (const Hamiltonian kind : {Hamiltonian::jump, Hamiltonian::diffusion}) {
      const PathSearch search = search_timed_path(model, from, end, duration, known.fixed_points, kind, poll, 1e-4);
      const double action = search.path ? search.path->action : std::numeric_limits<double>::infinity();
      result.action[kind].push_back(search.has_converged || !search.path ? action : not_a_number);
    }
  }
  return result;
}

}  // namespace shoal
