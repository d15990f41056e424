#include "host/model/observation_draws.hpp"

#include <algorithm>
#include <cmath>

#include "host/numerics/statistics/draws.hpp"

namespace shoal::inference {

double draw_observation(const ParametricDistribution& law, std::span<const double> values,
                        kernels::Stream<double>& stream) {
  const double truth = values.front();
  const std::span arguments = values.subspan(1);
  const double count = std::max(truth, 0.0);
  const auto scaled = [&](std::size_t k) { return count * (k < arguments.size() ? arguments[k] : 1); };
  switch (law.family) {
    case Family::exact: return truth;
    case Family::gaussian: return truth + (arguments[0] * kernels::normal_pair(stream, true).first);
    case Family::poisson: return kernels::poisson(stream, scaled(0));
    case Family::binomial: return kernels::binomial(stream, std::round(count), arguments[0]);
    case Family::negative_binomial:
      return kernels::poisson(stream, scaled(1) * kernels::standard_gamma(stream, true, arguments[0]) / arguments[0]);
    default: break;
  }
  std::vector<double> probabilities;
  for (std::size_t seen = 0; seen < law.categories; ++seen)
    probabilities.push_back(std::exp(log_likelihood(law, arguments, truth, static_cast<double>(seen))));
  return static_cast<double>(position_among(probabilities, stream.uniform()));
}

}  // namespace shoal::inference
