// `shoal meanfield`: its options, and how it is carried out.
#include <fmt/format.h>

#include "host/analysis/simulate/simulate.hpp"
#include "src/commands/list.hpp"
#include "src/commands/meanfield/report.hpp"
#include "src/commands/model_command.hpp"

namespace shoal::command {
namespace {

class MeanFieldCommand final : public ModelCommand {
 public:
  void declare(OptionList& options) override {
    time_.declare(options, "Report the stable fixed point");
    options
        .choice<int>("order", {"0", "1", "2"}, options_.order,
                     "Correct the mean field to 1/N or 1/N^2, and give the sd (default 0)")
        .python_type = "Literal[0, 1, 2]";
    options.choice<Closure>("closure", {"independent", "pair"}, options_.closure,
                            "For agents on a graph: take them as independent (default), or use the pair approximation");
    options.toggle("covariance", options_.covariance, "Also report the covariances of the species");
    options.optional_value(type::numbers, "spectrum [W1,W2]", options_.frequencies, {},
                           "Also report power spectra, at these angular frequencies if any");
    declare_per_agent(options, options_.per_agent);
    options.value(type::count, "cells M", request.cells,
                  "For individual agents: solve the limit of their graphon, on M cells");
    options.toggle("simulate", simulates_, "Simulate too, and show both");
    options.value(type::large_count, "runs R", runs_,
                  "Trajectories for `simulate` (default 1000; with `steady` 128)"_message);
    declare_model(options);
    declare_stepper(options, "For `simulate`: Gillespie's method (default), tau-leaping or the Langevin SDE"_message);
    declare_steps(options);
    declare_running(options, {.computing = true, .checkpoints = true});
  }

  [[nodiscard]] bool shares_work() const override { return simulates_; }

 protected:
  void check() override {
    ModelCommand::check();
    reject_both("steady", "until");
    check_step_options("method");
    for (const char* option : {"runs", "method"}) {
      if (call().has(option) && !simulates_) {
        throw InputError(
            fmt::format("{}: the mean field runs no trajectories; add `simulate`"_message, marked_option(option)));
      }
    }
  }

  [[nodiscard]] std::uint64_t usual_runs() const override {
    return time_.steady ? SteadyOptions().runs : SimulateOptions().runs;
  }

  report::Report analyse() override {
    options_.times = time_.list(call(), models());
    // Beside a simulation, it is the trajectories that a GPU is asked for.
    options_.device = simulates_ && engine.device == Device::cuda ? Device::automatic : engine.device;
    prepare_output();
    std::vector<MeanField> fields;
    for (std::size_t k = 0; k < models().size(); ++k) {
      fields.push_back(solve_point(k, [&](const EngineOptions& part) {
        options_.monitor = (simulates_ ? without_progress(part) : part).monitor;
        return solve_mean_field(models()[k], options_);
      }));
      stats.add(fields.back().stats);
    }
    const std::vector<Model>& simulated = simulates_ ? models_with_agents() : models();
    const std::uint64_t runs = simulates_ ? runs_.value_or(usual_runs()) : 0;
    const Simulation& simulation = keep(simulates_ ? simulate_beside(simulated, runs) : Simulation{});
    stats.add(simulation.stats);
    return gather([&](std::size_t k) {
      const Statistics* const sampled = simulates_ ? &simulation.statistics[k] : nullptr;
      const auto& result = keep(report::Approximation{std::move(fields[k]), sampled, runs, engine, &simulated[k]});
      return report::describe_meanfield(models()[k], result, options_, extent());
    });
  }

 private:
  /// Where the mean field has the cells of a graphon, the simulation has the agents themselves.
  const std::vector<Model>& models_with_agents() {
    if (!request.cells) return models();
    ModelRequest plain = request;
    plain.cells.reset();
    return keep(loaded->points(plain))->models;
  }

  [[nodiscard]] Simulation simulate_beside(std::span<const Model> simulated, std::uint64_t runs) const {
    if (time_.steady)
      return simulate_steady(simulated, {.runs = runs, .engine = engine, .per_agent = options_.per_agent});
    return simulate(simulated,
                    {.times = options_.times, .runs = runs, .engine = engine, .per_agent = options_.per_agent});
  }

  TimeOptions time_;
  MeanFieldOptions options_;
  bool simulates_ = false;
  std::optional<std::uint64_t> runs_;
};

}  // namespace

const CommandInfo meanfield_info{
    .name = "meanfield",
    .summary = "The rate equations, the linear noise approximation and the refined mean field",
    .examples = R"(Examples:
  shoal meanfield sir --until 100
  shoal meanfield two-choice --set N=10 --steady --order 2
  shoal meanfield sis --set I=10 --until 10 --order 1 --simulate --out results
  shoal meanfield csma-3 --steady --order 1 --spectrum)",
    .python_example = R"py(refined = shoal.meanfield("sis", steady=True, order=1)
mean, sd = refined.mean["I"], refined.sd["I"])py",
    .python_result = "MeanField",
    .make = make_command<MeanFieldCommand>};

}  // namespace shoal::command
