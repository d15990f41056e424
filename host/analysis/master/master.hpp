// The master equation of a loaded model.
#pragma once

#include "host/model/model.hpp"
#include "shoal/master.hpp"

namespace shoal {

MasterSolution solve_master(const Model& model, const MasterOptions& options);

}  // namespace shoal
