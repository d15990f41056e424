// What several reports say of how a result was computed.
#pragma once

#include "host/engine/compile/steppers.hpp"
#include "shoal/transfer.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// The method for a headline, such as "Gillespie's exact method".
std::string method_title(const Model& model, const EngineOptions& engine);

inline const char* name_of(StartLaw law) { return law == StartLaw::uniform ? "uniform" : "stationary"; }

/// Maps each species to its bound.
Json bounds_of(std::span<const Bound> bounds);

/// "the master equation" or "the Fokker-Planck equation".
const char* title_of(Equation equation);
/// Adds the keys that name the equation which was solved, and describe its grid if it has one.
void add_equation_keys(const std::optional<FokkerPlanckGrid>& grid, Json& document);
Table shown_grid(const FokkerPlanckGrid& grid);

/// Lists each as its parts and its standard error.
Json eigenvalues_of(std::span<const Mode> modes);

/// The keys that say how an ensemble was run, and where the method was at its limits.
Json method_keys(const Model& model, const EngineOptions& engine, const Diagnostics& diagnostics);

}  // namespace shoal::report
