#include "host/engine/compile/steppers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/model/checks/additions.hpp"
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
    StepperTraits{.name = "binomial",
                  .title = "Euler-multinomial steps",
                  .kernel = Stepper::euler_multinomial,
                  .type = "EulerMultinomial",
                  .header = "euler_multinomial",
                  .is_exact = false,
                  .leaps = true,
                  .has_equal_steps = true,
                  .cost_per_reaction = 30},
    StepperTraits{.name = "hybrid",
                  .title = "hybrid simulation",
                  .kernel = Stepper::hybrid,
                  .type = "Hybrid",
                  .header = "hybrid",
                  .is_exact = false,
                  .leaps = true,
                  .is_hybrid = true,
                  .cost_per_reaction = 5},
};

constexpr StepperTraits piecewise_stepper{.name = "ssa",
                                          .title = "exact jumps beside continuous variables",
                                          .kernel = Stepper::piecewise_deterministic,
                                          .type = "PiecewiseDeterministic",
                                          .header = "piecewise_deterministic",
                                          .cost_per_reaction = 3};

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

/// In an Euler-multinomial step each individual decides alone.
void check_single_exits(const Model& model) {
  for (const Reaction& reaction : model.reactions) {
    double taken = 0;
    for (const Amount& change : reaction.change) taken += std::max(-change.count, 0.0);
    if (taken <= 1) continue;
    throw InputError(fmt::format(
        "{}: {} uses up {} individuals at once, but in Euler-multinomial steps each leaves its species alone; use "
        "`method tau`"_message,
        reaction.place, reaction.label(), taken));
  }
}

}  // namespace

constexpr StepperTraits sparse_stepper{.name = "ssa",
                                       .title = "Gillespie's exact method",
                                       .kernel = Stepper::sparse,
                                       .type = "Sparse",
                                       .header = "sparse",
                                       .runs_alone = true};

std::span<const StepperTraits> methods() { return steppers_by_method; }

const StepperTraits& stepper_for(const Model& model, Method method) {
  if (method == Method::ssa && !model.continuous().empty()) return piecewise_stepper;
  const std::array<const StepperTraits*, std::variant_size_v<ModelKind>> by_kind{&traits_of(method), &agent_stepper,
                                                                                 &recursion_stepper, &time_stepper};
  return *by_kind.at(model.kind.index());
}

void check_options(const StepperTraits& stepper, const EngineOptions& options) {
  const auto reject = [](bool is_asked, const char* option, std::string_view reason) {
    if (is_asked && !reason.empty()) throw InputError(fmt::format("{}: {}", option, reason));
  };
  reject(options.method != Method::ssa, "`method`"_message, stepper.refuses_methods);
  reject(options.precision == Precision::float32, "`precision`"_message, stepper.refuses_single_precision);
  reject(options.device == Device::cuda, "`device cuda`"_message, stepper.refuses_gpus);
}

void check_additions(const Model& model, const EngineOptions& options) {
  const StepperTraits& stepper = traits_of(options.method);
  if (!stepper.is_exact) refuse(model, {Addition::sojourn}, stepper.title, "the exact method, ssa");
  if (options.precision == Precision::float32)
    refuse(model, {Addition::sojourn, Addition::continuous}, "single precision", "`precision double`"_message);
  if (!options.dt) {
    refuse(model, {Addition::rate_noise}, "a method without a fixed step",
           "the stepper binomial, tau or sde with `dt`"_message);
  }
  if (stepper.counts == Counts::real) refuse(model, {Addition::burst}, "the SDE", "the stepper ssa, tau or binomial");
  if (stepper.has_equal_steps) check_single_exits(model);
}

bool can_leap_adaptively(const Model& model) { return !has_any(model, {Addition::sojourn, Addition::rate_noise}); }

void check_steps(const EngineOptions& options) {
  if (!options.dt && traits_of(options.method).has_equal_steps)
    throw InputError("Euler-multinomial steps need their length; add `dt STEP`"_message);
  if (options.dt && traits_of(options.method).is_exact) {
    throw InputError("`dt`: the exact method has no step; add `method tau` or `method sde`"_message);
  }
  if (options.dt && traits_of(options.method).is_hybrid)
    throw InputError("`dt`: the hybrid method chooses its own steps; make them shorter with `tolerance`"_message);
  if (options.dt && !(*options.dt > 0 && std::isfinite(*options.dt))) {
    throw InputError(fmt::format("`dt`: the step must be a positive number, not {}"_message, *options.dt));
  }
  if (!(options.tolerance > 0 && options.tolerance <= 0.2)) {
    throw InputError(fmt::format("`tolerance`: it must be above 0 and at most 0.2, not {}"_message, options.tolerance));
  }
}

}  // namespace shoal
