#include "host/model/stepping/observing.hpp"

#include "host/model/observation_draws.hpp"

namespace shoal::abm {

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
      observations.push_back({time, number, inference::draw_observation(rules.laws[probe.law], values, stream)});
    }
  });
  return observations;
}

}  // namespace shoal::abm
