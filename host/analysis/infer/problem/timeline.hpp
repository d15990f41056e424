// The times at which something is observed or reported, or a count of new cases begins.
#pragma once

#include "host/analysis/infer/problem/channels.hpp"
#include "shoal/error.hpp"

namespace shoal::inference {

struct Datum {
  std::size_t channel;
  double value;
  std::optional<std::uint32_t> agent;
  std::size_t line;
};

struct Stop {
  double time;            ///< elapsed
  double model_time = 0;  ///< as results and messages show it
  std::vector<Datum> data;
  std::optional<std::size_t> output;  ///< its place among the reported times
  std::vector<std::size_t> closed;    ///< the counters whose window ends here
  std::vector<std::size_t> resets;    ///< those that start from 0 afterwards
};

/// No course of the model gives an observation.
class Impossible : public InputError {
 public:
  using InputError::InputError;
};

struct Timeline {
  /// Throws InputError.
  Timeline(const Model& model, const InferOptions& options);

  std::string source;
  Channels channels;
  std::vector<Stop> stops;  ///< from the time 0
  std::size_t last_observed = 0;
  std::vector<double> times;        ///< those that are reported, as elapsed times
  std::vector<double> shown_times;  ///< the same, as the model's own
  double initial_time;
  std::string origin;
  std::vector<std::string> agent_names;  ///< by agent, if any is observed
  std::vector<std::string> warnings;

  [[nodiscard]] bool observes_agents() const { return !agent_names.empty(); }
  /// Names data for a message, such as "data.csv:3: X = 11 at the time 2".
  [[nodiscard]] std::string describe(const Stop& stop, std::span<const Datum> data) const;
};

}  // namespace shoal::inference
