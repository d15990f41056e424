#include <fmt/format.h>

#include "host/support/wording.hpp"
#include "shoal/error.hpp"
#include "src/commands/common/options.hpp"
#include "src/commands/common/values.hpp"

namespace shoal::command {
namespace {

/// A flag that only some methods have a use for.
struct MethodFlag {
  const char* flag;
  bool is_given;
  std::vector<InferenceMethod> users;  ///< the first is taken if no method is named
};

std::optional<InferenceMethod> inference_method(const Arguments& arguments) {
  using enum InferenceMethod;
  std::optional<InferenceMethod> method;
  if (arguments.method) {
    method =
        static_cast<InferenceMethod>(read_choice("--method", *arguments.method, {"exact", "meanfield", "particle"}));
  }
  const auto flags = std::to_array<MethodFlag>({{"--stepper", arguments.stepper.has_value(), {particle}},
                                                {"--particles", arguments.particles.has_value(), {particle}},
                                                {"--prior", !arguments.priors.empty(), {particle}},
                                                {"--dt", arguments.dt && !arguments.stepper, {meanfield}},
                                                {"--bound", !arguments.bounds.empty(), {exact, meanfield}}});
  for (const auto& [flag, is_given, users] : flags) {
    if (!is_given) continue;
    if (!method) method = users.front();
    if (std::ranges::count(users, *method) > 0) continue;
    const bool is_step = std::string_view(flag) == "--dt";
    throw InputError(fmt::format("{}: --method {} has no use for it; leave it out, or use --method {}{}", flag,
                                 name_of(*method), name_of(users.front()), is_step ? " or --stepper tau" : ""));
  }
  if (arguments.optimiser && method == particle)
    throw InputError("--optimiser: --method particle samples a posterior, and seeks no maximum; leave the flag out");
  return method;
}

double read_positive(std::string_view flag, std::string_view text) {
  const double number = read_number(flag, text);
  if (number <= 0) throw InputError(fmt::format("{}: expected a positive number, but found '{}'", flag, text));
  return number;
}

void read_fit(const Arguments& arguments, InferOptions& options) {
  for (const std::string& list : arguments.fit) {
    for (const std::string_view name : split(list, ',')) options.fit.emplace_back(name);
  }
  for (const auto& [flag, is_given] : {std::pair("--prior", !arguments.priors.empty()),
                                       {"--optimiser", arguments.optimiser.has_value()},
                                       {"--iterations", arguments.iterations.has_value()}}) {
    if (is_given && options.fit.empty()) throw InputError(fmt::format("{}: nothing is fitted; add --fit NAME", flag));
  }
  options.priors = arguments.priors;
  if (arguments.optimiser) {
    options.optimiser =
        static_cast<Optimiser>(read_choice("--optimiser", *arguments.optimiser, {"quasi-newton", "em"}));
  }
  if (arguments.iterations) options.iterations = read_count("--iterations", *arguments.iterations);
}

}  // namespace

InferOptions infer_options(const Arguments& arguments, const EngineOptions& engine, const std::string& data) {
  constexpr std::uint64_t most_particles = 1'000'000'000;
  InferOptions options{.data = {data, arguments.data},
                       .noise = arguments.noise,
                       .initial = arguments.initial,
                       .origin = arguments.origin,
                       .method = inference_method(arguments),
                       .bounds = read_bounds(arguments.bounds),
                       .engine = engine};
  for (const std::string& text : arguments.observed)
    options.observed.push_back({read_setting("--observe", text).name, read_setting("--observe", text).value});
  if (arguments.until) options.until = read_number("--until", *arguments.until);
  if (arguments.points) options.points = read_count("--points", *arguments.points);
  if (arguments.times) options.times = read_numbers("--times", *arguments.times);
  options.paths = paths_of(arguments);
  if (arguments.dt && !arguments.stepper) options.step = read_positive("--dt", *arguments.dt);
  if (arguments.particles) options.particles = read_count("--particles", *arguments.particles, 8);
  if (options.particles > most_particles) throw InputError(fmt::format("--particles: the limit is {}", most_particles));
  if (arguments.accuracy) options.accuracy = read_positive("--accuracy", *arguments.accuracy);
  read_fit(arguments, options);
  return options;
}

}  // namespace shoal::command
