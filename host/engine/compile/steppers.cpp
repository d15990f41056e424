#include "host/engine/compile/steppers.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using kernels::cpu::Stepper;

constexpr std::array steppers_by_method{
    StepperTraits{.name = "ssa",
                  .title = "Gillespie's exact method",
                  .kernel = Stepper::gillespie,
                  .type = "Gillespie",
                  .header = "gillespie",
                  .may_be_sparse = true},
    StepperTraits{.name = "tau",
                  .title = "tau-leaping",
                  .kernel = Stepper::tau_leaping,
                  .type = "TauLeaping",
                  .header = "tau_leaping",
                  .is_exact = false,
                  .leaps = true,
                  .cost_per_reaction = 15},
    StepperTraits{.name = "sde",
                  .title = "Euler-Maruyama",
                  .kernel = Stepper::euler_maruyama,
                  .type = "EulerMaruyama",
                  .header = "euler_maruyama",
                  .counts = Counts::real,
                  .is_exact = false,
                  .cost_per_reaction = 5},
};

constexpr StepperTraits agent_stepper{
    .name = "ssa",
    .title = "exact simulation",
    .kernel = Stepper::agents,
    .type = "Agents",
    .header = "agents",
    .runs_alone = true,
    .refuses_methods = "individual agents are always simulated exactly; leave the `option` out"_message,
    .refuses_single_precision = "individual agents gain nothing from single precision; leave the `option` out"_message};

constexpr StepperTraits recursion_stepper{
    .name = "recursion",
    .title = "the recursion",
    .kernel = Stepper::recursion,
    .type = "Recursion",
    .header = "recursion",
    .refuses_methods = "a recursion is carried out step by step, as it is written; leave the `option` out"_message,
    .refuses_single_precision =
        "the small steps of a recursion would be lost to rounding; use `precision double`"_message};

constexpr StepperTraits time_stepper{
    .name = "stepping",
    .title = "time-stepping agents",
    .refuses_methods = "time-stepping agents are run step by step, as they are written; leave the `option` out"_message,
    .refuses_single_precision =
        "time-stepping agents gain nothing from single precision; leave the `option` out"_message,
    .refuses_gpus = "time-stepping agents run on the CPU only; leave the `option` out"_message};

}  // namespace

constexpr StepperTraits sparse_stepper{.name = "ssa",
                                       .title = "Gillespie's exact method",
                                       .kernel = Stepper::sparse,
                                       .type = "Sparse",
                                       .header = "sparse",
                                       .runs_alone = true};

std::span<const StepperTraits> methods() { return steppers_by_method; }

const StepperTraits& stepper_for(const Model& model, Method method) {
  const std::array<const StepperTraits*, std::variant_size_v<ModelKind>> by_kind{&traits_of(method), &agent_stepper,
                                                                                 &recursion_stepper, &time_stepper};
  return *by_kind.at(model.kind.index());
}

void check_options(const StepperTraits& stepper, const EngineOptions& options) {
  const auto refuse = [](bool is_asked, const char* option, std::string_view reason) {
    if (is_asked && !reason.empty()) throw InputError(fmt::format("{}: {}", option, reason));
  };
  refuse(options.method != Method::ssa, "`method`"_message, stepper.refuses_methods);
  refuse(options.precision == Precision::float32, "`precision`"_message, stepper.refuses_single_precision);
  refuse(options.device == Device::cuda, "`device cuda`"_message, stepper.refuses_gpus);
}

void check_steps(const EngineOptions& options) {
  if (options.dt && traits_of(options.method).is_exact) {
    throw InputError("`dt`: the exact method has no step; add `method tau` or `method sde`"_message);
  }
  if (options.dt && !(*options.dt > 0 && std::isfinite(*options.dt))) {
    throw InputError(fmt::format("`dt`: the step must be a positive number, not {}"_message, *options.dt));
  }
  if (!(options.tolerance > 0 && options.tolerance <= 0.2)) {
    throw InputError(fmt::format("`tolerance`: it must be above 0 and at most 0.2, not {}"_message, options.tolerance));
  }
}

}  // namespace shoal
