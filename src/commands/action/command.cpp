// `shoal action`: its options, and how it is carried out.
#include <fmt/format.h>

#include "src/commands/action/report.hpp"
#include "src/commands/list.hpp"
#include "src/commands/model_command.hpp"

namespace shoal::command {
namespace {

std::vector<NamedFormula> read_state(std::string_view option, std::string_view text) {
  if (text.find_first_of("<>") != std::string_view::npos)
    throw InputError(fmt::format("{}: the action is to a state, such as A=900,B=100, and not to a condition", option));
  std::vector<NamedFormula> counts;
  for (const Setting& count : read_assignments(option, text)) counts.push_back({count.name, count.value});
  return counts;
}

class ActionCommand final : public ModelCommand {
 public:
  void declare(OptionList& options) override {
    constexpr ValueType<std::vector<NamedFormula>> state{read_state, "State"};
    options.value(state, "to A=900,B=100", options_.to,
                  "The state at which the path ends; without it, only the fixed points are listed");
    options.value(state, "from A=1,B=2", options_.from,
                  "The state at which the path starts (default: the fixed point reached from the initial state)");
    options.value(type::number, "until T", options_.until,
                  "Take exactly this time, from the initial state: the rate function of the probability at T");
    options.choice<Hamiltonian>("hamiltonian", {"jump", "diffusion"}, options_.hamiltonian,
                                "Minimise the action of the jump process (default) or of its SDE");
    declare_model(options);
    declare_running(options, {});
  }

  [[nodiscard]] bool may_stall() const override { return false; }

 protected:
  void check() override {
    ModelCommand::check();
    request.queries = queries_of(options_);
    options_.threads = engine.threads;
  }

  report::Report analyse() override {
    const auto solve = [&](std::size_t k, const EngineOptions& part) {
      options_.monitor = part.monitor;
      return least_action(models()[k], options_);
    };
    return solve_each(solve, [&](std::size_t k, const Action& result) {
      return report::describe_action(models()[k], result, options_, extent());
    });
  }

 private:
  ActionOptions options_;
};

}  // namespace

const CommandInfo action_info{
    .name = "action",
    .summary = "Large deviations: fixed points, and the action and most likely path of a rare event",
    .examples = R"(Examples:
  shoal action schloegl
  shoal action sis --to I=0
  shoal action voter-asymmetric --until 20 --to A=150
  shoal action toggle-switch --set N=100 --to U=49.57,V=224.77 --out results)",
    .python_example = R"py(exponent = shoal.action("sis", to={"I": 0}).action)py",
    .python_result = "Action",
    .make = make_command<ActionCommand>};

}  // namespace shoal::command
