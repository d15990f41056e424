// The conditions that end a passage, and the model whose trajectories stop at them.
#pragma once

#include "host/analysis/passage/passage.hpp"
#include "host/model/expression/term.hpp"
#include "host/model/model.hpp"
#include "shoal/engine.hpp"

namespace shoal {

class StopConditions {
 public:
  /// Throws InputError if one cannot change or already holds. The model must outlive it.
  explicit StopConditions(const Model& model);

  [[nodiscard]] bool has_before() const { return conditions_.size() > 1; }
  /// The target, and then the other if there is one.
  [[nodiscard]] std::vector<NodeId> nodes() const;
  /// The conditions for a message, such as "'X == 0' or 'X > 9'".
  [[nodiscard]] std::string text() const;
  /// The number of an Ending. `graph` is a copy of the model's.
  [[nodiscard]] Term ending(Graph& graph) const;

  /// Makes the trajectories of a copy of the model halt at a goal, or else where `otherwise` is not 0. Two observables
  /// follow its own: when the trajectory halted, and its Ending. They show the last two of the variables that are
  /// added.
  void halt(Model& model, const EngineOptions& engine, std::optional<Term> otherwise = {}) const;

  /// Throws InputError unless the counts alone decide what happens next, at any time and in any run.
  void require_homogeneous_chain(std::string_view method) const;
  /// Evidence that some runs never arrive, if a count grows without bound in one of a few quick ones.
  [[nodiscard]] std::optional<std::string> escape_to_infinity(Method method) const;
  /// Throws InputError if one is given.
  void reject_at_start(std::optional<std::size_t> goal) const;
  /// The message for a process that may never get there. `evidence` says how that is known.
  [[nodiscard]] std::string describe_endless(const std::string& evidence) const;
  /// Throws it as an InputError.
  [[noreturn]] void reject_as_endless(const std::string& evidence) const;

 private:
  /// The number of an Ending, from the conditions as `read` gives them.
  [[nodiscard]] Term ending_by(const std::function<Term(NodeId)>& read) const;

  const Model& model_;
  std::vector<Quantity> conditions_;
};

}  // namespace shoal
