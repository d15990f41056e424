// Time-stepping agents as tables, and the probabilities of their actions.
#pragma once

#include <ranges>

#include "host/model/expression/evaluator.hpp"
#include "host/model/stepping/formulas.hpp"
#include "host/model/stepping/memo.hpp"
#include "host/model/stepping/rules.hpp"

namespace shoal::abm {

struct Dynamics {
  /// The model must outlive this.
  Dynamics(const Model& stepping_model, int step_count);

  const Model& model;
  const Rules& rules;
  int steps;
  int states;
  int actions;
  std::vector<int> first_action;  ///< by state, and one more
  std::vector<int> actor;         ///< by action
  RowTable<int> results;          ///< by action
  Formulas formulas;
  std::vector<Call> behaviours;  ///< by state: the probabilities of its actions
  std::vector<Call> probes;
  RowTable<int> own_shares;  ///< by state: how often an agent counts in each sum that it reads
  RowTable<int> feeds;       ///< by state and then by action: the sums that it counts in, as often as it does

  [[nodiscard]] auto actions_of(int state) const {
    return std::views::iota(first_action[state], first_action[state + 1]);
  }
  [[nodiscard]] int sums() const { return formulas.sums().rows(); }
};

/// How many steps to take: `until`, or the model's own. Throws InputError.
int steps_of(const Model& model, std::optional<double> until);

/// The probabilities of one state's actions.
struct Choice {
  std::vector<double> probabilities;  ///< all 0 if they are not valid
  std::vector<double> logs;
  bool is_valid = false;
};

/// Computes and remembers the probabilities of the actions. Each thread needs its own.
class Chooser {
 public:
  explicit Chooser(const Dynamics& dynamics);

  /// `sums` are those of the time, and `guests` further agents in the state. The result lasts until the next call.
  const Choice& operator()(int time, int state, const std::int64_t* sums, int guests = 0) {
    const Call& call = dynamics_.behaviours[state];
    const int* const shares = dynamics_.own_shares[state].data();
    const auto argument = [&](std::size_t k) { return sums[call.sums[k]] + (std::int64_t{guests} * shares[k]); };
    return memos_[call.formula].at(time, call.sums.size(), argument,
                                   [&] { return choice_of(evaluate(call, time, argument)); });
  }

  /// The roots of any call. They last until the next one.
  std::span<const double> evaluate(const Call& call, int time, const auto& argument) {
    inputs_.clear();
    for (std::size_t k = 0; k < call.sums.size(); ++k) inputs_.push_back(static_cast<double>(argument(k)));
    for (const auto& entry : dynamics_.formulas[call.formula].parameters) inputs_.push_back(parameters_[entry.first]);
    return evaluators_[call.formula](inputs_, time);
  }

  /// The values of the free parameters.
  [[nodiscard]] const std::vector<double>& parameters() const { return parameters_; }
  void set_parameters(std::span<const double> values);

  /// Throws an InputError that says why the choice is not valid. `counts` are by state.
  [[noreturn]] void reject(int time, int state, std::span<const int> counts) const;

 private:
  static Choice choice_of(std::span<const double> probabilities);

  const Dynamics& dynamics_;
  std::vector<Evaluator> evaluators_;  ///< by formula
  std::vector<Memo<Choice>> memos_;
  std::vector<double> parameters_;
  std::vector<double> inputs_;
};

/// Why a probe that has these formula values can show nothing; empty if it can.
std::string fault_of_probe(const inference::ParametricDistribution& law, std::span<const double> values);
[[noreturn]] void reject_probe(const Rules& rules, int probe, std::span<const double> values, int time);

/// An evaluator of the observables, which reads the counts and then the free parameters.
Evaluator observables_of(const Model& model);

}  // namespace shoal::abm
