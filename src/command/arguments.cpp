#include "src/command/arguments.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <mutex>

#include "host/wording.hpp"
#include "shoal/error.hpp"

namespace shoal::command {
namespace {

constexpr const char* overview = R"(Examples:
  shoal check sir
  shoal simulate sir --until 100
  shoal meanfield sis --steady --order 1
  shoal transfer voter --lag 5 --boxes A=100
  shoal passage sis --to "I == 0"

Exit status: 0 success, 1 the computation failed, 2 bad usage or bad input.
"shoal COMMAND --help" lists a command's flags.)";

constexpr const char* check_examples = R"(Examples:
  shoal check vilar
  shoal check two-choice --set B=5 --json)";

constexpr const char* simulate_examples = R"(Examples:
  shoal simulate sir --until 100 --runs 10000
  shoal simulate schloegl --times 1,10 --quantiles 0.05,0.5,0.95 --histogram
  shoal simulate lotka-volterra --until 20 --paths 5 --out results
  shoal simulate sis --until 20 --method tau --sweep N=1e4,1e5 --sweep R0=1.5,2
  shoal simulate two-choice --steady
  shoal simulate predator-prey-grid --limit none --out results)";

constexpr const char* transfer_examples = R"(Examples:
  shoal transfer voter --lag 5 --boxes A=100
  shoal transfer voter-three --lag 2 --boxes A=10,B=10 --eigen 6
  shoal transfer toggle-switch --lag 4 --boxes lead=-5:5:25 --clusters 2 --lags 8,16
  shoal transfer schloegl --lag 2 --boxes X=0:900:90 --runs 200 --out results)";

constexpr const char* master_examples = R"(Examples:
  shoal master schloegl --until 10
  shoal master schloegl --steady --bound X=800
  shoal master toggle-switch --steady --out results)";

constexpr const char* meanfield_examples = R"(Examples:
  shoal meanfield sir --until 100
  shoal meanfield two-choice --set N=10 --steady --order 2
  shoal meanfield sis --set I=10 --until 10 --order 1 --simulate --out results
  shoal meanfield csma-3 --steady --order 1 --spectrum)";

constexpr const char* passage_examples = R"(Examples:
  shoal passage sis --to "I == 0"
  shoal passage voter-asymmetric --to "share >= 0.9" --method ssa --runs 2000
  shoal passage voter-asymmetric --to "share >= 0.9" --method boxes --lag 5 --boxes A=100
  shoal passage toggle-switch --set N=40 --to "lead <= -1.5" --method splitting
  shoal passage schloegl --to "X >= 563" --before "X <= 82")";

constexpr const char* action_examples = R"(Examples:
  shoal action schloegl
  shoal action sis --to I=0
  shoal action toggle-switch --set N=100 --to U=49.57,V=224.77 --out results)";

constexpr const char* infer_examples = R"(Laws of noise:
  gaussian:SD   poisson[:SCALE]   binomial:CHANCE   negative-binomial:SIZE[:SCALE]
  categorical:[[0.9,0.1],[0.2,0.8]]   test:SENSITIVITY:SPECIFICITY   exact

Examples, for a table with the columns time, Prey and Predator:
  shoal infer lotka-volterra counts.csv --noise gaussian:20 --method particle --until 8
  shoal infer lotka-volterra counts.csv --noise gaussian:20 --fit predation --method meanfield --out results)";

constexpr const char* assimilate_examples = R"(Examples, with synthetic observations from simulate:
  shoal simulate predator-prey-grid --seed 1 --out forward
  shoal assimilate predator-prey-grid forward/observations.csv --samples 2e5 --out results)";

constexpr const char* convert_examples = R"(Examples:
  shoal convert sir sir.xml
  shoal convert sir.xml back.json
  shoal convert vilar mine.json)";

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
  const Group engine{command, runs_trajectories ? "Computing" : ""};
  engine.value("--seed", "S", a.seed, "One seed gives one result (default: a fresh one)");
  engine.value("--precision", "double|single", a.precision, "Default: double");
  engine.value("--threads", "K", a.threads, "Default: all cores");
  engine.value("--device", "auto|cpu|cuda", a.device, "Default: auto, which gives large jobs to the GPUs");
  engine.value("--simd", "SET", a.simd, "scalar, neon, avx2 or avx512 (default: the widest)");
  if (command.get_name() == "simulate" || command.get_name() == "transfer")
    engine.flag("--print-kernel", a.print_kernel, "Print the CUDA source for this job instead of running it");
  const Group output{command, "Output"};
  output.flag("--json", a.json, "Print one JSON document and nothing else");
  output.value("--out", "DIR", a.out, "Write report.html, figures, result.json and CSV tables there");
  output.flag("--overwrite", a.overwrite, "Replace a result that is already in DIR");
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

void add_convert_flags(CLI::App& command, Arguments& a) {
  command.add_option("MODEL", a.model, model_help)->type_name("");
  const Group own{command, "Options"};
  own.value("FILE,--out", "", a.out, "Where to write it (default: standard output)");
  own.value("--to", "json|sbml", a.to, "Default: by the ending of FILE, or else the other format");
  own.value("--scale", "MOLECULES", a.scale, "From SBML: give counts, with so many in one unit of amount");
  own.repeated("--set", "NAME=VALUE", a.settings, "To SBML: change a parameter or an initial count");
  own.flag("--overwrite", a.overwrite, "Replace FILE if it is there");
}

void reject_conflicts(const CLI::App& command) {
  const auto has = [&](const std::string& flag) {
    const CLI::Option* option = command.get_option_no_throw(flag);
    return option != nullptr && option->count() > 0;
  };
  for (const auto& [one, other] : {std::pair("--times", "--until"),
                                   {"--times", "--points"},
                                   {"--steady", "--times"},
                                   {"--steady", "--points"},
                                   {"--steady", "--paths"},
                                   {"--print-kernel", "--json"},
                                   {"--print-kernel", "--out"}}) {
    if (has(one) && has(other))
      throw InputError(fmt::format("{} and {} do not go together; keep one of them", one, other));
  }
  if (command.get_name() != "simulate" && has("--steady") && has("--until"))
    throw InputError("--steady and --until do not go together; keep one of them");
  if (has("--overwrite") && !has("--out"))
    throw InputError("--overwrite: there is nothing to overwrite without --out DIR");
}

/// Rejects what the parser left over, with the nearest command or flag.
void reject_leftovers(CLI::App& app) {
  const std::vector<std::string> leftovers = app.remaining(true);
  if (leftovers.empty()) return;
  const std::string word = leftovers.front().substr(0, leftovers.front().find('='));
  if (app.get_subcommands().empty()) {
    std::vector<std::string> commands;
    for (const CLI::App* command : app.get_subcommands(nullptr)) commands.push_back(command->get_name());
    const std::string hint = did_you_mean(word, commands);
    throw InputError(fmt::format("unknown command '{}'{}", word,
                                 hint.empty() ? "; the commands are " + list_some(commands, commands.size()) : hint));
  }
  CLI::App& command = *app.get_subcommands().front();
  std::vector<std::string> flags;
  for (const CLI::Option* option : command.get_options()) flags.push_back(option->get_name());
  const std::string hint = word.starts_with('-') ? did_you_mean(word, flags) : "";
  throw InputError(fmt::format("{} takes no '{}'{}", command.get_name(),
                               word.starts_with('-') ? word : leftovers.front(),
                               hint.empty() ? fmt::format("; see shoal {} --help", command.get_name()) : hint));
}

struct Parser {
  Arguments arguments;  ///< where the options store their values
  CLI::App app{"Ensembles of stochastic population models, and their slow timescales.", "shoal"};

  Parser() {
    app.set_version_flag("--version", "shoal " SHOAL_VERSION);
    app.allow_extras()->require_subcommand(0, 1)->footer(overview);
    app.get_formatter()->column_width(30);
    const auto add = [&](const char* name, const char* help, const char* examples) -> CLI::App& {
      return *app.add_subcommand(name, help)->footer(examples);
    };
    add_shared_flags(
        add("check", "Read a model, and list its species, reactions and conservation laws", check_examples), arguments);
    add_simulate_flags(
        add("simulate", "Statistics of many trajectories, over time or in the long run", simulate_examples), arguments);
    add_master_flags(add("master", "The exact law of a small model, over time or in the long run", master_examples),
                     arguments);
    add_meanfield_flags(
        add("meanfield", "The limit of a large population, and its corrections for a small one", meanfield_examples),
        arguments);
    add_transfer_flags(
        add("transfer", "Slow timescales and metastable sets, from short trajectories", transfer_examples), arguments);
    add_passage_flags(add("passage", "The mean time until a condition holds, however rare", passage_examples),
                      arguments);
    add_action_flags(add("action", "Fixed points, and the exponent and the path of a rare event", action_examples),
                     arguments);
    add_infer_flags(add("infer", "Hidden states and rates, from noisy observations", infer_examples), arguments);
    add_assimilate_flags(
        add("assimilate", "Whole trajectories of time-stepping agents, given observations", assimilate_examples),
        arguments);
    add_convert_flags(
        add("convert", "Turn SBML into JSON or JSON into SBML, or copy a model of the library", convert_examples),
        arguments);
    CLI::App& models = *app.add_subcommand("models", "List the library of models");
    app.add_subcommand("schema", "Print the JSON Schema of model files, for editors")->footer("");
    CLI::App& devices = *app.add_subcommand("devices", "List the CPU and the GPUs that shoal can use");
    CLI::App& selftest = *app.add_subcommand("selftest", "Check each GPU against the CPU, and measure its speed");
    for (CLI::App* command : {&models, &devices, &selftest}) {
      command->footer("");
      command->add_flag("--json", arguments.json, "Print one JSON document and nothing else");
    }
  }
};

}  // namespace

std::optional<Arguments> parse_arguments(std::vector<std::string> words) {
  // Setting up the parser takes longer than a small simulation, so a process does it once.
  static std::mutex mutex;
  static Parser parser;
  const std::scoped_lock lock(mutex);
  auto& [arguments, app] = parser;
  arguments = {.words = std::move(words)};
  try {
    app.parse(std::vector(arguments.words.rbegin(), arguments.words.rend() - 1));
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; see --help", error.what()));
  }
  reject_leftovers(app);
  if (app.get_subcommands().empty()) throw InputError("a command is needed\n\n" + app.help());
  CLI::App* const chosen = app.get_subcommands().front();
  reject_conflicts(*chosen);
  if (chosen->get_option_no_throw("MODEL") != nullptr && arguments.model.empty()) {
    throw InputError(fmt::format("a model file is needed, or a name from \"shoal models\", as in: shoal {} voter",
                                 chosen->get_name()));
  }
  if (chosen->get_option_no_throw("DATA") != nullptr && arguments.data.empty()) {
    throw InputError(fmt::format(
        "{0} needs DATA, a table of observations with a column 'time', as in: shoal {0} {1} data.csv{2}",
        chosen->get_name(), shell_line({arguments.model}), chosen->get_name() == "infer" ? " --noise poisson" : ""));
  }
  const std::vector<CLI::App*> commands = app.get_subcommands(nullptr);
  arguments.command = static_cast<Command>(std::ranges::find(commands, chosen) - commands.begin());
  return arguments;
}

std::string shell_line(const std::vector<std::string>& words) {
  constexpr std::string_view harmless = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%";
  std::string line;
  for (const std::string& word : words) {
    if (!line.empty()) line += ' ';
    if (!word.empty() && word.find_first_not_of(harmless) == std::string::npos) {
      line += word;
      continue;
    }
    line += '\'';
    for (const char c : word) line += c == '\'' ? R"('\'')" : std::string(1, c);
    line += '\'';
  }
  return line;
}

}  // namespace shoal::command
