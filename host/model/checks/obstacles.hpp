// What keeps a model from being simulated, although it has a mean field.
#pragma once

#include "host/model/reactions/propensity.hpp"

namespace shoal {

/// Each with its place and its remedy; empty if the model is a process with such counts.
std::vector<std::string> obstacles_to_simulation(const Model& model, Counts counts);

/// Throws InputError if the model has time-stepping agents. `what` is the analysis that cannot take that.
void refuse_stepping(const Model& model, std::string_view what);

/// The same, and for a recursion too.
void require_reactions(const Model& model, std::string_view what);

/// The same, and for individual agents too.
void require_counts(const Model& model, std::string_view what);

/// Throws InputError if a rate or an event reads the time. `what` is the analysis that cannot take that.
void require_constant_in_time(const Model& model, std::string_view what, std::string_view remedy);

}  // namespace shoal
