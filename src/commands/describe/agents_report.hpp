// What results say of individual agents and their graph.
#pragma once

#include "host/model/model.hpp"
#include "src/commands/describe/course.hpp"

namespace shoal::report {

/// Whether the probabilities are the result's own, those of a simulation beside a mean field, or given some data.
enum class Standing : unsigned char { own, beside, posterior };

/// Adds the key "agents", a table and figures. Does nothing if there are no probabilities.
void add_agent_probabilities(Report& report, const Model& model, const AgentChances& probabilities, Times times,
                             Standing standing = Standing::own);

/// Adds the agents, their attributes and their graph to the report of `check`.
void add_population(Report& report, const Model& model);

/// The figures of one set of probabilities, at its last time and over time.
std::vector<Figure> probability_figures(const Model& model, const AgentChances& probabilities, Times times,
                                        std::string_view source);
std::vector<Figure> population_figures(const Model& model);

}  // namespace shoal::report
