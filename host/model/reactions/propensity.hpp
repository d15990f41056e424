// The firing rate of a reaction, as the simulators use it. Under mass action, a reaction that takes n of a species with
// the count x has the factor x (x - 1) ... (x - n + 1) / n!.
#pragma once

#include <cmath>

#include "host/model/expression/evaluator.hpp"
#include "host/model/expression/term.hpp"
#include "host/model/model.hpp"

namespace shoal {

/// Jump processes have whole counts; the Langevin equation has real ones.
enum class Counts : bool { whole, real };

/// The law times, under mass action, the number of ways to pick the reactants. `graph` is a copy of the model's.
Term unguarded_propensity(Graph& graph, const Model& model, const Reaction& reaction, Counts counts);

/// The propensity, which is 0 wherever reactants are missing, whatever the law says there.
Term propensity(Graph& graph, const Model& model, const Reaction& reaction, Counts counts);

/// The first terms of a propensity in a large population: x (x - 1) (x - 2) is x^3, -3 x^2 and 2 x.
using RateSeries = std::array<Term, 3>;

/// The `exact` species have small counts, and all their part is in the first term.
RateSeries rate_series(Graph& graph, const Model& model, const Reaction& reaction, std::span<const int> exact = {});

/// The limit for a large population, in which x (x - 1) becomes x^2.
Term mean_field_rate(Graph& graph, const Model& model, const Reaction& reaction);

/// Whether the propensity is sure to be a nonnegative number wherever it does not overflow.
bool is_plain_mass_action(const Graph& graph, const Reaction& reaction);

/// Whether the reaction needs the species: as a reactant, or as a factor of its law.
bool stops_without(const Model& model, const Reaction& reaction, int species);

bool law_vanishes_without(const Model& model, const Reaction& reaction, int species);

/// Whether a rate is neither negative, NaN nor infinite.
inline bool is_usable_rate(double rate) { return rate >= 0 && std::isfinite(rate); }

/// "negative (-2)", "NaN" or "infinite", for a rate that is one of these.
std::string describe_bad_rate(double rate);

/// Throws ComputationError unless these propensities, of a state that the process can reach, are nonnegative numbers.
void check_propensities(const Model& model, std::span<const double> rates, std::span<const double> state, double time);

/// An evaluator of each reaction's propensity.
Evaluator propensities_of(const Model& model, Counts counts);

/// An evaluator whose one value is the sum of all the propensities. Those who wait count with one over their mean
/// delay.
Evaluator total_rate_of(const Model& model, Counts counts);

}  // namespace shoal
