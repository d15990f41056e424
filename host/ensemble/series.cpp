#include "host/ensemble/series.hpp"

#include <algorithm>

#include "kernels/averages.hpp"

namespace shoal {
namespace {

class EndObserver final : public Observer {
 public:
  EndObserver(Ends& ends, std::uint64_t runs) : ends_(ends), runs_(runs) {}

  void record(const RunId& id, int /*output*/, std::span<const double> values) override {
    std::ranges::copy(values, &ends_.values[((id.group * runs_) + id.run) * ends_.width]);
  }

  void flush() override {}

 private:
  Ends& ends_;
  std::uint64_t runs_;
};

}  // namespace

Outcome Series::run(const Ensemble& ensemble, const ObserverFactory& make_observer, Progress progress) {
  return run_with(ensemble, options, make_observer, progress);
}

Outcome Series::run_in_order(const Ensemble& ensemble, const ObserverFactory& make_observer, const Monitor& monitor) {
  align(ensemble.runs);
  EngineOptions how = options;
  if (monitor) how.monitor = monitor;
  return run_with(ensemble, std::move(how), make_observer, monitor ? Progress::shown : Progress::hidden);
}

Outcome Series::run_with(Ensemble ensemble, EngineOptions how, const ObserverFactory& make_observer,
                         Progress progress) {
  ensemble.first_trajectory = next_trajectory_;
  next_trajectory_ += ensemble.size();
  if (progress == Progress::hidden) how = without_progress(std::move(how));
  // Setting up a card takes longer than a small step of a long series, and the numbers are the same.
  if (progress == Progress::hidden && !effort.gpus.empty()) how.device = Device::automatic;
  poll_();
  Outcome outcome = run_ensemble(ensemble, how, make_observer);
  effort.add(outcome.effort);
  return outcome;
}

Ends Series::ends(const Network& network, const Starts* starts, std::size_t groups, std::uint64_t runs, double duration,
                  Progress progress) {
  const std::size_t width = kernels::values_per_output(network.structure.shape, false);
  Ends result{.width = width, .values = std::vector<double>(groups * runs * width), .outcome = {}};
  result.outcome = run(
      {.networks = {&network, 1}, .groups = groups, .runs = runs, .times = {&duration, 1}, .starts = starts},
      [&] { return std::make_unique<EndObserver>(result, runs); }, progress);
  return result;
}

Ends Series::ends_from(const Network& network, std::vector<double> states, double duration) {
  Starts starts{.width = network.structure.shape.state_size + network.structure.shape.words,
                .listed = std::move(states)};
  starts.end_list();
  const std::uint64_t runs = starts.list_begin.back();
  align(runs);
  return ends(network, &starts, 1, runs, duration);
}

}  // namespace shoal
