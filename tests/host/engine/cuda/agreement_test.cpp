// One seed gives one result on every device. The device under test is compared with a single scalar CPU
// thread: the CPU's other widths, the stand-in or a real GPU, as tests/support/device.hpp says.
#include "host/engine/cuda/agreement.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "host/analysis/passage/passage.hpp"
#include "host/analysis/transfer/transfer.hpp"
#include "host/engine/cuda/source.hpp"
#include "host/engine/ensemble/processor.hpp"
#include "host/support/message.hpp"
#include "tests/generated/recipe.hpp"
#include "tests/support/agent_models.hpp"
#include "tests/support/device.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

/// All that a result says, as bits. Every NaN counts as the same.
struct Bits {
  std::vector<std::uint64_t> words;
  std::vector<Diagnostics> diagnostics;

  void add(std::span<const double> values) {
    for (const double x : values) words.push_back(std::isnan(x) ? 1 : std::bit_cast<std::uint64_t>(x));
  }

  bool operator==(const Bits&) const = default;
};

Bits bits_of(const Simulation& simulation) {
  Bits bits{.words = {simulation.stats.steps}};
  for (const Statistics& statistics : simulation.statistics) {
    bits.add(statistics.paths);
    bits.add(statistics.agents.mean);
    bits.diagnostics.push_back(statistics.diagnostics);
    for (const std::vector<Summary>& row : statistics.summaries) {
      for (const Summary& summary : row) {
        bits.add(std::vector{summary.mean, summary.sd, summary.standard_error});
        bits.add(summary.quantiles);
        bits.add(summary.histogram.edges);
        std::ranges::copy(summary.histogram.counts, std::back_inserter(bits.words));
      }
    }
  }
  return bits;
}

Bits bits_of(const Transfer& transfer) {
  const BoxModel& boxes = transfer.box_models.front();
  Bits bits{.words = {transfer.stats.steps, boxes.left_range}, .diagnostics = {boxes.diagnostics}};
  bits.add(boxes.stationary);
  if (boxes.paths) bits.add(boxes.paths->committor);
  for (const CountRow& row : boxes.counts) {
    for (const CountEntry& entry : row) bits.words.push_back(std::bit_cast<std::uint64_t>(entry));
  }
  return bits;
}

Bits bits_of(const Passages& passages) {
  const Passage& result = passages.passages.front();
  Bits bits{.words = {passages.stats.steps}, .diagnostics = {result.diagnostics}};
  bits.add(std::vector{result.mean.value.log(), result.mean.relative_error,
                       result.committor.value_or(WideEstimate{}).value.log()});
  for (const Arrival arrival : result.arrivals.first) bits.add({&arrival.time, 1});
  return bits;
}

template <class Options, class Result, class... Optional>
void check_agreement(Result (*analyse)(std::span<const Model>, const Options&, Optional...),
                     const std::vector<Model>& models, std::type_identity_t<Options> options) {
  CAPTURE(options.engine.method, options.engine.precision, options.engine.dt.has_value());
  const Device device = std::exchange(options.engine.device, Device::cpu);
  options.engine.simd = "scalar";
  options.engine.threads = 1;
  const Bits expected = bits_of(analyse(models, options, Optional{}...));
  options.engine.device = device;
  options.engine.threads = 3;
  for (const std::string& simd : device == Device::cpu ? available_simd() : std::vector<std::string>{""}) {
    CAPTURE(simd);
    options.engine.simd = simd;
    const auto result = analyse(models, options, Optional{}...);
    CHECK((bits_of(result) == expected));
    CHECK(result.stats.gpus.empty() == (device == Device::cpu));
    CHECK(joined(result.stats.warnings).empty());
  }
}

EngineOptions in(Precision precision, EngineOptions options) {
  options.precision = precision;
  options.tolerance = 0.05;
  return options;
}

EngineOptions any_stepper() {
  const Method method = GENERATE(Method::ssa, Method::tau, Method::sde);
  return in(GENERATE(Precision::float64, Precision::float32), engine(method));
}

const Detail all_detail{.quantiles = {0.1, 0.5}, .histogram_bins = 16};

Model voters(const std::string& number, const std::string& explore = "0.005") {
  return from_config("voter", {{"N", number}, {"explore", explore}});
}

}  // namespace

TEST_CASE("paths, moments and distributions agree, with events, thinning and every kind of function") {
  check_agreement(
      simulate, {gpu::trial_model()},
      SimulateOptions{
          .times = even_times(0.2, 5), .runs = 161, .detail = all_detail, .paths = 9, .engine = any_stepper()});
}

TEST_CASE("the stepper of large networks agrees, in time averages too") {
  const Model model = padded(gpu::trial_model());
  check_agreement(simulate, {model, voters("30")},
                  SimulateOptions{.times = even_times(0.2, 5), .runs = 9, .paths = 9, .engine = engine()});
  check_agreement(simulate_steady, {padded(voters("30", "1"))},
                  SteadyOptions{.until = 3, .runs = 33, .engine = engine()});
}

TEST_CASE("reactions that share a bound agree, beside a species that very many read") {
  const Model model = from_json(R"({"species": {"E": 3, "X[i in 0..11]": 1}, "reactions": [
      {"for": "i in 0..11, j in 0..11", "where": "i != j", "rule": "X[i] -> X[j]", "rate": "(1 + j) / 50"},
      {"for": "i in 0..11, j in 1..3", "rule": "E + X[i] -> E + X[mod(i + j, 12)]", "rate": 0.1},
      {"rule": "0 -> E", "rate": 3}, {"rule": "E -> 0", "rate": 2}]})");
  check_agreement(simulate, {model},
                  SimulateOptions{.times = even_times(3, 4), .runs = 9, .paths = 9, .engine = engine()});
}

TEST_CASE("leaps agree where exact steps follow them, with events in between") {
  const Model model = network(R"("X": 1, "Y": 0)", {"X -> 2 X : 3", "X -> Y : 1", "Y -> 0 : 2"},
                              R"("events": [{"when": "Y >= 4", "set": {"X": "X + 100"}}])");
  check_agreement(
      simulate, {model},
      SimulateOptions{
          .times = even_times(2, 5), .runs = 70, .paths = 70, .engine = in(Precision::float64, engine(Method::tau))});
}

TEST_CASE("plain steps of the SDE agree, in one direction or in three", "[long]") {
  const Model model = GENERATE(voters("40"), from_config("voter-three", {{"N", "60"}}));
  check_agreement(
      simulate, {model},
      SimulateOptions{.times = even_times(9, 4), .runs = 70, .paths = 70, .engine = engine(Method::sde, 0.11)});
}

TEST_CASE("series, draws and schedules agree", "[long]") {
  const Model model = from_json(R"j({"initial_time": -1, "parameters": {"k": "lognormal(1, 0.3)"},
      "series": {"s": {"times": [0, 0.2, 0.5], "values": [3, 0, 8], "period": 0.7}},
      "species": {"X": "negative_binomial(4, 60)", "Y": 0},
      "reactions": [{"rule": "X -> Y", "rate": "k * s"}, {"rule": "Y -> 0", "rate": "s(t - 0.1)"}],
      "events": [{"every": 0.3, "set": {"X": "binomial(X, 0.5) + poisson(30)", "k": "weibull(2, k)"}}]})j");
  const EngineOptions options = GENERATE(engine(), engine(Method::tau), engine(Method::sde, 0.05));
  check_agreement(simulate, {model},
                  SimulateOptions{.times = {-0.9, -0.3},
                                  .runs = 35,
                                  .paths = 35,
                                  .engine = in(GENERATE(Precision::float64, Precision::float32), options)});
}

TEST_CASE("draws and noise agree in generated code", "[long]") {
  const Model model = from_json(R"j({"parameters": {"k": "gamma(0.7, 1)"}, "species": {"X": "poisson(200)", "Y": 0},
      "reactions": [{"rule": "X -> Y", "rate": "k", "noise": 0.3}, {"rule": "X -> 0", "rate": 1}, {"rule": "0 -> X", "rate": 9}],
      "events": [{"when": "Y > 30", "set": {"Y": "round(uniform(0, 9))"}}]})j");
  const EngineOptions options = engine(GENERATE(Method::binomial, Method::tau, Method::sde), 0.1);
  check_agreement(simulate, {model},
                  SimulateOptions{.times = {0.25, 1},
                                  .runs = 35,
                                  .paths = 35,
                                  .engine = in(GENERATE(Precision::float64, Precision::float32), options)});
}

TEST_CASE("sojourns and bursts agree, also once the queues have outgrown their first room") {
  const Model model = from_json(R"j({"species": {"X": 200, "Y": 0}, "reactions": [
      {"rule": "0 -> (geometric(30)) X", "rate": 8}, {"rule": "X -> Y", "after": "gamma(3, 2)"},
      {"rule": "X -> 0", "after": 2}, {"rule": "X -> 0", "rate": 0.1}, {"rule": "Y -> 0", "after": 0.1}]})j");
  check_agreement(simulate, {model}, SimulateOptions{.times = {0.3, 2.1}, .runs = 9, .paths = 9, .engine = engine()});
}

TEST_CASE("continuous variables agree in every stepper") {
  const Model model = from_json(R"j({"species": {"On": 1, "X": 3000}, "continuous": {
        "V": {"initial": -1, "rate": "8 * On - V + sin(5 * t)"}, "W": {"initial": 0, "rate": "X / 3000 - abs(V)"}},
      "reactions": [{"rule": "On -> 0", "rate": "2 * exp(V)"}, {"rule": "0 -> On", "rate": 9}, {"rule": "X -> 0", "rate": "1 + W^2"}],
      "events": [{"when": "V > -0.8", "set": {"V": -1}}]})j");
  const EngineOptions options = GENERATE(engine(), engine(Method::hybrid), engine(Method::tau),
                                         engine(Method::sde, 0.02), engine(Method::binomial, 0.02));
  const double until = options.method == Method::ssa ? 0.04 : 0.1;
  check_agreement(simulate, {model},
                  SimulateOptions{.times = {0.013, until}, .runs = 9, .paths = 9, .engine = options});
}

TEST_CASE("a hybrid flow agrees, with its remainders and its time averages") {
  const Model model = network(R"("M": 1, "P": 90)", {"0 -> M : 2", "M -> 0 : 1", "M -> M + P : 5000", "P -> 0 : 2"});
  const EngineOptions options = in(GENERATE(Precision::float64, Precision::float32), engine(Method::hybrid));
  check_agreement(simulate, {model},
                  SimulateOptions{.times = {0.1, 0.11, 1}, .runs = 35, .paths = 35, .engine = options});
  check_agreement(simulate_steady, {model}, SteadyOptions{.until = 1, .runs = 33, .engine = options});
}

TEST_CASE("the steps of a recursion agree") {
  check_agreement(
      simulate, {from_config("stochastic-approximation")},
      SimulateOptions{.times = even_times(2, 5), .runs = 161, .detail = all_detail, .paths = 9, .engine = engine()});
}

TEST_CASE("individual agents agree, whichever way their events are drawn") {
  for (const auto& [name, text] : small_crowds()) {
    INFO(name);
    check_agreement(
        simulate, {from_json(text)},
        SimulateOptions{.times = {0, 0.3, 1}, .runs = 70, .engine = engine(), .per_agent = name != "among all"});
  }
  const Model timed =
      agent_states(R"("count": 300, "states": ["A", "B"], "start": {"B": 0.3})",
                   {"A + B -> B + A : u * (1 + sin(t)) / 300"}, R"x("observables": {"x": "total(u * A)"})x");
  check_agreement(simulate, {timed}, SimulateOptions{.times = {2}, .runs = 33, .engine = engine()});
}

TEST_CASE("individual agents with contacts, moves, durations and graphs of their own agree") {
  for (const auto& [name, text] : timed_crowds()) {
    INFO(name);
    check_agreement(simulate, {from_json(text)},
                    SimulateOptions{.times = {0, 0.3, 1.5}, .runs = 33, .engine = engine(), .transmissions = {"I"}});
  }
  check_agreement(transfer, {from_json(timed_crowds()[2].second)},
                  TransferOptions{.boxes = {{"I", 2}}, .lag = 0.3, .runs = 40, .engine = engine()});
}

TEST_CASE("time averages, passages and boxes of individual agents agree") {
  const Model model = from_json(small_crowds().front().second, {}, {{"`to`"_message, "I >= 5"}});
  check_agreement(simulate_steady, {model}, SteadyOptions{.until = 100, .runs = 33, .engine = engine()});
  check_agreement(passage, {model},
                  PassageOptions{.method = PassageMethod::direct, .runs = 70, .until = 200, .engine = engine()});
  check_agreement(transfer, {model}, TransferOptions{.boxes = {{"I", 2}}, .lag = 1, .runs = 40, .engine = engine()});
}

TEST_CASE("transitions between boxes agree") {
  check_agreement(transfer, {gpu::trial_model()},
                  TransferOptions{.boxes = {{"A", 3, {{0, 30}}}, {"B", 2, {{0, 3}}}, {"C", 1, {{0, 5}}}},
                                  .lag = 0.02,
                                  .runs = 345,
                                  .start = StartLaw::uniform,
                                  .engine = any_stepper()});
}

TEST_CASE("starts that conservation laws complete agree, in boxes that are partly empty") {
  check_agreement(
      transfer, {from_config("voter-three", {{"N", "12"}})},
      TransferOptions{
          .boxes = {{"A", 3}, {"B", 3}}, .lag = 0.3, .runs = 401, .start = StartLaw::uniform, .engine = engine()});
}

TEST_CASE("starts that simulation finds agree, in boxes over an observable") {
  check_agreement(transfer, {voters("6", "0.5")},
                  TransferOptions{.boxes = {{"share", 2}}, .lag = 0.3, .runs = 67, .engine = engine()});
}

TEST_CASE("runs that halt at a condition agree") {
  const Model model = from_config("sis", {{"N", "10"}}, {{"`to`"_message, "I <= 3"}, {"`before`"_message, "I >= 7"}});
  check_agreement(passage, {model},
                  PassageOptions{.method = PassageMethod::direct, .runs = 71, .until = 0.5, .engine = any_stepper()});
}

TEST_CASE("passage times by boxes and by splitting agree") {
  const Model model = from_config("sis", {{"N", "6"}}, {{"`to`"_message, "I == 0"}, {"`before`"_message, "I >= 5"}});
  const PassageMethod method = GENERATE(PassageMethod::boxes, PassageMethod::splitting);
  check_agreement(
      passage, {model},
      PassageOptions{.method = method, .runs = 67, .boxes = {.boxes = {{"I", 7}}, .lag = 0.3}, .engine = engine()});
}

TEST_CASE("boxes and transition paths agree where the SDE allows for crossings") {
  const auto with = [](const Queries& queries) {
    return from_config("voter", {{"N", "12"}, {"explore", "0.2"}}, queries);
  };
  const TransferOptions boxes{.boxes = {{"A", 3}}, .lag = 0.5, .runs = 67, .start = StartLaw::uniform};
  const EngineOptions sde = engine(Method::sde, 0.1);
  check_agreement(passage, {with({{"`to`"_message, "A >= 10"}})},
                  PassageOptions{.method = PassageMethod::boxes, .runs = 67, .boxes = boxes, .engine = sde});
  TransferOptions paths = boxes;
  paths.engine = sde;
  paths.from = "A <= 3";
  paths.to = "A >= 9";
  check_agreement(transfer, {with(queries_of(paths))}, paths);
}

TEST_CASE("sums agree over values of any size and sign, and over NaN") {
  const Model model = network(R"("X": 0)", {"0 -> X @ 2"}, R"j("observables": {"vast": "(X - 2.5) * 10^(25 * X)",
      "tiny": "1e-310 * X", "mixed": "if(X < 2, -X, X / 3)", "large": "2^31 - 2 + X", "invalid": "log(X - 1)"})j");
  check_agreement(simulate, {model},
                  SimulateOptions{.times = {1}, .runs = 17'001, .detail = all_detail, .engine = engine()});
}

TEST_CASE("a sweep agrees, with few runs or many, and with points of different structure") {
  const std::vector models{voters("20"), voters("30", "0"), from_config("sis", {{"N", "20"}}), voters("7", "2")};
  const std::uint64_t runs = GENERATE(1, 33, 257);
  check_agreement(simulate, models, SimulateOptions{.times = {0.5, 1}, .runs = runs, .paths = 1, .engine = engine()});
}

TEST_CASE("a trajectory does not depend on how many others there are") {
  const Model model = voters("1000");
  CHECK(run(model, {2}, 1).values("A")[0] == run(model, {2}, 131).values("A")[0]);
}

TEST_CASE("a fault is told alike, and names its run") {
  const Model model = network(R"("X": 0, "Y": 0)", {"0 -> X @ 1", "0 -> Y @ 4.5 - X"});
  const auto message = [&](Device device) {
    EngineOptions options = engine();
    options.device = device;
    return check_throws<ComputationError>([&] { run(model, {20}, 1, options); },
                                          {"negative (-0.5)", "X = 5", "run 0 of seed 1"});
  };
  CHECK(message(device_under_test()) == message(Device::cpu));
}

TEST_CASE("the monitor hears of progress, and can stop even one endless trajectory") {
  const Model model = voters("1000");
  EngineOptions options = engine();
  std::vector<double> heard;
  options.monitor = [&](double done) {
    if (done > 0) heard.push_back(done);
    return heard.empty() || done == heard.front();
  };
  REQUIRE_THROWS_AS(run(model, {1e10}, 1, options), Interrupted);
  CHECK(heard.back() > heard.front());
  CHECK(heard.back() < 0.01);
}

TEST_CASE("time averages agree", "[long]") {
  check_agreement(simulate_steady, {gpu::trial_model()},
                  SteadyOptions{.until = 0.3, .runs = 37, .engine = any_stepper()});
}

TEST_CASE("fixed steps agree, where they are rationed and reflected too", "[long]") {
  const Method method = GENERATE(Method::tau, Method::sde);
  const EngineOptions options = in(GENERATE(Precision::float64, Precision::float32), engine(method, 0.3));
  const Model model = from_config("sir", {{"I", "2"}, {"beta", "9"}, {"gamma", "2"}});
  check_agreement(simulate, {model},
                  SimulateOptions{.times = even_times(6, 14), .runs = 131, .paths = 3, .engine = options});
}

TEST_CASE("a network too large for registers agrees", "[long]") {
  const Model model =
      from_json(R"j({"parameters": {"k": 1}, "species": {"X[i in 1..140]": "mod(i, 4) * 300"}, "reactions": [
      {"for": "i in 1..139", "rule": "X[i] -> 2 X[i + 1]", "rate": "k * i / 70"}, {"rule": "X[140] -> 0", "propensity": "X[140] * exp(-t)"}],
      "events": [{"when": "t >= 0.0003", "set": {"k": 2}}]})j");
  const EngineOptions options = any_stepper();
  REQUIRE(!gpu::is_generated(compile(model, options).structure, gpu::Variant::of(options, false, false)));
  check_agreement(simulate, {model, model},
                  SimulateOptions{.times = {0.0002, 0.0004}, .runs = 9, .paths = 2, .engine = options});
}

namespace {

/// Each takes a stepper and a precision by its number.
void check_generated_models(std::uint64_t first, std::uint64_t end) {
  for (std::uint64_t number = first; number < end; ++number) {
    const generated::Recipe recipe = generated::draw_recipe(number);
    const std::string text = generated::model_text(recipe);
    INFO(text);
    const bool is_dense = recipe.kind == generated::Kind::dense_linear;
    const bool has_agents = recipe.kind == generated::Kind::agents;
    EngineOptions options = in(Precision::float64, engine());
    if (!has_agents && recipe.sojourn() == nullptr && number % 3 > 0) options.method = Method::tau;
    if (is_dense) options = in(number % 2 == 0 ? Precision::float32 : Precision::float64, engine(Method::sde, 0.02));
    const bool is_padded = !has_agents && !is_dense && number % 6 == 0;
    check_agreement(simulate, {is_padded ? padded(from_json(text)) : from_json(text)},
                    SimulateOptions{.times = recipe.times, .runs = 3, .paths = 3, .engine = options});
  }
}

}  // namespace

TEST_CASE("generated models agree") { check_generated_models(0, 14); }

TEST_CASE("many generated models agree", "[.validation]") { check_generated_models(14, 300); }

TEST_CASE("long schedules agree") {
  const Model doses = network(R"("X": 50)", {"X -> 0 : 1"}, R"("events": [
      {"for": "i in 0..24", "when": "t >= i / 50", "set": {"X": "X + i"}}, {"when": "X > 90", "set": {"X": 60}}])");
  check_agreement(simulate, {doses},
                  SimulateOptions{.times = {0.2, 0.6}, .runs = 5, .paths = 5, .engine = any_stepper()});
}

}  // namespace shoal::test
