// A model in which the parameters to fit are inputs of the formulas, so that each chain can have its own values.
#pragma once

#include "host/methods/fitting/priors.hpp"
#include "host/model/stepping/rules.hpp"
#include "shoal/assimilate.hpp"

namespace shoal::abm {

struct FreeModel {
  Model model;
  std::vector<inference::Prior> priors;  ///< by free parameter
};

/// Frees the parameters that the options name. The model must have its labels, which tell where each is read. Throws
/// InputError.
FreeModel with_free_parameters(const Model& labelled, const AssimilateOptions& options);

}  // namespace shoal::abm
