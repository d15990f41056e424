// The figures of `shoal action`.
#pragma once

#include "host/analysis/action/action.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

const char* name_of(Hamiltonian kind);

std::vector<Figure> action_figures(const Model& model, const Action& result, Hamiltonian chosen);

/// The quasi-potential of the chosen Hamiltonian alone, if there is one.
std::vector<Figure> action_curves(const Model& model, const Action& result, Hamiltonian chosen);

}  // namespace shoal::report
