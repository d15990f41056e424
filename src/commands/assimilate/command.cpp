// `shoal assimilate`: its options, and how it is carried out.
#include "src/commands/assimilate/report.hpp"
#include "src/commands/list.hpp"
#include "src/commands/model_command.hpp"

namespace shoal::command {
namespace {

class AssimilateCommand final : public ModelCommand {
 public:
  void declare(OptionList& options) override {
    options.value(type::large_count, "samples K", options_.samples,
                  "The number of MCMC samples, over all chains and unthinned (default: as needed)");
    options.value(ValueType<std::uint64_t>{type::read_from<0>, "float"}, "burn-in K", options_.burn_in,
                  "The number of samples that are discarded first (default: as needed)");
    options.value(type::count, "chains K", options_.chains, "The number of chains, which run in parallel (default 4)");
    options
        .value(type::count, "paths K", options_.paths,
               "Keep K sampled trajectories, for `out` or `json` (default 4)"_message)
        .python_help = "Keep K sampled trajectories (default 4)";
    options.value(type::number, "until T", options_.until, "The number of steps (default: the model's)");
    declare_origin(options, options_.origin);
    declare_limit(options, request.limit);
    options.repeated(type::names, "fit NAME,NAME", options_.fit,
                     "Sample these parameters together with the trajectory");
    options.repeated(type::distribution, "prior NAME=DIST", options_.priors,
                     "The prior of such a parameter, such as p=beta:2:8 or k=uniform:0:5");
    declare_model(options);
    options.choice<Sampler>("method", {"flip", "pivot"}, options_.sampler,
                            "The sampler: flips with path moves (default), or ordered pivots for tiny problems");
    options.value(type::number, "path-moves SHARE", options_.path_share,
                  "The share of the samples from path moves (default 0.9; 0 is the published method)");
    declare_running(options, {.computing = true, .checkpoints = true, .shards = true});
    declare_data(options, "A table with the columns time, the attributes, and what was observed");
  }

  [[nodiscard]] bool shares_work() const override { return true; }

 protected:
  void check() override {
    ModelCommand::check();
    require_data("");
    if (call().has("path-moves") && options_.sampler == Sampler::pivot)
      throw InputError("`path-moves`: only `method flip` has them"_message);
  }

  [[nodiscard]] std::string_view obstacle_to_shards() const override {
    return options_.samples ? "" : "by default the length depends on all chains; give it with `samples`"_message;
  }

  report::Report analyse() override {
    options_.data = data;
    options_.limit = request.limit;
    const auto solve = [&](std::size_t k, const EngineOptions& part) {
      options_.engine = part;
      if (options_.fit.empty()) return assimilate(models()[k], options_);
      return assimilate(model_to_assimilate(loaded->file, points->settings[k], options_), options_);
    };
    return solve_each(solve, [&](std::size_t k, const Assimilation& result) {
      return report::describe_assimilation(models()[k], result, options_, extent());
    });
  }

 private:
  AssimilateOptions options_;
};

}  // namespace

const CommandInfo assimilate_info{
    .name = "assimilate",
    .summary = "Data assimilation: whole trajectories of time-stepping agents, given observations",
    .examples = R"(Examples, with synthetic observations from simulate:
  shoal simulate predator-prey-grid --seed 1 --out forward
  shoal assimilate predator-prey-grid forward/observations.csv --samples 2e5 --out results)",
    .python_example = R"py(data = shoal.simulate("predator-prey-grid", runs=1, seed=1).to_pandas("observations")
occupancy = shoal.assimilate("predator-prey-grid", data, samples=2e5).to_xarray())py",
    .python_result = "Assimilation",
    .make = make_command<AssimilateCommand>};

}  // namespace shoal::command
