// Makes a model count new cases.
#pragma once

#include "host/analysis/infer/problem/problem.hpp"

namespace shoal::inference {

/// A model of species has been loaded with one of this name, which grows with each case. Individual agents cannot carry
/// that, so theirs is told from the counts of their states. Throws InputError.
Counter add_counter(Model& model, const Counted& counted);

}  // namespace shoal::inference
