// A model as the mean field sees it: each reaction in each state of the fast species, with a rate that reads only the
// slow ones. Without fast species there is one such state. The noise of a recursion is its fast species.
#pragma once

#include "host/model/reactions/conservation.hpp"
#include "host/numerics/linalg/products.hpp"

namespace shoal {

enum class FastSpecies : bool { ignored, averaged };

struct Transition {
  int reaction;  ///< or -1 - i for Model::drifts[i], which counts as a jump by 1 at a rate of either sign, with no
                 ///< noise
  std::uint32_t from;
  std::uint32_t to;
};

struct Transitions {
  /// The model must outlive this. Throws InputError if the fast species have too many states.
  Transitions(const Model& whole, FastSpecies treatment);

  const Model& model;
  Graph graph;
  std::vector<int> fast;
  std::vector<std::vector<double>> fast_states;  ///< those that the first, which is the initial one, leads to
  std::vector<Transition> list;                  ///< none whose rate is always 0
  std::array<std::vector<NodeId>, 3> rates;      ///< by term of the RateSeries, and by transition
  std::vector<NodeId> reported;                  ///< by fast state and name
  SparseRows jumps;                              ///< by transition and species; the fast ones stand still
  std::vector<ConservationLaw> laws;             ///< that the jumps keep
  /// By fast state and species. Under a law such as S + Bound = 100, with Bound fast, the jumps move S + Bound -
  /// Bound(0) in the place of S. This is what S differs from that.
  MatrixXd offsets;

  [[nodiscard]] Index species() const { return std::ssize(model.species); }
  [[nodiscard]] bool is_drift(Index transition) const { return list[transition].reaction < 0; }

  /// Whether its rate may be negative.
  [[nodiscard]] bool is_signed(Index transition) const;
  /// By species: whether it can grow, and is a reactant wherever it changes. Once it is gone, it never comes back.
  [[nodiscard]] std::vector<bool> self_making() const;
  /// Names a rate for a message, such as "sir.json: reactions[0]: the rate of 'S + I -> 2 I'".
  [[nodiscard]] std::string subject(Index transition) const;
  /// Describes a fast state, such as "On = 1, Off = 0".
  [[nodiscard]] std::string describe_fast(std::size_t state) const;
  /// The slow species, to six digits.
  [[nodiscard]] std::string describe(std::span<const double> state) const;
};

}  // namespace shoal
