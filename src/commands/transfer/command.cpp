// `shoal transfer`: its options, and how it is carried out.
#include "src/commands/list.hpp"
#include "src/commands/model_command.hpp"
#include "src/commands/transfer/report.hpp"

namespace shoal::command {
namespace {

/// 0 stands for as many sets as the spectrum suggests.
std::size_t read_set_count(std::string_view option, std::string_view text) {
  return text == "auto" ? 0 : read_count(option, text);
}

class TransferCommand final : public ModelCommand {
 public:
  void declare(OptionList& options) override {
    declare_boxes(options, options_, true);
    options.value(type::large_count, "runs R", options_.runs, "Trajectories from each box (default 1000)");
    declare_eigenvalues(options, options_.eigenvalues);
    options.value(ValueType<std::size_t>{read_set_count, R"(int | Literal["auto"])"}, "clusters K|auto", options_.sets,
                  "Find K metastable sets by PCCA+, or as many as the spectrum suggests");
    options.value(type::numbers, "lags T1,T2", options_.other_lags,
                  "Check the implied timescales and the Chapman-Kolmogorov equation at these lags");
    options.value(type::text, "from CONDITION", options_.from,
                  R"(Find the rate, the committor and the flux of the transitions from this set, such as "X <= 82")");
    options.value(type::text, "to CONDITION", options_.to,
                  R"(The set to which those transitions lead, such as "X >= 563")");
    options.value(ValueType<std::uint64_t>{type::read_from<0>, "int"}, "resamples K", options_.resamples,
                  "Resample the counts so often for the errors (default: 64, unless the boxes are many)");
    declare_bounds(options, options_.bounds);
    declare_equation(options, options_.equation);
    declare_model(options);
    std::vector<std::string> names = method_names();
    names.emplace_back("exact");
    const auto choose = [&](std::size_t k) {
      options_.is_exact = k == methods().size();
      if (!options_.is_exact) engine.method = static_cast<Method>(k);
    };
    options
        .choice("method", names, choose,
                "Gillespie's method (default), tau-leaping, the Langevin SDE, Euler-multinomial steps, the hybrid "
                "method or the master equation")
        .usual = "ssa";
    declare_steps(options);
    declare_running(options, {.computing = true, .checkpoints = true, .shards = true});
  }

  [[nodiscard]] bool shares_work() const override { return !prints_kernel; }

  [[nodiscard]] bool may_stall() const override {
    double boxes = 1;
    for (const AxisRequest& axis : options_.boxes) boxes *= static_cast<double>(axis.count);
    return options_.is_exact || engine.device == Device::cuda || boxes > 250;
  }

 protected:
  void check() override {
    ModelCommand::check();
    check_step_options("method");
    request.queries = queries_of(options_);
  }

  [[nodiscard]] std::optional<gpu::KernelUse> kernel_use() const override { return gpu::KernelUse{}; }
  [[nodiscard]] std::string_view obstacle_to_shards() const override {
    if (options_.equation.kind == Equation::master) return "";
    return "each grid of `equation fokker-planck` depends on the last; use mpirun"_message;
  }

  report::Report analyse() override {
    require_boxes(call(), models().front(), "transfer");
    options_.engine = engine;
    prepare_output();
    const Transfer& result = keep(transfer(models(), options_));
    stats = result.stats;
    report::Report report =
        gather([&](std::size_t k) { return report::describe_transfer(models()[k], result.box_models[k], options_); });
    for (const char* option : {"runs", "resamples"}) {
      if (options_.is_exact && call().has(option))
        report.warnings.push_back(marked_option(option) + " has no effect on this method");
    }
    return report;
  }

 private:
  TransferOptions options_;
};

}  // namespace

const CommandInfo transfer_info{
    .name = "transfer",
    .summary = "A Markov state model from short trajectories: slow timescales and metastable sets",
    .examples = R"(Examples:
  shoal transfer voter --lag 5 --boxes A=100
  shoal transfer voter-three --lag 2 --boxes A=10,B=10 --eigen 6
  shoal transfer toggle-switch --lag 4 --boxes lead=-5:5:25 --clusters 2 --lags 8,16
  shoal transfer schloegl --lag 0.2 --boxes X=0:900:90 --from "X <= 82" --to "X >= 563"
  shoal transfer schloegl --lag 2 --boxes X=0:900:90 --runs 200 --out results)",
    .python_example = R"py(result = shoal.transfer("voter", lag=5, boxes={"A": 10}, set={"N": 50})
slowest = result.timescales[0])py",
    .python_result = "Transfer",
    .make = make_command<TransferCommand>};

}  // namespace shoal::command
