#include "host/engine/compile/steppers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {

void check_steps(const EngineOptions& options) {
  if (options.dt && options.method == Method::ssa) {
    throw InputError("`dt`: the exact method has no step; add `method tau` or `method sde`"_message);
  }
  if (options.dt && !(*options.dt > 0 && std::isfinite(*options.dt))) {
    throw InputError(fmt::format("`dt`: the step must be a positive number, not {}"_message, *options.dt));
  }
  if (!(options.tolerance > 0 && options.tolerance <= 0.2)) {
    throw InputError(fmt::format("`tolerance`: it must be above 0 and at most 0.2, not {}"_message, options.tolerance));
  }
}

void check_engine(const EngineOptions& engine) {
  if (engine.method != Method::ssa)
    throw InputError(
        "`method`: time-stepping agents are run step by step, as they are written; leave the `option` out"_message);
  if (engine.precision == Precision::float32)
    throw InputError(
        "`precision`: time-stepping agents gain nothing from single precision; leave the `option` out"_message);
  if (engine.device == Device::cuda)
    throw InputError("`device cuda`: time-stepping agents run on the CPU only; leave the `option` out"_message);
}

}  // namespace shoal
