// `shoal check`: its options, and how it is carried out.
#include "src/commands/check/report.hpp"
#include "src/commands/list.hpp"
#include "src/commands/model_command.hpp"

namespace shoal::command {
namespace {

class CheckCommand final : public ModelCommand {
 public:
  void declare(OptionList& options) override {
    declare_model(options);
    declare_running(options, {});
  }

  [[nodiscard]] bool may_stall() const override { return false; }

 protected:
  report::Report analyse() override {
    prepare_output();
    return gather([&](std::size_t k) { return report::describe_check(models()[k], keep(shoal::check(models()[k]))); });
  }
};

}  // namespace

const CommandInfo check_info{
    .name = "check",
    .summary = "Read a model, list its species, reactions and conservation laws, and say what can run it",
    .examples = R"(Examples:
  shoal check vilar
  shoal check two-choice --set B=5 --json)",
    .python_example = R"py(reactions = shoal.check("sir").reactions)py",
    .python_result = "Check",
    .make = make_command<CheckCommand>};

}  // namespace shoal::command
