// Between a model's own times, which start at its initial time, and the elapsed times in which shoal computes.
#pragma once

#include <span>

#include "host/model/model.hpp"

namespace shoal {

/// The elapsed time for an output at the model's time `time`. What happens at `time` happens no later than this,
/// whatever rounding does.
double elapsed_at(const Model& model, double time);

/// The same for the output times of models that share them. Throws InputError unless the times increase from the
/// initial time on, that is the same for all, and no event repeats too often by then.
std::vector<double> elapsed_times(std::span<const Model> models, std::span<const double> times);
inline std::vector<double> elapsed_times(const Model& model, std::span<const double> times) {
  return elapsed_times({&model, 1}, times);
}

/// Warns of each series that a run of this length reads outside its times.
std::vector<std::string> warnings_of_series(const Model& model, double duration);

}  // namespace shoal
