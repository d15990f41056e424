// `shoal action`: the exponents of rare events in a large population (Niemann et al. 2021, section IV).
#pragma once

#include <array>
#include <optional>

#include "host/methods/mean_field/flow/fixed_point.hpp"
#include "shoal/engine.hpp"

namespace shoal {

struct Model;

/// With rates a and jumps v: the sum of a (exp(p v) - 1), or of a (p v + (p v)^2 / 2).
enum class Hamiltonian : unsigned char { jump, diffusion };

template <class Value>
struct ByHamiltonian {
  Value jump;
  Value diffusion;

  Value& operator[](Hamiltonian kind) { return kind == Hamiltonian::jump ? jump : diffusion; }
  const Value& operator[](Hamiltonian kind) const { return kind == Hamiltonian::jump ? jump : diffusion; }
};
inline constexpr std::array<Hamiltonian, 2> hamiltonians{Hamiltonian::jump, Hamiltonian::diffusion};

/// The counts at each end are the model's queries `to` and `from`, in the order of these species.
struct ActionOptions {
  std::vector<std::string> to;
  std::vector<std::string> from;
  Hamiltonian hamiltonian = Hamiltonian::jump;
  bool has_spare_thread = true;
  Monitor monitor;
};

struct LeastAction {
  double action;                            ///< in counts
  double error;                             ///< of the discretisation, estimated
  std::vector<std::vector<double>> states;  ///< along the path
  std::vector<double> spent;                ///< the action up to each of them
};

/// Of a model with one free species.
struct QuasiPotential {
  int species;
  std::vector<double> counts;                   ///< those of the fixed points among them
  ByHamiltonian<std::vector<double>> momentum;  ///< the root of H that is not 0
  ByHamiltonian<std::vector<double>> height;    ///< its integral, from the lowest point

  [[nodiscard]] double height_at(const FixedPoint& point, Hamiltonian kind) const;
};

struct Action {
  std::vector<FixedPoint> fixed_points;
  std::optional<std::size_t> flowed_to;  ///< from the initial state
  std::vector<int> free_species;
  ByHamiltonian<std::optional<LeastAction>> paths;  ///< with a target, at least the one asked for
  std::optional<QuasiPotential> potential;
  std::vector<std::string> warnings;
};

Action least_action(const Model& model, const ActionOptions& options);

}  // namespace shoal
