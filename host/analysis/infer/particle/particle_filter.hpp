// Bootstrap particle filters (Gordon, Salmond and Smith 1993) on the ensemble engine. Several run side by side and
// independently, as islands. Each smooths by following its particles back through their ancestors.
#pragma once

#include "host/analysis/infer/problem/readout.hpp"
#include "host/engine/ensemble_sequence.hpp"

namespace shoal::inference {

/// A problem compiled so that each output is a start for the next leg: the state, and then the words of the agents.
struct ParticleModel {
  ParticleModel(Problem of, const EngineOptions& engine);
  ParticleModel(const ParticleModel&) = delete;
  ParticleModel& operator=(const ParticleModel&) = delete;
  ~ParticleModel() = default;

  [[nodiscard]] std::size_t width() const { return model.state_size() + network.structure.shape.words; }
  /// Roughly how many nanoseconds it takes to start and weigh a particle for this stop.
  [[nodiscard]] double leg_cost(const Stop& stop) const;
  /// Leaves `agents` empty if the model has none.
  void unpack(std::span<const double> particle, std::vector<std::uint8_t>& agents) const;

  Problem problem;
  Model model;
  Network network;
};

/// What a run keeps beside the likelihood.
struct FilterOutputs {
  bool beliefs = false;
  std::uint64_t paths = 0;

  [[nodiscard]] bool anything() const { return beliefs || paths > 0; }
};

/// The particles at the reported times, one after another.
using ParticlePath = std::vector<double>;

struct Island {
  double loglik = 0;                   ///< of an unbiased estimate of the likelihood
  std::optional<std::size_t> died_at;  ///< the stop whose data no particle could give
  // By reported time.
  std::vector<Belief> beliefs;
  std::vector<double> filter_squares;  ///< the sum of the squared weights
  std::vector<double> smoother_squares;
  std::vector<ParticlePath> paths;

  void archive(Archive& archive) { archive(loglik, died_at, beliefs, filter_squares, smoother_squares, paths); }
};

/// Whether the monitor hears how far a run has got.
enum class Progress : bool { hidden, shown };

/// A leg took more steps than it was allowed.
class OverBudget : public std::exception {};

class ParticleFilters {
 public:
  explicit ParticleFilters(const EngineOptions& engine) : sequence(engine) {}
  ParticleFilters(const ParticleFilters&) = delete;
  ParticleFilters& operator=(const ParticleFilters&) = delete;
  ~ParticleFilters() = default;

  /// Ends the checkpointed loop, after the last run.
  void finish() { loop_checkpoint_.finish(); }

  /// An island for each model, which may be the same for all. They must share their timeline.
  std::vector<Island> run(std::span<const ParticleModel* const> models, std::uint64_t particles, FilterOutputs outputs,
                          Progress progress);

  EnsembleSequence sequence;
  Diagnostics diagnostics;                                                ///< of the last run
  double work = 0;                                                        ///< so far, in about nanoseconds of one core
  std::uint64_t step_budget = std::numeric_limits<std::uint64_t>::max();  ///< of one leg of all islands

 private:
  /// Adds the work and the diagnostics of the propagation that led to `stop`. Throws OverBudget.
  void account_for(const Outcome& leg, const ParticleModel& model, std::uint64_t particles, std::size_t stop,
                   std::size_t last);
  void run_batch(std::span<const ParticleModel* const> models, std::uint64_t particles, FilterOutputs outputs,
                 const Monitor& monitor, std::span<Island> islands);
  /// Takes the batch from the log if that has it, and else runs it and adds it.
  void recall_or_run(const std::function<void()>& run, std::span<Island> islands);

  std::uint64_t next_island_ = 1;  ///< numbers their own draws
  /// What each batch gave. All else is quick, so a checkpoint keeps just this, and a resumed run goes through it again.
  std::vector<std::string> log_;
  std::size_t recalled_ = 0;
  LoopCheckpoint loop_checkpoint_{sequence.options, key_of("filters", sequence.options.seed),
                                  [this](Archive& archive) { archive(log_); }};
};

/// The most particles for one island that memory allows.
std::uint64_t most_particles(const ParticleModel& model, FilterOutputs outputs);

}  // namespace shoal::inference
