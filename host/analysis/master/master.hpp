// `shoal master`: the law of the jump process, with no sampling.
#pragma once

#include "host/methods/projection/marginals.hpp"
#include "host/methods/projection/truncation.hpp"
#include "host/numerics/markov/uniformisation.hpp"
#include "shoal/engine.hpp"

namespace shoal {

struct MasterOptions {
  std::vector<double> times;  ///< increasing; none for the long run
  std::vector<Bound> bounds;
  Monitor monitor;
  bool per_agent = false;
  double most_entries = TruncationOptions{}.most_entries;
  double most_work = hours_of_work;  ///< over time, in multiplications
};

struct MasterSolution {
  std::vector<std::vector<Marginal>> marginals;  ///< by time and reported name; the long run has one row
  Statistics statistics;                         ///< their summaries
  StateIndex states;
  std::vector<double> law;  ///< by state, at the last time
  std::vector<Bound> bounds;
  double truncation_error = 0;  ///< at the last time, when it is largest
  std::vector<std::string> warnings;
};

MasterSolution solve_master(const Model& model, const MasterOptions& options);

}  // namespace shoal
