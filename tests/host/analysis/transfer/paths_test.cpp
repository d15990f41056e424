// Transition paths, the errors that come from resampling, and the test of detailed balance.
#include <fmt/format.h>

#include <cmath>

#include "host/analysis/transfer/transfer.hpp"
#include "tests/host/analysis/passage/passages.hpp"
#include "tests/support/coverage.hpp"

namespace shoal::test {
namespace {

BoxModel with_paths(const std::function<Model(const Queries&)>& load, const std::string& from, const std::string& to,
                    TransferOptions options) {
  options.from = from;
  options.to = to;
  const Model model = load(queries_of(options));
  return transfer({&model, 1}, options).box_models.front();
}

auto library_model(const std::string& name, const std::vector<Setting>& settings = {}) {
  return [=](const Queries& queries) { return from_config(name, settings, queries); };
}

BoxModel boxes_by(const Model& model, TransferOptions options, const std::optional<EngineOptions>& engine) {
  options.is_exact = !engine;
  options.engine = engine.value_or(EngineOptions());
  return transfer({&model, 1}, options).box_models.front();
}

/// Two molecules that flip at the same rates, and so have one eigenvalue twice.
Model twin_switches() {
  return network(R"("A": 1, "a": 0, "B": 1, "b": 0)",
                 {"A -> a : 0.01", "a -> A : 0.02", "B -> b : 0.01", "b -> B : 0.02"});
}

/// One molecule that passes through two stages at one rate, so that the eigenvalue has a single eigenvector.
Model equal_stages() {
  return network(R"("A": 1, "B": 0, "C": 0)", {"A -> B : 0.02", "B -> C : 0.02", "C -> A : 0.08"});
}

}  // namespace

TEST_CASE("the rates of the Schlögl model are one over its passage times") {
  const BoxModel found = with_paths(library_model("schloegl"), "X <= 82", "X >= 563",
                                    {.boxes = {{"X", 9, Bounds{0, 900}}}, .lag = 0.1, .is_exact = true});
  const TransitionPaths& paths = found.paths.value();
  check_close(1 / paths.rate.value, 50307.86, 1e-6);
  check_close(1 / paths.reverse_rate.value, 178100.49, 1e-6);
  check_close(1 / paths.frequency.value, 50307.86 + 178100.49, 1e-6);
  for (const BoxFlux& flux : paths.flux) {
    CHECK(flux.to == flux.from + 1);
    check_close(flux.flux, paths.frequency.value, 1e-6);
  }
  for (std::size_t box = 0; box < 9; ++box) check_close(paths.committor[box] + paths.backward_committor[box], 1, 1e-9);
}

TEST_CASE("a set far beyond the boxes has its rate too") {
  const auto load = [](const Queries& queries) {
    return network(R"("X": 5)", {"0 -> X : 5", "X -> 0 : 1"}, "", queries);
  };
  const BoxModel found =
      with_paths(load, "X <= 5", "X >= 60", {.boxes = {{"X", 4, Bounds{0, 20}}}, .lag = 1, .is_exact = true});
  check_close(1 / found.paths.value().rate.value,
              passage_of(load(target("X >= 60")), PassageMethod::exact).mean.value.value(), 1e-6);
}

// From A the molecule goes round by B, or straight to C. It is never in B on the way back.
TEST_CASE("the paths of a cycle are those of its rates, exactly and by sampling") {
  const auto load = [](const Queries& queries) {
    return network(R"("A": 1, "B": 0, "C": 0)",
                   {"A -> B : 1", "B -> A : 3", "B -> C : 1", "A -> C : 0.5", "C -> A : 2"}, "", queries);
  };
  const bool is_exact = GENERATE(true, false);
  const BoxModel found =
      with_paths(load, "A == 1", "C == 1",
                 {.boxes = {{"A", 2}, {"B", 2}}, .lag = 0.3, .runs = 20'000, .is_exact = is_exact, .engine = engine()});
  const TransitionPaths& paths = found.paths.value();
  check_estimate(paths.rate.value, paths.rate.error, 0.75 / 1.25, 1e-9);
  check_estimate(paths.reverse_rate.value, paths.reverse_rate.error, 2, 1e-9);
  check_estimate(paths.committor[1], paths.committor_error[1], 0.25, 1e-9);
  check_close(paths.backward_committor[1], 1, 1e-6);
  CHECK(std::isnan(paths.committor[3]));
}

// Counts of the boxes alone would miss so many visits to these sets that the time came out twice too long.
TEST_CASE("sampled paths miss no visit within a lag, with any stepper") {
  const auto [stepper, exact] = GENERATE(table<Method, double>({{Method::ssa, 144.2901}, {Method::sde, 144.24}}));
  const BoxModel found =
      with_paths(library_model("voter-asymmetric"), "A <= 20", "A >= 180",
                 {.boxes = {{"A", 50}},
                  .lag = 5,
                  .runs = 4000,
                  .engine = engine(stepper, stepper == Method::sde ? std::optional(0.1) : std::nullopt)});
  const Sampled rate = found.paths.value().rate;
  CHECK(rate.error < 0.025 * rate.value);
  check_estimate(rate.value, rate.error, 1 / exact, 0.02 / exact);
}

TEST_CASE("the paths of individual agents are those of their master equation") {
  const auto load =
      library_model("voter-communities", {{"N", "8"}, {"inside", "1"}, {"across", "1"}, {"explore", "0.05"}});
  TransferOptions options{.boxes = {{"A", 9}}, .lag = 1, .runs = 4000, .engine = engine()};
  const Sampled sampled = with_paths(load, "A <= 1", "A >= 7", options).paths.value().rate;
  options.is_exact = true;
  check_estimate(sampled.value, sampled.error, with_paths(load, "A <= 1", "A >= 7", options).paths.value().rate.value);
}

TEST_CASE("sets between which there are no paths are refused") {
  const bool is_exact = GENERATE(true, false);
  const TransferOptions options{.boxes = {{"I", 10}}, .lag = 1, .is_exact = is_exact, .engine = engine()};
  const auto load = library_model("sis", {{"N", "10"}});
  check_throws<ComputationError>([&] { with_paths(load, "I >= 5", "I == 0", options); },
                                 {"back and forth", "shoal passage"});
  check_throws([&] { with_paths(load, "I >= 5", "I <= 5", options); }, {"--from and --to", "at once"});
  check_throws([&] { with_paths(load, "I >= 5", "t > 3", options); }, {"--to", "not on the time"});
}

TEST_CASE("two states have the textbook errors of their weights, lifetimes and rates") {
  const Model model = network(R"("A": 1, "B": 0)", {"A -> B : 0.1", "B -> A : 0.3"});
  const BoxModel found =
      boxes_by(model, {.boxes = {{"A", 2}}, .lag = 0.1, .runs = 100'000, .sets = 2, .resamples = 2000}, engine());
  // Each probability of leaving has the relative error 1 / sqrt(count).
  const double of_up = 1 / std::sqrt(100'000 * 0.03);
  const double of_down = 1 / std::sqrt(100'000 * 0.01);
  check_close(found.stationary_error[0], 0.25 * 0.75 * std::hypot(of_up, of_down), 0.1);
  check_close(found.sets[1].weight_error, found.stationary_error[0], 0.02);
  check_close(found.sets[1].lifetime_error, 10 * of_down, 0.1);
  check_close(found.sets[0].transition_errors[1], 0.03 * of_up, 0.1);
  check_estimate(found.sets[0].rates[1].value, found.sets[0].rates[1].error, 0.3, 0.3 * 0.02);
}

TEST_CASE("the error of nearly equal eigenvalues is their scatter over seeds") {
  constexpr int seeds = 60;
  const Model model = equal_stages();
  const TransferOptions options{.boxes = {{"A", 2}, {"B", 2}}, .lag = 5, .runs = 2000};
  const double exact = boxes_by(model, options, {}).modes[1].timescale;
  check_close(exact, 1 / 0.06, 1e-3);
  double squares = 0;
  double largest = 0;
  for (EngineOptions seeded{.seed = 1}; seeded.seed <= seeds; ++seeded.seed) {
    const Mode mode = boxes_by(model, options, seeded).modes[1];
    squares += std::pow(mode.timescale - exact, 2) / seeds;
    largest = std::max(largest, mode.timescale_error);
  }
  CHECK(largest < 2 * std::sqrt(squares));
  CHECK(largest > 0.5 * std::sqrt(squares));
}

TEST_CASE("the test of detailed balance tells a cycle from a reversible chain") {
  const TransferOptions options{.boxes = {{"A", 5}, {"B", 5}}, .lag = 0.5};
  CHECK(boxes_by(from_config("voter-three"), options, engine()).reversibility.p_value < 1e-9);
  CHECK(boxes_by(from_config("voter-three"), options, {}).reversibility.imbalance > 0.05);
  const TransferOptions line{.boxes = {{"A", 30}}, .lag = 5};
  CHECK(boxes_by(of_size("voter", 60), line, engine()).reversibility.p_value > 1e-3);
  CHECK(boxes_by(of_size("voter", 60), line, {}).reversibility.imbalance < 1e-8);
}

TEST_CASE("the error bars of the stationary distribution and of the sets are honest", "[validation]") {
  const auto [name, settings, axis, lag, sets] =
      GENERATE(table<std::string, std::vector<Setting>, AxisRequest, double, std::size_t>(
          {{"voter", {{"N", "60"}}, {"A", 30}, 5, 2}, {"voter", {{"N", "100"}}, {"A", 25}, 5, 3}}));
  const Model model = from_config(name, settings);
  const TransferOptions options{.boxes = {axis}, .lag = lag, .runs = 2000, .sets = sets};
  const auto read = [](const BoxModel& found) {
    const MetastableSet& set = found.sets[0];
    return std::vector<Sampled>{{found.stationary[0], found.stationary_error[0]},
                                {found.stationary[12], found.stationary_error[12]},
                                {set.weight, set.weight_error},
                                {set.lifetime, set.lifetime_error},
                                {set.transitions[0], set.transition_errors[0]},
                                {set.transitions[1], set.transition_errors[1]},
                                set.rates[1]};
  };
  const std::vector<Sampled> values = read(boxes_by(model, options, {}));
  std::vector<ExactValue> exact;
  for (const char* what :
       {"stationary, at the end", "stationary, inside", "weight", "lifetime", "staying", "leaving", "rate"})
    exact.push_back({fmt::format("{}, {} sets", what, sets), values[exact.size()].value});
  check_coverage(exact, 400, [&](const EngineOptions& seeded) { return read(boxes_by(model, options, seeded)); });
}

TEST_CASE("the error bars of nearly equal eigenvalues are honest", "[validation]") {
  for (const Model& model : {twin_switches(), equal_stages()}) {
    const TransferOptions options{.boxes = {{"A", 2}, {"B", 2}}, .lag = 5, .runs = 2000};
    const BoxModel exact = boxes_by(model, options, {});
    const std::string name = model.species.size() == 4 ? "twin switches" : "equal stages";
    check_coverage(
        {{"timescale 2, " + name, exact.modes[1].timescale}, {"timescale 3, " + name, exact.modes[2].timescale}}, 400,
        [&](const EngineOptions& seeded) {
          const std::vector<Mode> modes = boxes_by(model, options, seeded).modes;
          return std::vector<Sampled>{{modes[1].timescale, modes[1].timescale_error},
                                      {modes[2].timescale, modes[2].timescale_error}};
        });
  }
}

TEST_CASE("the error bars of transition paths are honest", "[validation]") {
  const auto paths_by = [](const std::optional<EngineOptions>& seeded) {
    return with_paths(library_model("voter-asymmetric", {{"N", "60"}}), "A <= 6", "A >= 54",
                      {.boxes = {{"A", 61, Bounds{-0.5, 60.5}}},
                       .lag = 3,
                       .runs = 500,
                       .is_exact = !seeded,
                       .engine = seeded.value_or(EngineOptions())})
        .paths.value();
  };
  const TransitionPaths exact = paths_by({});
  check_close(1 / exact.rate.value, 93.32430, 1e-6);
  check_close(exact.committor[18], 0.519464, 1e-6);
  check_coverage({{"rate", exact.rate.value},
                  {"reverse rate", exact.reverse_rate.value},
                  {"frequency", exact.frequency.value},
                  {"committor", exact.committor[18]}},
                 400, [&](const EngineOptions& seeded) {
                   const TransitionPaths own = paths_by(seeded);
                   return std::vector<Sampled>{
                       own.rate, own.reverse_rate, own.frequency, {own.committor[18], own.committor_error[18]}};
                 });
}

TEST_CASE("the test of detailed balance rejects a reversible chain as often as it says", "[validation]") {
  constexpr int seeds = 400;
  const auto [agents, boxes, runs] =
      GENERATE(table<int, std::size_t, std::uint64_t>({{60, 30, 1000}, {1000, 100, 100}}));
  const Model model = of_size("voter", agents);
  double rejected = 0;
  for (EngineOptions seeded{.seed = 1}; seeded.seed <= seeds; ++seeded.seed) {
    const TransferOptions options{.boxes = {{"A", boxes}}, .lag = 5, .runs = runs, .resamples = 0};
    rejected += boxes_by(model, options, seeded).reversibility.p_value < 0.05 ? 1 : 0;
  }
  fmt::print("{:5.1f}% of {} seeds have p < 0.05: N = {}\n", 100 * rejected / seeds, seeds, agents);
  check_estimate(rejected / seeds, std::sqrt(0.95 * 0.05 / seeds), 0.05);
}

}  // namespace shoal::test
