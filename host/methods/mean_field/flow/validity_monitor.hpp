// Looks along a course for what the mean field and its corrections assume.
#pragma once

#include "host/methods/mean_field/flow/integrator.hpp"
#include "host/methods/mean_field/flow/kinks.hpp"
#include "host/methods/mean_field/flow/missing_reactants.hpp"

namespace shoal {

/// A count below 0 by more than rounding, with its cause; or a rate that no process could have. Both are about the
/// state that the drift is in. `peak` is the size of the counts.
std::optional<std::string> impossibility(const Drift& drift, std::span<const double> species, double peak,
                                         std::string_view when);

std::string warning_of_kink(std::string_view subject, std::string_view when);

/// What makes the corrections meaningless is a ComputationError, and the rest a warning.
class ValidityMonitor {
 public:
  ValidityMonitor(Drift& drift, int order);

  void restart(const Snapshot& snapshot);
  void after_step(const Integrator& integrator);
  void at_output(const Snapshot& snapshot);

  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  void check_signs(const Snapshot& snapshot);
  void check_survival(const Integrator& integrator);
  void note_kink(const std::optional<std::string>& subject, double time);

  Drift& drift_;
  double peak_;
  std::optional<Kinks> kinks_;  ///< from order 1
  Stops stops_;
  MissingReactants missing_;
  double last_time_ = 0;             ///< the end of the last step
  std::vector<Index> mortal_;        ///< from order 1, the species that only they can make
  std::vector<double> last_counts_;  ///< by species
  std::string extinction_warning_;
  std::string sign_warning_;
  std::string kink_warning_;
};

}  // namespace shoal
