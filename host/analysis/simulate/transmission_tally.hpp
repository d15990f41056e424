// Builds each run's tree of transmissions from the steppers' log of cases, and tallies its offspring and generation
// times.
#pragma once

#include <mutex>
#include <span>

#include "host/analysis/simulate/tally.hpp"
#include "host/model/model.hpp"

namespace shoal {

/// Makes the steppers log the cases of a model whose agents are infected in these states, or families of states. Throws
/// InputError.
void log_transmissions(Model& model, std::span<const std::string> infected);

/// The cases of one run so far.
class TransmissionTree {
 public:
  struct Case {
    double time;  ///< since the start
    std::uint32_t agent;
    std::uint32_t output;  ///< the first at or after that time
    std::int64_t source;   ///< its case, or -1
    std::uint32_t generation = 0;
    std::uint32_t offspring = 0;
  };

  /// Adds the log of one output. The first output begins a new tree.
  void add(int output, std::span<const double> words);
  [[nodiscard]] const std::vector<Case>& cases() const { return cases_; }

 private:
  std::vector<Case> cases_;
  std::vector<std::int64_t> latest_;  ///< by agent: its last case
};

/// Threads may add at the same time.
class TransmissionTally {
 public:
  /// The model logs its cases. The trees of so many first runs are kept.
  TransmissionTally(const Model& model, std::size_t outputs, std::uint64_t kept_runs);

  /// The log among the values of an output.
  [[nodiscard]] std::span<const double> words_in(std::span<const double> values) const {
    return values.subspan(first_word_);
  }
  /// Adds a whole run, whose last output has these values.
  void add(std::uint64_t run, const TransmissionTree& tree, std::span<const double> values);
  void tallies(Archive& archive);
  [[nodiscard]] Transmissions summary(Detail detail) const;

 private:
  /// Two sums for each run, whose means are divided. Runs are independent, though the cases of one are not.
  struct Ratio {
    Moments above;
    Moments below;
    Moments both;

    void add(double numerator, double denominator);
    void merge(const Ratio& other);
    void archive(Archive& archive) { archive(above, below, both); }
    [[nodiscard]] Offspring summary() const;
  };

  std::vector<std::uint8_t> is_infected_;
  std::size_t first_word_;
  double initial_time_;
  std::mutex mutex_;
  std::vector<Ratio> by_generation_;
  std::vector<Ratio> by_time_;
  std::vector<Ratio> of_all_;               ///< the generation times, and the unfinished cases
  std::vector<Tally> generation_times_;     ///< one
  std::vector<std::vector<double>> trees_;  ///< by run
  std::vector<std::uint8_t> has_tree_;
};

}  // namespace shoal
