// The weighted sums of species that never change: the whole vectors w with w . change = 0 for every reaction. Those
// with no negative weight come from Farkas' algorithm.
#pragma once

#include <span>

#include "host/model/model.hpp"

namespace shoal {

struct ConservationLaw {
  std::vector<Amount> weights;  ///< whole numbers with no common divisor, sorted by species
  double total;                 ///< the sum in the initial state
};

/// A basis of the laws that every reaction and every event keeps. Laws with no negative weight are
/// preferred. A law that an event keeps only by a nonlinear formula is not found. `fires` may leave reactions out.
std::vector<ConservationLaw> conservation_laws(const Model& model, const std::vector<bool>& fires = {});

/// The most that the laws with no negative weight allow each species; infinite where they set no limit.
std::vector<double> ceilings_of(const Model& model, std::span<const ConservationLaw> laws);

/// The species that vary by themselves: first those preferred, and the earliest that can. The laws give the others.
std::vector<int> free_species(const Model& model, std::span<const int> preferred = {});

/// Writes a law out, such as "A + 2 B = 60".
std::string describe(const Model& model, const ConservationLaw& law);

/// Laws solved for some species: weights[0] is a species that appears in no other solved law. Species that
/// are `kept_free` are solved for only where a law has no others.
std::vector<ConservationLaw> solve_laws(std::span<const ConservationLaw> laws, std::span<const int> kept_free);
/// Solves each law for its species of the lowest rank.
std::vector<ConservationLaw> solve_laws_by(std::span<const ConservationLaw> laws,
                                           const std::function<double(int)>& rank);

}  // namespace shoal
