// `shoal master`: its options, and how it is carried out.
#include "src/commands/list.hpp"
#include "src/commands/master/report.hpp"
#include "src/commands/model_command.hpp"

namespace shoal::command {
namespace {

class MasterCommand final : public ModelCommand {
 public:
  void declare(OptionList& options) override {
    time_.declare(options, "Report the stationary distribution");
    declare_per_agent(options, options_.per_agent);
    declare_bounds(options, options_.bounds);
    declare_equation(options, options_.equation);
    declare_model(options);
    declare_running(options, {});
  }

 protected:
  void check() override {
    ModelCommand::check();
    reject_both("steady", "until");
  }

  report::Report analyse() override {
    options_.times = time_.list(call(), models());
    const auto solve = [&](std::size_t k, const EngineOptions& part) {
      options_.monitor = part.monitor;
      return solve_master(models()[k], options_);
    };
    return solve_each(solve, [&](std::size_t k, const MasterSolution& result) {
      return report::describe_master(models()[k], result, options_, extent());
    });
  }

 private:
  TimeOptions time_;
  MasterOptions options_;
};

}  // namespace

const CommandInfo master_info{.name = "master",
                              .summary = "Exact distributions of a small model, from the chemical master equation",
                              .examples = R"(Examples:
  shoal master schloegl --until 10
  shoal master schloegl --steady --bound X=800
  shoal master schloegl --steady --equation fokker-planck
  shoal master toggle-switch --steady --out results)",
                              .python_example = R"py(result = shoal.master("schloegl", steady=True, bound={"X": 800})
probabilities = result.distributions["X"]["probabilities"])py",
                              .python_result = "Master",
                              .make = make_command<MasterCommand>};

}  // namespace shoal::command
