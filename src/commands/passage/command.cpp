// `shoal passage`: its options, and how it is carried out.
#include <fmt/format.h>

#include "src/commands/list.hpp"
#include "src/commands/model_command.hpp"
#include "src/commands/passage/report.hpp"

namespace shoal::command {
namespace {

class PassageCommand final : public ModelCommand {
 public:
  void declare(OptionList& options) override {
    options.value(type::text, "to CONDITION", options_.to, R"(The target, such as "X >= 100")").is_required = true;
    options.value(type::text, "before CONDITION", options_.before,
                  "Stop here too, and give the committor: the probability that the target comes first");
    options.value(type::large_count, "runs R", options_.runs,
                  "Trajectories in all, from each box (default 1000), or from each level");
    options.value(type::number, "until T", options_.until,
                  "Give up a run of ssa, tau or sde at T (default: as long as needed)");
    declare_boxes(options, options_.boxes, false);
    options.value(type::text, "progress EXPRESSION", options_.progress,
                  "For splitting: a coordinate that rises towards the target (default: minus the distance)");
    declare_bounds(options, options_.bounds);
    declare_equation(options, options_.equation);
    declare_model(options);
    std::vector<std::string> names = method_names();
    names.insert(names.begin(), "exact");
    names.insert(names.end(), {"boxes", "splitting"});
    options.choice(
        "method", names, [&](std::size_t k) { choose_method(names[k], k); },
        "The method (default: the first that suits; the output says why)");
    options.choice<Method>("stepper", method_names(), stepper_,
                           "How the runs of boxes and splitting move: Gillespie's method (default), tau-leaping, the "
                           "Langevin SDE, Euler-multinomial steps or the hybrid method");
    declare_steps(options);
    declare_running(options, {.computing = true, .checkpoints = true, .shards = true});
  }

  [[nodiscard]] bool shares_work() const override { return true; }

 protected:
  void check() override {
    ModelCommand::check();
    if (stepper_) {
      if (options_.method == PassageMethod::exact || options_.method == PassageMethod::direct) {
        throw InputError(
            "`stepper`: it moves the runs of `method boxes` and splitting. For direct simulation, name it as the `method`; for the SDE with no sampling, add `equation fokker-planck`"_message);
      }
      engine.method = *stepper_;
    }
    check_step_options(options_.method == PassageMethod::direct || !options_.method ? "method" : "stepper");
    if (call().has("to")) request.queries = queries_of(options_);
  }

  [[nodiscard]] std::string_view obstacle_to_shards() const override {
    const bool samples = options_.method == PassageMethod::direct || options_.method == PassageMethod::boxes;
    if (options_.method ? samples : call().has("boxes") || options_.until) return "";
    return "only runs that are independent can be divided; give `method ssa`, tau, sde or boxes, or use mpirun"_message;
  }

  report::Report analyse() override {
    if (!call().has("to")) {
      throw InputError(fmt::format("passage needs a target; add `to` CONDITION, such as `to` \"{} >= 100\""_message,
                                   models().front().species[0].name));
    }
    if (options_.method ? options_.method == PassageMethod::boxes : call().has("lag") || call().has("boxes")) {
      require_boxes(call(), models().front(), "`method boxes`"_message);
    } else {
      options_.boxes = {};
    }
    options_.engine = engine;
    prepare_output();
    const Passages& result = keep(passage(models(), options_));
    stats = result.stats;
    return gather([&](std::size_t k) {
      report::Report report = report::describe_passage(models()[k], result.passages[k], options_);
      warn_of_idle_options(result.passages[k].method, report.warnings);
      return report;
    });
  }

 private:
  void choose_method(std::string_view name, std::size_t position) {
    if (name == "exact") {
      options_.method = PassageMethod::exact;
    } else if (name == "boxes" || name == "splitting") {
      options_.method = name == "boxes" ? PassageMethod::boxes : PassageMethod::splitting;
    } else {
      options_.method = PassageMethod::direct;
      engine.method = static_cast<Method>(position - 1);
    }
  }

  void warn_of_idle_options(PassageMethod method, std::vector<std::string>& warnings) const {
    using enum PassageMethod;
    for (const auto& [option, is_used] : {std::pair("bound", method == exact),
                                          {"until", method == direct},
                                          {"lag", method == boxes},
                                          {"boxes", method == boxes},
                                          {"start", method == boxes},
                                          {"runs", method != exact},
                                          {"stepper", method != exact},
                                          {"progress", method == splitting}}) {
      if (call().has(option) && !is_used) warnings.push_back(marked_option(option) + " has no effect on this method");
    }
  }

  PassageOptions options_;
  std::optional<Method> stepper_;
};

}  // namespace

const CommandInfo passage_info{.name = "passage",
                               .summary = "The mean first-passage time to a condition, however rare, and the committor",
                               .examples = R"(Examples:
  shoal passage sis --to "I == 0"
  shoal passage voter-asymmetric --to "share >= 0.9" --method ssa --runs 2000
  shoal passage voter-asymmetric --to "share >= 0.9" --method boxes --lag 5 --boxes A=100
  shoal passage voter-asymmetric --to "share >= 0.9" --method splitting --stepper sde
  shoal passage voter-asymmetric --to "share >= 0.9" --method exact --equation fokker-planck
  shoal passage toggle-switch --set N=40 --to "lead <= -1.5" --method splitting
  shoal passage schloegl --to "X >= 563" --before "X <= 82")",
                               .python_example = R"py(time_to_extinction = shoal.passage("sis", to="I == 0").mean)py",
                               .python_result = "Passage",
                               .make = make_command<PassageCommand>};

}  // namespace shoal::command
