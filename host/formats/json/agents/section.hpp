// Reads the section "agents" of a model file: its outline, its states and its transitions.
#pragma once

#include "host/formats/json/agents/agent_scope.hpp"

namespace shoal {

/// Rejects a section, or a document around it, that lacks a key or has one too many.
void check_agents_outline(const JsonValue& document);

/// Rejects too few or too many states, or one whose count a setting has changed.
void check_states(const JsonValue& section, std::span<Member* const> states);

/// Adds a rule to the population and a reaction to the model for each.
void read_agent_transitions(const JsonValue& section, AgentScope& agents, Scope& scope, Model& model);

}  // namespace shoal
