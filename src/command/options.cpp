#include "src/command/options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <random>

#include "shoal/error.hpp"
#include "src/command/values.hpp"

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

}  // namespace

EngineOptions engine_options(const Arguments& arguments) {
  EngineOptions engine;
  engine.method = static_cast<Method>(read_choice("--method", arguments.method.value_or("ssa"), {"ssa", "tau", "sde"}));
  engine.precision =
      static_cast<Precision>(read_choice("--precision", arguments.precision.value_or("double"), {"double", "single"}));
  if (arguments.dt) engine.dt = read_number("--dt", *arguments.dt);
  if (arguments.tolerance) {
    if (engine.method == Method::ssa || engine.dt) {
      throw InputError(
          "--tolerance: it sets the adaptive steps of --method tau and sde, so it needs one of them and no --dt");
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

SimulateOptions simulate_options(const Arguments& arguments, const EngineOptions& engine) {
  SimulateOptions options;
  if (arguments.times) {
    options.times = read_numbers("--times", *arguments.times);
  } else if (arguments.until) {
    options.times =
        even_times(read_number("--until", *arguments.until), read_count("--points", arguments.points.value_or("101")));
  } else {
    throw InputError("simulate needs to know how long to run; add --until T, --times T1,T2 or --steady");
  }
  if (arguments.paths) {
    if (!arguments.out && !arguments.json)
      throw InputError("--paths: a table for people has no room for paths; add --out DIR or --json");
    options.paths = read_count("--paths", *arguments.paths);
  }
  options.runs = arguments.runs ? read_count("--runs", *arguments.runs) : std::max(options.runs, options.paths);
  options.detail = detail_of(arguments);
  options.engine = engine;
  return options;
}

SteadyOptions steady_options(const Arguments& arguments, const EngineOptions& engine) {
  SteadyOptions options;
  if (arguments.until) options.until = read_number("--until", *arguments.until);
  if (arguments.runs) options.runs = read_count("--runs", *arguments.runs);
  options.detail = detail_of(arguments);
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
  if (!arguments.lag || !arguments.boxes) {
    const std::string lag =
        arguments.lag ? "" : "\n  --lag T         the length of each trajectory: long enough to cross a few boxes";
    const std::string boxes =
        arguments.boxes ? ""
                        : fmt::format("\n  --boxes {0}=100   100 boxes for {0}; {0}=0:800:100 gives the range too",
                                      model.species[0].name);
    throw InputError("transfer needs" + lag + boxes);
  }
  TransferOptions options;
  options.lag = read_number("--lag", *arguments.lag);
  options.boxes = read_boxes(*arguments.boxes);
  if (arguments.runs) options.runs = read_count("--runs", *arguments.runs);
  if (arguments.eigen) options.eigenvalues = read_count("--eigen", *arguments.eigen);
  read_choice("--start", arguments.start.value_or("uniform"), {"uniform"});
  options.engine = engine;
  return options;
}

}  // namespace shoal::command
