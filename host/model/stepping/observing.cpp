#include "host/model/stepping/observing.hpp"

#include <algorithm>
#include <cmath>

#include "host/numerics/statistics/draws.hpp"
#include "kernels/random/discrete.hpp"

namespace shoal::abm {
namespace {

double draw_observation(const inference::ParametricDistribution& law, std::span<const double> values, Stream& stream) {
  using inference::Family;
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
      return kernels::poisson(stream, scaled(1) * draw_gamma(arguments[0], stream) / arguments[0]);
    default: break;
  }
  std::vector<double> probabilities;
  for (std::size_t seen = 0; seen < law.categories; ++seen)
    probabilities.push_back(std::exp(log_likelihood(law, arguments, truth, static_cast<double>(seen))));
  return static_cast<double>(position_among(probabilities, stream.uniform()));
}

}  // namespace

std::vector<Observation> observe(const Dynamics& dynamics, const Trajectory& trajectory, Stream& stream) {
  const Rules& rules = dynamics.rules;
  std::vector<Observation> observations;
  Chooser chooser(dynamics);
  for_each_time(dynamics, trajectory, [&](int time, std::span<const double> counts) {
    for (int number = 0; number < std::ssize(rules.probes); ++number) {
      const Probe& probe = rules.probes[number];
      if (stream.uniform() > probe.coverage) continue;
      const Call& call = dynamics.probes[number];
      const std::span values = chooser.evaluate(call, time, [&](std::size_t k) {
        double sum = 0;
        for (const int term : dynamics.formulas.sums()[call.sums[k]]) sum += counts[term];
        return sum;
      });
      if (!fault_of_probe(rules.laws[probe.law], values).empty()) reject_probe(rules, number, values, time);
      observations.push_back({time, number, draw_observation(rules.laws[probe.law], values, stream)});
    }
  });
  return observations;
}

}  // namespace shoal::abm
