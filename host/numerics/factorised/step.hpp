// One step of length tau, in which each chain takes part in one event at most. With a = alpha before it, b = beta
// after it, and for a role with the factors g and the shift d:
//   N = sum a b,   G = sum a(x) g(x) b(x + d) / N,   H = sum a g b / N,
//   jump(x) = g(x) tau sum over its events of c prod G of the other roles,   stay(x) = 1 - the same with H.
// The two do not add up to 1: their imbalance carries the evidence from chain to chain.
#pragma once

#include "host/numerics/factorised/coupling.hpp"
#include "host/numerics/factorised/stage.hpp"

namespace shoal::factorised {

/// Whether a step holds one event at most in the whole system, as in the paper, or in each chain. They differ by
/// O(tau), but the first needs a step that is short beside the sum of all rates.
enum class OneEvent : bool { in_each_chain, in_all };

/// How often things fired, and how often they were due to, in expectation.
struct Tallies {
  std::vector<Either> events;              ///< and then the mixings
  std::vector<std::vector<Either>> roles;  ///< by place in the table of factors
};

/// The roles whose coefficients depend on other chains.
std::vector<int> coupled_roles(const System& system, OneEvent one_event);

class Step {
 public:
  /// The factors must cover the stage's windows, and both must stay as they are while this lives.
  Step(const System& system, const Stage& stage, double length, OneEvent one_event);

  /// Computes the coefficients, and must come before the other functions. Gives a chain for which the two messages
  /// exclude each other, or else -1.
  int couple(std::span<const double> alpha, std::span<const double> beta);

  /// Notes the coefficients of these roles as met.
  void record(std::span<const int> roles, std::span<Coefficient> coefficients) const;
  /// Takes the place of couple(), for a step backward with the held coefficients of the coupled roles.
  void impose(std::span<const double> alpha, std::span<const double> beta, std::span<const int> roles,
              std::span<const Coefficient> coefficients);

  /// The largest probability of leaving a state, or a bound on it that is under `enough`.
  [[nodiscard]] double outflow(double enough) const;
  /// Adds the probabilities of a jump out of each window: by chain, downward and upward.
  void add_spills(std::span<double> spills) const;

  /// Writes the next forward message, with a sum of 1 for each chain.
  void forward(std::span<double> next) const;
  /// Writes the earlier backward message, with a mean of 1 under alpha. Gives a chain for which that is 0, or else -1.
  int backward(std::span<double> earlier) const;

  /// The step's part in the Bethe approximation of the log-likelihood, if beta has a mean of 1 under the next alpha.
  [[nodiscard]] double log_evidence() const;
  /// Comes last, since it changes the coupling.
  void add_to(Tallies& tallies);

 private:
  /// Where a role acts in a row. Its jumps stay in the window from the `inner` of these states.
  struct Reach {
    const double* factors;
    long in_table;
    long in_row;
    long size;
    long inner_first;
    long inner_size;
    double largest;
    double spill = 0;  ///< the part of H from the other states
  };

  [[nodiscard]] double diagonal(int chain) const;
  void spread(std::span<const double> message, bool is_forward, std::span<double> result) const;

  const System& system_;
  const Stage& stage_;
  double length_;
  OneEvent one_event_;
  std::vector<Reach> reaches_;  ///< by role
  std::span<const double> alpha_;
  std::span<const double> beta_;
  Coupling coupling_;
  // By chain.
  std::vector<double> overlaps_;  ///< N
  std::vector<double> balances_;  ///< z - 1, from its own events
  double balance_ = 0;            ///< from all events
  bool is_imposed_ = false;
  mutable std::vector<double> spare_;
};

}  // namespace shoal::factorised
