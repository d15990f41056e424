// `shoal compare`: its options, and how it is carried out.
#include <fmt/format.h>

#include "src/commands/compare/report.hpp"
#include "src/commands/list.hpp"
#include "src/commands/model_command.hpp"

namespace shoal::command {
namespace {

class CompareCommand final : public ModelCommand {
 public:
  void declare(OptionList& options) override {
    options.value(type::number, "until T", options_.until, "Compare the distributions at this time (default: the lag)");
    options.value(type::number, "accuracy E", options_.accuracy,
                  "The largest error that counts as accurate (default 0.05)");
    options.value(type::large_count, "runs R", options_.runs,
                  "Trajectories of each method (default: as needed, within seconds)");
    options.value(type::number, "dt STEP", options_.step.dt, "A fixed step for tau and sde (default: adaptive)");
    options.value(type::number, "tolerance E", options_.step.tolerance,
                  "The tolerance of their adaptive steps (default: as fine as the accuracy needs)");
    declare_bounds(options, options_.bounds);
    declare_equation(options, options_.equation);
    options.toggle(
        "coupled", options_.is_coupled,
        "Also drive the jump process, the SDE and the rate equations by one noise, and measure their distance");
    options.heading("Transfer matrices");
    declare_boxes(options, boxes_, false);
    options.value(type::large_count, "box-runs R", boxes_.runs, "Trajectories from each box (default: up to 4000)");
    declare_eigenvalues(options, boxes_.eigenvalues);
    declare_model(options);
    declare_running(options, {.computing = true});
  }

  [[nodiscard]] bool is_random() const override { return true; }

 protected:
  void check() override {
    for (const char* option : {"checkpoint", "shard"}) {
      if (call().has(option)) {
        throw InputError(fmt::format("{}: compare measures the time of its runs, so it takes no checkpoints or shards",
                                     marked_option(option)));
      }
    }
    ModelCommand::check();
  }

  report::Report analyse() override {
    const auto is_given = [&](const char* option) { return call().has(option); };
    if (std::ranges::any_of(std::array{"lag", "boxes", "start", "eigen", "box-runs"}, is_given)) {
      require_boxes(call(), models().front(), "a comparison of transfer matrices");
      options_.boxes = boxes_;
      if (!is_given("until")) options_.until = boxes_.lag;
    } else if (!is_given("until")) {
      throw InputError(
          "compare needs to know how long to run; add `until T`, and `sweep` N=100,1000 for several sizes"_message);
    }
    options_.engine = engine;
    for (const Model& model : models()) check_options(model, options_);
    prepare_output();
    std::vector<Comparison> results;
    for (std::size_t k = 0; k < models().size(); ++k) {
      results.push_back(solve_point(k, [&](const EngineOptions& part) {
        CompareOptions own = options_;
        own.engine = part;
        own.engine.seed += k;
        return compare(models()[k], own);
      }));
      stats.add(results.back().stats);
    }
    return report::describe_comparison(models().front(), keep(std::move(results)), points->values, options_);
  }

 private:
  CompareOptions options_;
  TransferOptions boxes_{.runs = 0};
};

}  // namespace

const CommandInfo compare_info{
    .name = "compare",
    .summary = "The error and the cost of each method, and from which size on the SDE will do",
    .examples = R"(Examples:
  shoal compare sis --until 2 --sweep N=20,200,2000
  shoal compare sis --until 2 --sweep N=100,1000 --coupled --equation fokker-planck --accuracy 0.2
  shoal compare voter --lag 5 --boxes A=10 --sweep N=20,40,80 --box-runs 500 --runs 2000 --accuracy 0.15 --out results)",
    .python_example = R"py(errors = shoal.compare("sis", until=2, set={"N": 20}, accuracy=0.2).methods)py",
    .python_result = "Comparison",
    .make = make_command<CompareCommand>};

}  // namespace shoal::command
