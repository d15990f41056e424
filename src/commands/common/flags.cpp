#include "src/commands/common/flags.hpp"

#include <fmt/format.h>

#include "src/commands/common/help_texts.hpp"

namespace shoal::command {
namespace {

constexpr const char* model_help = "A JSON or SBML file, or a name from the library";

/// Adds flags to one heading of a command's help.
struct Group {
  CLI::App& command;
  std::string heading;

  CLI::Option* value(const std::string& flag, const std::string& placeholder, Arguments::Value& target,
                     const std::string& help) const {
    const auto store = [&target](const std::string& text) { target = text; };
    return command.add_option_function<std::string>(flag, store, help)->type_name(placeholder)->group(heading);
  }

  CLI::Option* repeated(const std::string& flag, const std::string& placeholder, std::vector<std::string>& target,
                        const std::string& help) const {
    return command.add_option(flag, target, help)->type_name(placeholder)->allow_extra_args(false)->group(heading);
  }

  CLI::Option* flag(const std::string& name, bool& target, const std::string& help) const {
    return command.add_flag(name, target, help)->group(heading);
  }
};

/// The choices of --method. A command that runs no trajectories has none.
struct Methods {
  std::string names;
  std::string help;
  std::string flag = "--method";
  Arguments::Value Arguments::* target = &Arguments::method;
  std::string stepped = "tau and sde";  ///< what --dt is for; empty if there is none
};

void add_output_flags(CLI::App& command, Arguments& a) {
  const Group output{command, "Output"};
  output.flag("--json", a.json, "Print one JSON document and nothing else");
  output.value("--out", "DIR", a.out, "Write report.html, figures, result.json and CSV tables there");
  output.flag("--overwrite", a.overwrite, "Replace a result that is already in DIR");
}

void add_shared_flags(CLI::App& command, Arguments& a, const Methods& methods = {}) {
  const bool runs_trajectories = !methods.names.empty();
  command.add_option("MODEL", a.model, model_help)->type_name("");
  const Group model{command, "Model"};
  model.repeated("--set", "NAME=VALUE", a.settings, "Change a parameter or an initial count");
  model.repeated("--sweep", "NAME=A,B,C", a.sweeps, "Try each value; several sweeps give all combinations");
  const Group stepper{command, "Method"};
  if (runs_trajectories) stepper.value(methods.flag, methods.names, a.*methods.target, methods.help);
  if (runs_trajectories && !methods.stepped.empty()) {
    stepper.value("--dt", "STEP", a.dt, fmt::format("A fixed step for {} (default: adaptive)", methods.stepped));
    stepper.value("--tolerance", "E", a.tolerance, "Relative change of a rate in an adaptive step (default 0.01)");
  }
  // Every command takes these, so that a script can pass them to all; the help lists them where they matter.
  const Group engine{command, runs_trajectories || command.get_name() == "compare" ? "Computing" : ""};
  engine.value("--seed", "S", a.seed, "One seed gives one result (default: a fresh one)");
  engine.value("--precision", "double|single", a.precision, "Default: double");
  engine.value("--threads", "K", a.threads, "Default: all cores");
  engine.value("--device", "auto|cpu|cuda", a.device, "Default: auto, which gives large jobs to the GPUs");
  engine.value("--simd", "SET", a.simd, "scalar, neon, avx2 or avx512 (default: the widest)");
  if (command.get_name() == "simulate" || command.get_name() == "transfer")
    engine.flag("--print-kernel", a.print_kernel, "Print the CUDA source for this job instead of running it");
  const Group lasting{command, runs_trajectories ? "Long runs" : ""};
  lasting.value("--checkpoint", "PATH", a.checkpoint, "Save the work there, and go on from it if it exists");
  lasting.value("--checkpoint-every", "SECONDS", a.checkpoint_every, "Default: about a minute");
  const bool is_divisible = runs_trajectories && command.get_name() != "meanfield" && command.get_name() != "infer";
  Group{command, is_divisible ? "Long runs" : ""}.value("--shard", "I/K", a.shard,
                                                        "Do part I of K, from 1, and save it in DIR for shoal merge");
  add_output_flags(command, a);
}

void add_time_flags(const Group& own, Arguments& a) {
  own.value("--until", "T", a.until, "Run from time 0 to T");
  own.value("--points", "K", a.points, "Report at K even times from 0 to T (default 101)");
  own.value("--times", "T1,T2", a.times, "Report at these times instead");
}

void add_per_agent_flag(const Group& own, Arguments& a) {
  own.flag("--per-agent", a.per_agent, "Of individual agents: also report each one's chance of each state");
}

void add_limit_flag(const Group& own, Arguments& a) {
  own.value("--limit", "state|action|none", a.limit, "Of time-stepping agents: at most one for each such");
}

void add_origin_flag(const Group& own, Arguments& a) {
  own.value("--origin", "TIME", a.origin, "The table's time or date at which the model starts");
}

void add_bound_flag(const Group& own, Arguments& a) {
  own.repeated("--bound", "X=800", a.bounds, "The largest count in the master equation (default: as needed)");
}

void add_box_flags(const Group& own, Arguments& a) {
  own.value("--lag", "T", a.lag, "The length of each trajectory from a box");
  own.value("--boxes", "A=100,X=0:800:40", a.boxes,
            "Boxes for species or observables, with a range if no law gives one");
  own.value("--start", "stationary|uniform", a.start, "The law of the starts within a box (default: stationary)");
}

void add_simulate_flags(CLI::App& command, Arguments& a) {
  const Group own{command, "Options"};
  add_time_flags(own, a);
  own.flag("--steady", a.steady, "Report long-run time averages");
  own.value("--runs", "R", a.runs, "Trajectories (default 1000; with --steady 128)");
  own.value("--quantiles", "P1,P2", a.quantiles, "Also report these quantiles, such as 0.05,0.5,0.95");
  own.value("--histogram", "[BINS]", a.histogram, "Also report histograms, of at most BINS bins (default 64)")
      ->expected(0, 1);
  own.value("--paths", "K", a.paths, "Keep the first K trajectories, for --out or --json");
  add_per_agent_flag(own, a);
  add_limit_flag(own, a);
  add_shared_flags(command, a, {"ssa|tau|sde", "Exact (the default), tau-leaping or Langevin"});
}

void add_master_flags(CLI::App& command, Arguments& a) {
  const Group own{command, "Options"};
  add_time_flags(own, a);
  own.flag("--steady", a.steady, "Report the law in the long run");
  add_per_agent_flag(own, a);
  add_bound_flag(own, a);
  add_shared_flags(command, a);
}

void add_meanfield_flags(CLI::App& command, Arguments& a) {
  const Group own{command, "Options"};
  add_time_flags(own, a);
  own.flag("--steady", a.steady, "Report the stable fixed point");
  own.value("--order", "0|1|2", a.order, "Correct the mean field to 1/N or 1/N^2, and give the sd (default 0)");
  own.flag("--covariance", a.covariance, "Also report the covariances of the species");
  own.value("--spectrum", "[W1,W2]", a.spectrum, "Also report power spectra, at these angular frequencies if any")
      ->expected(0, 1);
  add_per_agent_flag(own, a);
  own.value("--cells", "M", a.cells, "Of individual agents: the limit of their graphon, on M cells");
  own.flag("--simulate", a.simulate, "Simulate too, and show both");
  own.value("--runs", "R", a.runs, "Trajectories for --simulate (default 1000; with --steady 128)");
  add_shared_flags(command, a, {"ssa|tau|sde", "For --simulate: exact (the default), tau-leaping or Langevin"});
}

void add_transfer_flags(CLI::App& command, Arguments& a) {
  const Group own{command, "Options"};
  add_box_flags(own, a);
  own.value("--runs", "R", a.runs, "Trajectories from each box (default 1000)");
  own.value("--eigen", "K", a.eigen, "How many eigenvalues, counting the first (default 5)");
  own.value("--clusters", "K|auto", a.clusters, "Find K metastable sets, or as many as the spectrum suggests");
  own.value("--lags", "T1,T2", a.lags, "Check the timescales, and the chain itself, at these lags too");
  add_bound_flag(own, a);
  add_shared_flags(command, a,
                   {"ssa|tau|sde|exact", "Gillespie (the default), tau-leaping, Langevin or the master equation"});
}

void add_passage_flags(CLI::App& command, Arguments& a) {
  const Group own{command, "Options"};
  own.value("--to", "CONDITION", a.to, "The target, such as \"X >= 100\"");
  own.value("--before", "CONDITION", a.before, "Stop here too, and give the chance that the target comes first");
  own.value("--runs", "R", a.runs, "Trajectories in all, from each box (default 1000), or from each level");
  own.value("--until", "T", a.until, "Give up a run of ssa, tau or sde at T (default: as long as needed)");
  add_box_flags(own, a);
  own.value("--progress", "EXPRESSION", a.progress, "For splitting: what rises towards the target (default: nearness)");
  add_bound_flag(own, a);
  add_shared_flags(command, a, {"exact|ssa|tau|sde|boxes|splitting", "Default: whichever suits"});
}

void add_action_flags(CLI::App& command, Arguments& a) {
  const Group own{command, "Options"};
  own.value("--to", "A=900,B=100", a.to, "Where the path ends; without it, only the fixed points");
  own.value("--from", "A=1,B=2", a.from, "Default: the fixed point that the initial state flows to");
  own.value("--hamiltonian", "jump|diffusion", a.hamiltonian, "Of the jump process (the default) or of its SDE");
  add_shared_flags(command, a);
}

void add_infer_flags(CLI::App& command, Arguments& a) {
  const Group data{command, "Data"};
  data.repeated("--noise", "[COLUMN=]LAW", a.noise, "How all columns are observed, or one; the laws are below");
  data.repeated("--observe", "COLUMN=WHAT", a.observed,
                "What a column shows: an expression, or new(NAME) for new cases");
  data.repeated("--initial", "X=LAW", a.initial, "An uncertain initial count, such as X=poisson:50 or X=uniform:1:10");
  add_origin_flag(data, a);
  const Group own{command, "Options"};
  own.value("--until", "T", a.until, "Forecast up to T");
  own.value("--points", "K", a.points, "Also report at K even times from 0");
  own.value("--times", "T1,T2", a.times, "Also report at these times");
  own.value("--paths", "K", a.paths, "Draw K paths from the posterior, for --out or --json");
  const Group fit{command, "Fitting"};
  fit.repeated("--fit", "NAME,NAME", a.fit, "Estimate these parameters; \"noise\" stands for the numbers in --noise");
  fit.value("--optimiser", "quasi-newton|em", a.optimiser, "Of exact and meanfield (default: quasi-newton)");
  fit.repeated("--prior", "NAME=LAW", a.priors, "For particle MCMC, such as k=lognormal:1:0.5 or k=uniform:0:5");
  fit.value("--iterations", "K", a.iterations, "Of the optimiser at most, or of each chain (default: as needed)");
  const Group method{command, "Method"};
  method.value("--method", "exact|meanfield|particle", a.method, "Default: whichever suits");
  method.value("--accuracy", "E", a.accuracy, "Wanted of the log-likelihood (default: 0.02, within seconds)");
  add_bound_flag(method, a);
  method.value("--particles", "N", a.particles, "In all, or with --fit for each chain (default: as needed)");
  add_shared_flags(command, a,
                   {"ssa|tau|sde", "Of the particles: exact (the default), tau-leaping or Langevin", "--stepper",
                    &Arguments::stepper, "meanfield, tau and sde"});
  command.add_option("DATA", a.data, "A table with a column time, and one for each thing observed")->type_name("");
}

void add_assimilate_flags(CLI::App& command, Arguments& a) {
  const Group own{command, "Options"};
  own.value("--samples", "K", a.samples, "Feasible states, over all chains and unthinned (default: as needed)");
  own.value("--burn-in", "K", a.burn_in, "Those that go before and tune the temperature (default: as needed)");
  own.value("--chains", "K", a.chains, "They share the cores (default 4)");
  own.value("--paths", "K", a.paths, "Keep K sampled trajectories, for --out or --json (default 4)");
  own.value("--until", "T", a.until, "The number of steps (default: the model's)");
  add_origin_flag(own, a);
  add_limit_flag(own, a);
  add_shared_flags(command, a,
                   {.names = "flip|pivot",
                    .help = "Flips with path moves (the default), or for tiny problems ordered pivots",
                    .stepped = ""});
  Group{command, "Method"}.value("--path-moves", "SHARE", a.path_moves,
                                 "Of the samples of flip (default 0.9; 0 is the published method)");
  command.add_option("DATA", a.data, "A table with the columns time, the attributes, and what was observed")
      ->type_name("");
}

void add_compare_flags(CLI::App& command, Arguments& a) {
  const Group own{command, "Options"};
  own.value("--until", "T", a.until, "Compare the laws at this time (default: the lag)");
  own.value("--accuracy", "E", a.accuracy, "Wanted of means in sd, of variances and of distributions (default 0.05)");
  own.value("--runs", "R", a.runs, "Trajectories of each method (default: as needed, within seconds)");
  own.value("--dt", "STEP", a.dt, "A fixed step for tau and sde (default: adaptive)");
  own.value("--tolerance", "E", a.tolerance, "Of their adaptive steps (default: as fine as the accuracy needs)");
  add_bound_flag(own, a);
  const Group boxes{command, "Transfer matrices"};
  add_box_flags(boxes, a);
  boxes.value("--box-runs", "R", a.box_runs, "Trajectories from each box (default: up to 4000)");
  boxes.value("--eigen", "K", a.eigen, "How many eigenvalues, counting the first (default 5)");
  add_shared_flags(command, a);
}

void add_convert_flags(CLI::App& command, Arguments& a) {
  command.add_option("MODEL", a.model, model_help)->type_name("");
  const Group own{command, "Options"};
  own.value("FILE,--out", "", a.out, "Where to write it (default: standard output)");
  own.value("--to", "json|sbml", a.to, "Default: by the ending of FILE, or else the other format");
  own.value("--scale", "MOLECULES", a.scale, "From SBML: give counts, with so many in one unit of amount");
  own.repeated("--set", "NAME=VALUE", a.settings, "To SBML: change a parameter or an initial count");
  own.flag("--overwrite", a.overwrite, "Replace FILE if it is there");
}

void add_merge_flags(CLI::App& command, Arguments& a) {
  command.add_option("SHARDS", a.shards, "Their files, or folders that hold them")->type_name("");
  Group{command, "Computing"}.value("--threads", "K", a.threads, "Default: all cores");
  add_output_flags(command, a);
}

}  // namespace

void add_commands(CLI::App& app, Arguments& arguments) {
  app.set_version_flag("--version", "shoal " SHOAL_VERSION);
  app.allow_extras()->require_subcommand(0, 1)->footer(overview);
  app.get_formatter()->column_width(30);
  const auto add = [&](const char* name, const char* help, const char* examples) -> CLI::App& {
    return *app.add_subcommand(name, help)->footer(examples);
  };
  add_shared_flags(add("check", "Read a model, and list its species, reactions and conservation laws", check_examples),
                   arguments);
  add_simulate_flags(
      add("simulate", "Statistics of many trajectories, over time or in the long run", simulate_examples), arguments);
  add_master_flags(add("master", "The exact law of a small model, over time or in the long run", master_examples),
                   arguments);
  add_meanfield_flags(
      add("meanfield", "The limit of a large population, and its corrections for a small one", meanfield_examples),
      arguments);
  add_transfer_flags(add("transfer", "Slow timescales and metastable sets, from short trajectories", transfer_examples),
                     arguments);
  add_passage_flags(add("passage", "The mean time until a condition holds, however rare", passage_examples), arguments);
  add_action_flags(add("action", "Fixed points, and the exponent and the path of a rare event", action_examples),
                   arguments);
  add_infer_flags(add("infer", "Hidden states and rates, from noisy observations", infer_examples), arguments);
  add_assimilate_flags(
      add("assimilate", "Whole trajectories of time-stepping agents, given observations", assimilate_examples),
      arguments);
  add_compare_flags(
      add("compare", "The error and the cost of each method, and from which size on the SDE will do", compare_examples),
      arguments);
  add_convert_flags(
      add("convert", "Turn SBML into JSON or JSON into SBML, or copy a model of the library", convert_examples),
      arguments);
  add_merge_flags(add("merge", "Put the shards of a run together, and give its result", merge_examples), arguments);
  CLI::App& models = *app.add_subcommand("models", "List the library of models");
  app.add_subcommand("schema", "Print the JSON Schema of model files, for editors")->footer("");
  CLI::App& devices = *app.add_subcommand("devices", "List the CPU and the GPUs that shoal can use");
  CLI::App& selftest = *app.add_subcommand("selftest", "Check each GPU against the CPU, and measure its speed");
  for (CLI::App* command : {&models, &devices, &selftest}) {
    command->footer("");
    command->add_flag("--json", arguments.json, "Print one JSON document and nothing else");
  }
}

}  // namespace shoal::command
