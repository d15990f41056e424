// One trajectory as counts, with its posterior weight, which follows each change at the cost of what it touches.
#pragma once

#include <utility>

#include "host/analysis/assimilate/posterior/guide.hpp"
#include "host/support/archive.hpp"

namespace shoal::abm {

/// The log of the probability of the counts and the data is `weight + ways`, unless there are zeros.
struct Score {
  double weight = 0;               ///< of one genealogy with these counts; a factor of 0 has a stand-in
  double ways = 0;                 ///< the number of such genealogies
  int zeros = 0;                   ///< impossible action counts and observations, and agents over the limit
  int faults = 0;                  ///< those of the zeros that are due to a formula with no valid value
  bool has_action_counts = false;  ///< of one cell

  [[nodiscard]] double log_posterior() const { return weight + ways; }
  void add(const Score& other, int sign);
  void archive(Archive& archive) { archive(weight, ways, zeros, faults, has_action_counts); }
};

/// Sums of each cell's count, and of its square, over samples.
struct OccupancySums {
  std::int64_t counts = 0;
  std::int64_t squares = 0;

  void archive(Archive& archive) { archive(counts, squares); }
};

double log_factorial(int count);

/// Starts empty. A cell after the start follows the action counts that lead there; that its agents all act is the
/// caller's care.
class WeightedTrajectory {
 public:
  WeightedTrajectory(const Problem& problem, const Guide& guide);

  [[nodiscard]] int operator[](int variable) const { return counts_[variable]; }
  [[nodiscard]] int agents(int time, int state) const { return counts_[problem_.cell(time, state)]; }
  [[nodiscard]] int doers(int time, int action) const { return counts_[problem_.action_count(time, action)]; }
  /// The states that have agents, in no order.
  [[nodiscard]] std::span<const int> occupied(int time) const { return occupied_[time]; }
  /// What an agent there would choose from, counting one if the cell is empty.
  const Choice& choice(int time, int state) {
    return chooser_(time, state, sums_at(time), agents(time, state) == 0 ? 1 : 0);
  }

  void add_founders(int state, int change);
  void add_doers(int time, int action, int change);
  /// Does nothing for a cell after the start.
  void set(int variable, int count);
  /// The values of the free parameters, which change like the counts, but only while those are continuous.
  [[nodiscard]] const std::vector<double>& parameters() const { return chooser_.parameters(); }
  void set_parameters(std::span<const double> values);
  /// Keeps it at once.
  void add_trajectory(const Trajectory& trajectory);

  /// The score with the changes so far. Either keep() or undo() ends them, and undo() needs no score.
  const Score& settle();
  void keep();
  void undo();
  /// The score as of the last keep().
  [[nodiscard]] const Score& score() const { return score_; }
  /// Sheds the rounding errors of all the changes.
  void sum_afresh();

  /// Whether the counts, which must be settled and continuous, have a positive posterior probability. Throws InputError
  /// if only invalid formulas stand against them, unless free parameters may be the cause.
  [[nodiscard]] bool is_possible();
  /// Whether is_possible() has ever said no for that cause.
  [[nodiscard]] bool has_met_faults() const { return has_met_faults_; }
  /// The cells that have a zero, and the observations, which are numbered after them.
  [[nodiscard]] std::vector<int> culprits() const;
  [[nodiscard]] Trajectory trajectory() const;

  /// Counts the present trajectory as a sample.
  void tick() { ++clock_; }
  /// Returns the sums by cell over the samples since the last call, and resets them.
  std::vector<OccupancySums> take_occupancy();

  /// Saves or restores the trajectory, between two changes. The order of the occupied states and the rounding in the
  /// score steer the chain too.
  void archive(Archive& archive);

 private:
  struct Change {
    int time;
    int subject;  ///< an action, or with the time -1 a state
    int amount;
  };

  [[nodiscard]] const std::int64_t* sums_at(int time) const {
    return sums_.data() + (std::ptrdiff_t{time} * dynamics_.sums());
  }
  template <bool Marks>
  void apply(const Change& change);
  template <bool Marks>
  void arrive(int time, int state, int change);
  /// Changes the sums that a state or an action counts in.
  template <bool Marks>
  void feed(int time, int term, int change);
  /// Gives the formulas these values of the free parameters.
  void adopt(std::span<const double> values);
  void mark(int factor) {
    if (std::exchange(is_stale_[factor], 1) == 0) stale_.push_back(factor);
  }
  void mark_readers(int sum);
  Score score_of_cell(int time, int state);
  Score score_of_observation(int number);
  std::span<const double> formulas_of(int observation);

  const Problem& problem_;
  const Dynamics& dynamics_;
  const Guide& guide_;
  Chooser chooser_;
  Evaluator start_;
  std::vector<double> means_;              ///< by state, at the start
  std::vector<Memo<double>> likelihoods_;  ///< by likelihood class

  std::vector<int> counts_;         ///< by variable
  std::vector<std::int64_t> sums_;  ///< by time and sum
  std::vector<std::vector<int>> occupied_;
  std::vector<int> places_;  ///< by cell: where it stands in `occupied_`

  std::vector<Score> factors_;  ///< the cells, and then the observations
  Score score_;
  Score settled_;
  std::vector<Change> changes_;
  std::vector<std::pair<int, Score>> replaced_;
  std::vector<double> old_parameters_;  ///< empty unless they have changed
  bool has_met_faults_ = false;
  std::vector<int> stale_, stale_sums_;
  std::vector<std::uint8_t> is_stale_, is_sum_stale_;

  std::int64_t clock_ = 0;
  std::vector<OccupancySums> dwell_;  ///< less the present count times the clock
};

}  // namespace shoal::abm
