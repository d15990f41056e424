// Which commands can run a model, as far as that shows without their own options.
#pragma once

#include <string>
#include <vector>

#include "host/model/model.hpp"

namespace shoal {

struct Use {
  std::string command;
  std::string obstacle;  ///< empty if it can run
};

struct Uses {
  std::vector<Use> commands;
  std::vector<std::string> steppers;  ///< the methods of `simulate` that take the model
};

/// `bad_rate` describes a propensity that is negative at the start, if there is one.
Uses uses_of(const Model& model, const std::string& bad_rate);

}  // namespace shoal
