// What each stepper can do. The compiler of networks, both back ends, the messages and the choices of `method` all
// read this one table.
#pragma once

#include <span>
#include <string_view>

#include "host/model/reactions/propensity.hpp"
#include "kernels/cpu/job.hpp"
#include "shoal/engine.hpp"

namespace shoal {

struct StepperTraits {
  std::string_view name;   ///< of the method, in options and in results
  std::string_view title;  ///< for people

  // Where its source is. Time-stepping agents have no kernel, and run on the host.
  kernels::cpu::Stepper kernel{};
  std::string_view type;    ///< in namespace kernels
  std::string_view header;  ///< in kernels/steppers/

  Counts counts = Counts::whole;
  bool is_exact = true;            ///< if not, it takes steps that are fixed or follow a tolerance
  bool leaps = false;              ///< it draws how often each reaction fires in a step
  bool is_hybrid = false;          ///< it does so by the Langevin equation, and always chooses its own steps
  bool has_equal_steps = false;    ///< they divide the time between outputs, and read the rates at their start
  bool may_be_sparse = false;      ///< the stepper of large sparse networks gives the same distribution
  bool runs_alone = false;         ///< it has one lane in double precision, whatever is asked for
  double cost_per_reaction = 0.3;  ///< in one step, roughly in nanoseconds

  // Why it refuses an option; empty if it does not.
  std::string_view refuses_methods;
  std::string_view refuses_single_precision;
  std::string_view refuses_gpus;
};

/// The steppers that a user can ask for, in the order of Method.
std::span<const StepperTraits> methods();
inline const StepperTraits& traits_of(Method method) { return methods()[static_cast<std::size_t>(method)]; }
inline Counts counts_of(Method method) { return traits_of(method).counts; }

extern const StepperTraits sparse_stepper;

/// The one that the kind of the model needs, or else that of the method.
const StepperTraits& stepper_for(const Model& model, Method method);

/// Throws InputError for options that this stepper refuses.
void check_options(const StepperTraits& stepper, const EngineOptions& options);

/// Throws InputError for a part of the model that the method cannot take, or not with these options.
void check_additions(const Model& model, const EngineOptions& options);

/// Whether tau-leaping takes the model with adaptive steps.
bool can_leap_adaptively(const Model& model);

/// Throws InputError unless the step and the tolerance suit the method.
void check_steps(const EngineOptions& options);

}  // namespace shoal
