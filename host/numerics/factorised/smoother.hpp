// Dong's forward-backward under the mean field: expectation propagation with one message for each chain and step.
// The cost is linear in the chains, their states and the events.
#pragma once

#include <optional>

#include "host/numerics/factorised/errors.hpp"
#include "host/numerics/factorised/relaxation.hpp"
#include "host/numerics/factorised/step.hpp"

namespace shoal::factorised {

struct SmootherOptions {
  std::optional<double> step;  ///< by default each stage gets steps that are safe
  OneEvent one_event = OneEvent::in_each_chain;
  double tolerance = 1e-6;      ///< on the change of a marginal in one sweep, summed over its states
  double most_entries = 2.5e8;  ///< of the messages
  std::function<void()> poll = [] {};
};

struct Measurement {
  double loglik = 0;
  Tallies tallies;
};

/// Throws NoPossiblePath for the next observation of the chain, or else the nearest of any.
[[noreturn]] void reject_course(const System& system, std::size_t first_stop, int chain);

/// It keeps its messages, and so starts warm on a system that differs only in its numbers. All that change the
/// messages throw what errors.hpp lists.
class Smoother {
 public:
  explicit Smoother(SmootherOptions options) : options_(std::move(options)) {}

  /// Widens windows and shortens steps as far as it must.
  void forward(System& system);
  /// Gives the largest change of a marginal.
  double backward(System& system) { return pass_backward(system, Pass::plain, nullptr); }
  /// Sweeps until nothing changes.
  void settle(System& system);
  /// A further backward pass.
  Measurement measure(System& system);

  /// Takes twice the steps of another in each stage, and at first its windows and messages too.
  void halve(const Smoother& coarser);
  /// Right after halve(): starts from where the two settled smoothers before it point.
  void predict(System& system, const Smoother& coarser, const Smoother& coarsest);

  /// The one that leads to each stop. The first has no steps.
  [[nodiscard]] const std::vector<Stage>& stages() const { return stages_; }
  [[nodiscard]] const Stage* stage_after(std::size_t stop) const {
    return stop + 1 < stages_.size() ? &stages_[stop + 1] : nullptr;
  }
  /// The posterior distribution at a stop.
  [[nodiscard]] Table marginal(std::size_t stop, int chain) const {
    return stages_[stop].marginal(stages_[stop].steps(), chain);
  }
  [[nodiscard]] long steps() const;
  [[nodiscard]] double entries() const;
  [[nodiscard]] int sweeps() const { return sweeps_; }

 private:
  enum class Pass : bool { plain, held };

  [[nodiscard]] double allowed_spill() const;
  [[nodiscard]] std::span<const int> held_roles() const {
    return relaxation_ ? relaxation_->roles() : std::span<const int>();
  }
  void start(const System& system);
  [[nodiscard]] Window window_on_entry(const System& system, std::size_t stop, int chain) const;
  void enter(const System& system, std::size_t stop);
  /// Passes forward through one stage. Returns false if the stage has been laid out anew instead.
  bool try_stage(System& system, std::size_t stop);
  Step step_of(System& system, std::size_t stop) const;
  bool is_safe(const System& system, std::size_t stop, const Step& step);
  void lay_out(std::size_t stop, std::vector<Window> windows, double steps);
  /// Searches more states for an observation that seems impossible.
  void search_further(const System& system, std::size_t stop, std::size_t observation);
  /// Settles on the data at their present power.
  void converge(System& system);
  /// Starts afresh, and raises the power of the data step by step to 1.
  void temper(System& system);
  /// Sweeps without relaxation. Returns false as soon as the sweeps overshoot or crawl.
  bool sweep_plainly(System& system);
  /// Sweeps with acceleration until the messages settle or stall. Gives the least distance from a fixed point.
  double accelerate(System& system, Relaxation& relaxation);
  /// Gives how far it was from a fixed point.
  double step_with_care(System& system, Relaxation& relaxation, bool is_first);
  double pass_backward(System& system, Pass pass, Measurement* measurement);
  /// Gives the largest change of a marginal, or nothing if the stage has been laid out anew instead.
  std::optional<double> retrace(System& system, std::size_t stop, Pass pass, Measurement* measurement);

  SmootherOptions options_;
  std::vector<Stage> stages_;
  std::optional<Relaxation> relaxation_;  ///< once it is needed
  double power_ = 1;                      ///< of the likelihoods
  int sweeps_ = 0;
  bool has_evidence_ = false;  ///< in the backward messages
};

}  // namespace shoal::factorised
