// What keeps a model from being simulated, although it has a mean field.
#pragma once

#include "host/model/reactions/propensity.hpp"

namespace shoal {

/// Each with its place and its remedy; empty if the model is a process with such counts.
std::vector<std::string> obstacles_to_simulation(const Model& model, Counts counts);

/// The kinds of model that an analysis takes. Each adds one to those before, in the order of ModelKind.
enum class Takes : unsigned char { reaction_networks, jump_processes, all_but_stepping_agents };

/// Throws InputError for another kind of model. `what` names the analysis.
void require_kind(const Model& model, Takes takes, std::string_view what);

/// Throws InputError if a rate or an event reads the time. `what` is the analysis that cannot take that.
void require_constant_in_time(const Model& model, std::string_view what, std::string_view remedy);

}  // namespace shoal
