// The random choices of agents, as draws in the formulas of the plain model that writes them out.
#pragma once

#include "host/model/agents/population.hpp"

namespace shoal {

/// A binomial draw. `trials` is 0 or 1 here.
Term draw_binomial(Term trials, Term probability);

/// Chooses so many of the candidates, or all if they are fewer. Each of those is 1 or 0, and so is each result.
std::vector<Term> choose_exactly(Term count, std::span<const Term> candidates);

/// A random start, by agent and state.
std::vector<Term> draw_start(Graph& graph, const Population& population);

}  // namespace shoal
