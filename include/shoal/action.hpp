// Large deviations: the exponent of the time to a rare event in a large population, and its most likely path, the
// instanton (Niemann, Winkelmann, Wolf and Schütte 2021, section IV). docs/theory/large-deviations.md describes the
// method.
#pragma once

#include "shoal/engine.hpp"
#include "shoal/fixed_point.hpp"
#include "shoal/model_file.hpp"

#pragma GCC visibility push(default)
namespace shoal {

/// With rates a and jumps v: the sum of a (exp(p v) - 1), or of a (p v + (p v)^2 / 2).
enum class Hamiltonian : unsigned char { jump, diffusion };

/// One value for the jump process, and one for its diffusion approximation.
template <class Value>
struct ByHamiltonian {
  Value jump;
  Value diffusion;

  Value& operator[](Hamiltonian kind) { return kind == Hamiltonian::jump ? jump : diffusion; }
  const Value& operator[](Hamiltonian kind) const { return kind == Hamiltonian::jump ? jump : diffusion; }
};

struct ActionOptions {
  std::vector<NamedFormula> to;    ///< the counts at the end of the path; without them, only the fixed points
  std::vector<NamedFormula> from;  ///< by default the fixed point that the initial state flows to
  Hamiltonian hamiltonian = Hamiltonian::jump;
  int threads = 0;  ///< unless it is 1, the paths of the two Hamiltonians are sought side by side
  Monitor monitor;
  /// The time that the path must take. It then starts in the initial state by default, and exp(-action) is the
  /// probability of being near its end at that time.
  std::optional<double> until;
};

/// The path of least action. The mean time to its end grows like exp(action).
struct LeastAction {
  double action;                            ///< in counts
  double error;                             ///< of the discretisation, estimated
  std::vector<std::vector<double>> states;  ///< along the path
  std::vector<double> spent;                ///< the action up to each of them
  std::vector<double> times;                ///< of each of them, if the time is given
};

/// The quasi-potential of a model with one free species.
struct QuasiPotential {
  int species;
  std::vector<double> counts;                   ///< those of the fixed points among them
  ByHamiltonian<std::vector<double>> momentum;  ///< the root of H that is not 0
  ByHamiltonian<std::vector<double>> height;    ///< its integral, from the lowest point

  /// At one of the fixed points.
  [[nodiscard]] double height_at(const FixedPoint& point, Hamiltonian kind) const;
};

/// The least action to each count of the one free species, within the given time. It is infinite where there is no way.
struct RateFunction {
  int species;
  std::vector<double> counts;
  ByHamiltonian<std::vector<double>> action;
};

struct Action {
  std::vector<FixedPoint> fixed_points;
  std::optional<std::size_t> flowed_to;             ///< the one that the initial state flows to
  std::vector<int> free_species;                    ///< the conservation laws give the others
  ByHamiltonian<std::optional<LeastAction>> paths;  ///< with a target, at least the one asked for
  std::optional<QuasiPotential> potential;
  std::vector<std::string> warnings;
  std::optional<RateFunction> rate_function;  ///< takes the place of the potential, if the time is given
};

Action action(const ModelFile& model, const ActionOptions& options);

}  // namespace shoal
#pragma GCC visibility pop
