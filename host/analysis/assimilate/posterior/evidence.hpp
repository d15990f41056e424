// Reads a table of observations of time-stepping agents.
#pragma once

#include "host/model/stepping/rules.hpp"
#include "host/support/monitor.hpp"
#include "shoal/assimilate.hpp"

namespace shoal::abm {

struct Evidence {
  std::string source;
  int steps;
  std::string origin;
  std::vector<Observation> observations;  ///< in the order of time
  std::vector<std::string> warnings;
};

/// Throws InputError.
Evidence read_evidence(const Model& model, const AssimilateOptions& options);

/// Names a state or a probe, such as "kind = Prey, x = 1, y = 0".
std::string describe(const Rules& rules, const Tags& tags);

}  // namespace shoal::abm
