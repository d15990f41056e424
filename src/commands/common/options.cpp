#include "src/commands/common/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <random>

#include "host/model/checks/output_limits.hpp"
#include "host/model/stepping/dynamics.hpp"
#include "shoal/error.hpp"
#include "src/commands/common/values.hpp"
#include "src/report/flags.hpp"

namespace shoal::command {
namespace {

/// Of 48 bits, so that it survives readers of JSON that hold numbers as doubles.
std::uint64_t fresh_seed() {
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>(0, (1ULL << 48U) - 1)(source);
}

int read_small_count(std::string_view flag, std::string_view text) {
  return static_cast<int>(std::min<std::uint64_t>(read_count(flag, text), std::numeric_limits<int>::max()));
}

Detail detail_of(const Arguments& arguments) {
  Detail detail;
  if (arguments.quantiles) detail.quantiles = read_numbers("--quantiles", *arguments.quantiles);
  if (arguments.histogram)
    detail.histogram_bins = arguments.histogram->empty() ? 64 : read_small_count("--histogram", *arguments.histogram);
  return detail;
}

Method stepper_of(const Arguments& arguments) {
  if (arguments.command == Command::infer)
    return static_cast<Method>(read_choice("--stepper", arguments.stepper.value_or("ssa"), {"ssa", "tau", "sde"}));
  if (arguments.command == Command::assimilate) return Method::ssa;
  if (arguments.command == Command::compare) return Method::sde;  // which takes --dt and --tolerance
  const std::string method = arguments.method.value_or("ssa");
  if (arguments.command == Command::passage) {
    read_choice("--method", method, {"exact", "ssa", "tau", "sde", "boxes", "splitting"});
  } else if (arguments.command == Command::transfer) {
    read_choice("--method", method, {"ssa", "tau", "sde", "exact"});
  } else {
    read_choice("--method", method, {"ssa", "tau", "sde"});
  }
  if (method == "tau" || method == "sde") return method == "tau" ? Method::tau : Method::sde;
  return Method::ssa;
}

std::vector<double> times_of(const Arguments& arguments, std::string_view command) {
  if (arguments.times) return read_numbers("--times", *arguments.times);
  if (!arguments.until) {
    throw InputError(
        fmt::format("{} needs to know how long to run; add --until T, --times T1,T2 or --steady", command));
  }
  return evenly_spaced_times(read_number("--until", *arguments.until),
                             read_count("--points", arguments.points.value_or("101")));
}

/// Every step, unless the flags say otherwise.
std::vector<double> stepping_times(const Arguments& arguments, std::span<const Model> models) {
  if (arguments.times) return read_numbers("--times", *arguments.times);
  const std::optional<double> until =
      arguments.until ? std::optional(read_number("--until", *arguments.until)) : std::nullopt;
  const int steps = abm::steps_of(models.front(), until);
  if (std::ranges::any_of(models, [&](const Model& model) { return abm::steps_of(model, until) != steps; }))
    throw InputError("--sweep: its points differ in their steps, but must share their times; add --until T");
  return evenly_spaced_times(steps, arguments.points ? read_count("--points", *arguments.points) : steps + 1);
}

TransferOptions box_options(const Arguments& arguments, const Model& model, std::string_view what) {
  if (!arguments.lag || !arguments.boxes) {
    const std::string lag =
        arguments.lag ? "" : "\n  --lag T         the length of each trajectory: long enough to cross a few boxes";
    const std::string boxes =
        arguments.boxes ? ""
                        : fmt::format("\n  --boxes {0}=100   100 boxes for {0}; {0}=0:800:100 gives the range too",
                                      model.species[0].name);
    throw InputError(fmt::format("{} needs{}{}", what, lag, boxes));
  }
  return {.boxes = read_boxes(*arguments.boxes),
          .lag = read_number("--lag", *arguments.lag),
          .start = static_cast<StartLaw>(
              read_choice("--start", arguments.start.value_or("stationary"), {"uniform", "stationary"}))};
}

std::vector<Setting> counts_in(std::string_view flag, const Arguments::Value& text) {
  return text ? read_assignments(flag, *text) : std::vector<Setting>();
}

}  // namespace

EngineOptions engine_options(const Arguments& arguments) {
  EngineOptions engine;
  engine.method = stepper_of(arguments);
  engine.precision =
      static_cast<Precision>(read_choice("--precision", arguments.precision.value_or("double"), {"double", "single"}));
  const bool infers = arguments.command == Command::infer;
  const char* const stepper_flag = infers ? "--stepper" : "--method";
  if (arguments.dt && (!infers || arguments.stepper)) {
    if (engine.method == Method::ssa)
      throw InputError(fmt::format("--dt: the exact method has no step; add {0} tau or {0} sde", stepper_flag));
    engine.dt = read_number("--dt", *arguments.dt);
  }
  if (arguments.tolerance && arguments.dt && arguments.command == Command::compare)
    throw InputError("--dt and --tolerance do not go together; keep one of them");
  if (arguments.tolerance) {
    if (engine.method == Method::ssa || engine.dt) {
      throw InputError(
          fmt::format("--tolerance: it sets the adaptive steps of {} tau and sde, so it needs one of them and no --dt",
                      stepper_flag));
    }
    engine.tolerance = read_number("--tolerance", *arguments.tolerance);
  }
  engine.seed = arguments.seed ? read_count("--seed", *arguments.seed, 0) : fresh_seed();
  if (arguments.threads) engine.threads = read_small_count("--threads", *arguments.threads);
  engine.simd = arguments.simd.value_or("");
  engine.device =
      static_cast<Device>(read_choice("--device", arguments.device.value_or("auto"), {"auto", "cpu", "cuda"}));
  return engine;
}

std::uint64_t paths_of(const Arguments& arguments) {
  if (arguments.paths && !arguments.out && !arguments.json && !arguments.shard)
    throw InputError("--paths: a table for people has no room for paths; add --out DIR or --json");
  return arguments.paths ? read_count("--paths", *arguments.paths) : 0;
}

SimulateOptions simulate_options(const Arguments& arguments, const EngineOptions& engine,
                                 std::span<const Model> models) {
  SimulateOptions options;
  options.times =
      models.front().as<abm::Rules>() != nullptr ? stepping_times(arguments, models) : times_of(arguments, "simulate");
  options.paths = paths_of(arguments);
  options.runs = arguments.runs ? read_count("--runs", *arguments.runs) : std::max(options.runs, options.paths);
  options.detail = detail_of(arguments);
  options.per_agent = arguments.per_agent;
  options.engine = engine;
  return options;
}

SteadyOptions steady_options(const Arguments& arguments, const EngineOptions& engine) {
  SteadyOptions options;
  if (arguments.until) options.until = read_number("--until", *arguments.until);
  if (arguments.runs) options.runs = read_count("--runs", *arguments.runs);
  options.detail = detail_of(arguments);
  options.per_agent = arguments.per_agent;
  options.engine = engine;
  return options;
}

ConvertOptions convert_options(const Arguments& arguments) {
  ConvertOptions options;
  const std::string file = arguments.out.value_or("");
  if (file.ends_with(".json") || file.ends_with(".jsonc")) options.to = ModelFormat::json;
  if (file.ends_with(".xml") || file.ends_with(".sbml")) options.to = ModelFormat::sbml;
  if (arguments.to) options.to = static_cast<ModelFormat>(read_choice("--to", *arguments.to, {"json", "sbml"}));
  if (arguments.scale) options.scale = read_number("--scale", *arguments.scale);
  options.settings = read_settings(arguments.settings);
  return options;
}

TransferOptions transfer_options(const Arguments& arguments, const EngineOptions& engine, const Model& model) {
  TransferOptions options = box_options(arguments, model, "transfer");
  if (arguments.runs) options.runs = read_count("--runs", *arguments.runs);
  if (arguments.eigen) options.eigenvalues = read_count("--eigen", *arguments.eigen);
  if (arguments.clusters)
    options.sets = *arguments.clusters == "auto" ? 0 : read_count("--clusters", *arguments.clusters);
  if (arguments.lags) options.other_lags = read_numbers("--lags", *arguments.lags);
  options.is_exact = arguments.method == "exact";
  options.bounds = read_bounds(arguments.bounds);
  if (!options.bounds.empty() && !options.is_exact) throw InputError("--bound: only --method exact has bounds");
  options.engine = engine;
  return options;
}

MasterOptions master_options(const Arguments& arguments, const EngineOptions& engine) {
  return {.times = arguments.steady ? std::vector<double>() : times_of(arguments, "master"),
          .bounds = read_bounds(arguments.bounds),
          .monitor = engine.monitor,
          .per_agent = arguments.per_agent};
}

MeanFieldOptions meanfield_options(const Arguments& arguments, const EngineOptions& engine) {
  if (!arguments.simulate && (arguments.runs || arguments.method)) {
    throw InputError(
        fmt::format("{}: the mean field runs no trajectories; add --simulate", arguments.runs ? "--runs" : "--method"));
  }
  MeanFieldOptions options{
      .times = arguments.steady ? std::vector<double>() : times_of(arguments, "meanfield"),
      .order = static_cast<int>(read_choice("--order", arguments.order.value_or("0"), {"0", "1", "2"})),
      .covariance = arguments.covariance,
      .monitor = arguments.simulate ? without_progress(engine).monitor : engine.monitor,
      .per_agent = arguments.per_agent};
  if (arguments.spectrum) {
    options.frequencies =
        arguments.spectrum->empty() ? std::vector<double>() : read_numbers("--spectrum", *arguments.spectrum);
  }
  return options;
}

PassageOptions passage_options(const Arguments& arguments, const EngineOptions& engine, const Model& model) {
  if (!arguments.to) {
    throw InputError(
        fmt::format("passage needs a target; add --to CONDITION, such as --to \"{} >= 100\"", model.species[0].name));
  }
  PassageOptions options{.bounds = read_bounds(arguments.bounds), .engine = engine};
  if (arguments.method) options.method = PassageMethod::direct;
  if (arguments.method == "exact") options.method = PassageMethod::exact;
  if (arguments.method == "boxes") options.method = PassageMethod::boxes;
  if (arguments.method == "splitting") options.method = PassageMethod::splitting;
  if (arguments.runs) options.runs = read_count("--runs", *arguments.runs);
  if (arguments.until) options.until = read_number("--until", *arguments.until);
  if (arguments.method ? options.method == PassageMethod::boxes : arguments.lag || arguments.boxes)
    options.boxes = box_options(arguments, model, "--method boxes");
  return options;
}

CompareOptions compare_options(const Arguments& arguments, const EngineOptions& engine, const Model& model) {
  CompareOptions options{.step = {engine.dt, arguments.tolerance ? std::optional(engine.tolerance) : std::nullopt},
                         .bounds = read_bounds(arguments.bounds),
                         .engine = engine};
  if (arguments.lag || arguments.boxes || arguments.start || arguments.eigen || arguments.box_runs) {
    TransferOptions& boxes = options.boxes.emplace(box_options(arguments, model, "a comparison of transfer matrices"));
    boxes.runs = arguments.box_runs ? read_count("--box-runs", *arguments.box_runs) : 0;
    if (arguments.eigen) boxes.eigenvalues = read_count("--eigen", *arguments.eigen);
    options.until = boxes.lag;
  } else if (!arguments.until) {
    throw InputError("compare needs to know how long to run; add --until T, and --sweep N=100,1000 for several sizes");
  }
  if (arguments.until) options.until = read_number("--until", *arguments.until);
  if (arguments.accuracy) options.accuracy = read_number("--accuracy", *arguments.accuracy);
  if (arguments.runs) options.runs = read_count("--runs", *arguments.runs);
  return options;
}

ActionOptions action_options(const Arguments& arguments, const EngineOptions& engine) {
  if (arguments.from && !arguments.to) throw InputError("--from: a path needs its end too; add --to");
  ActionOptions options{.threads = engine.threads, .monitor = engine.monitor};
  for (const Setting& count : counts_in("--to", arguments.to)) options.to.push_back({count.name, count.value});
  for (const Setting& count : counts_in("--from", arguments.from)) options.from.push_back({count.name, count.value});
  options.hamiltonian = static_cast<Hamiltonian>(
      read_choice("--hamiltonian", arguments.hamiltonian.value_or("jump"), {"jump", "diffusion"}));
  return options;
}

AssimilateOptions assimilate_options(const Arguments& arguments, const EngineOptions& engine, const std::string& data) {
  AssimilateOptions options{
      .data = {data, arguments.data},
      .origin = arguments.origin,
      .sampler = static_cast<Sampler>(read_choice("--method", arguments.method.value_or("flip"), {"flip", "pivot"})),
      .engine = engine};
  if (arguments.until) options.until = read_number("--until", *arguments.until);
  if (arguments.samples) options.samples = read_count("--samples", *arguments.samples);
  if (arguments.burn_in) options.burn_in = read_count("--burn-in", *arguments.burn_in, 0);
  if (arguments.chains) options.chains = read_count("--chains", *arguments.chains);
  if (arguments.paths) options.paths = paths_of(arguments);
  if (!arguments.path_moves) return options;
  if (options.sampler == Sampler::pivot) throw InputError("--path-moves: only --method flip has them");
  options.path_share = read_number("--path-moves", *arguments.path_moves);
  if (options.path_share < 0 || options.path_share > 0.99)
    throw InputError("--path-moves: it is a share from 0 to 0.99; only flips are sure to reach every trajectory");
  return options;
}

std::optional<abm::Limit> limit_of(const Arguments& arguments) {
  if (!arguments.limit) return std::nullopt;
  return static_cast<abm::Limit>(read_choice("--limit", *arguments.limit, abm::limit_names()));
}

std::optional<std::uint32_t> cells_of(const Arguments& arguments) {
  constexpr std::uint64_t most_cells = 5000;
  if (!arguments.cells) return std::nullopt;
  const std::uint64_t cells = read_count("--cells", *arguments.cells);
  if (cells > most_cells) throw InputError(fmt::format("--cells: {} are too many; the limit is {}", cells, most_cells));
  return cells;
}

std::vector<Query> queries_of(const Arguments& arguments) {
  std::vector<Query> queries;
  for (const auto& [flag, text] : {std::pair("--to", arguments.to),
                                   {"--from", arguments.from},
                                   {"--before", arguments.before},
                                   {"--progress", arguments.progress}}) {
    if (arguments.command == Command::passage && text)
      queries.push_back({.option = marked_option(flag + 2), .text = *text, .is_condition = true});
    if (arguments.command != Command::action) continue;
    if (text && text->find_first_of("<>") != std::string::npos)
      throw InputError(fmt::format("{}: the action is to a state, such as A=900,B=100, and not to a condition", flag));
    for (const Setting& count : counts_in(flag, text)) queries.push_back({marked_option(flag + 2), count.value});
  }
  return queries;
}

std::vector<std::string> idle_flags(const Arguments& arguments, PassageMethod method) {
  std::vector<std::string> warnings;
  const auto check = [&](const char* flag, bool is_given, PassageMethod user) {
    if (is_given && method != user) warnings.push_back(fmt::format("{} has no effect on this method", flag));
  };
  check("--bound", !arguments.bounds.empty(), PassageMethod::exact);
  check("--until", arguments.until.has_value(), PassageMethod::direct);
  check("--lag", arguments.lag.has_value(), PassageMethod::boxes);
  check("--boxes", arguments.boxes.has_value(), PassageMethod::boxes);
  check("--start", arguments.start.has_value(), PassageMethod::boxes);
  if (arguments.runs && method == PassageMethod::exact) warnings.emplace_back("--runs has no effect on this method");
  check("--progress", arguments.progress.has_value(), PassageMethod::splitting);
  return warnings;
}

}  // namespace shoal::command
