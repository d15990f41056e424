// What the model's events do to the mean field and its corrections.
#pragma once

#include "host/analysis/meanfield/averaged_draws.hpp"
#include "host/methods/mean_field/equations.hpp"
#include "host/model/reactions/events.hpp"

namespace shoal {

class Resets {
 public:
  /// Throws InputError for an event that this order, or averaging, cannot take. The timetable must outlive this.
  Resets(Transitions& transitions, int order, const Timetable& timetable, std::span<const DrawNoise> noises);

  /// Whether any condition does.
  [[nodiscard]] bool read_species() const { return !seen_.empty(); }
  /// Whether all the comparisons of species in the conditions are as `settle` left them.
  bool is_quiet(const Snapshot& snapshot);
  /// Fires the events that are due. Returns whether there were any.
  bool settle(Snapshot& snapshot);

  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  std::vector<NodeId> find_comparisons(Transitions& transitions);
  void map_moments(std::size_t event, Snapshot& snapshot);
  /// Adds the variances of the draws of an event, or else of the start.
  void add_noise(std::optional<std::size_t> event, Snapshot& snapshot);

  const Model& model_;
  const Timetable& timetable_;
  double settled_until_ = -1;
  Events events_;
  std::vector<bool> held_;
  std::vector<std::string> warnings_;
  Evaluator comparisons_;
  std::vector<double> seen_;
  /// The derivatives of an event's new counts with respect to the old ones.
  struct Slopes {
    std::vector<std::pair<int, int>> places;  ///< the species that is set, and the one that is read
    Evaluator values;
  };
  std::vector<Slopes> slopes_;  ///< by event, from order 1
  std::vector<std::pair<DrawNoise, Evaluator>> noises_;
};

}  // namespace shoal
