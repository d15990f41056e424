// The mean field of individual agents against the tables of Allmeier (2024), exact laws, and the plain mean field.
#include <cmath>

#include "host/analysis/meanfield/agent_mean_field.hpp"
#include "tests/support/agent_models.hpp"

namespace shoal::test {
namespace {

/// Each arrangement has the weight of the product of the rates of request to the power of their lists.
std::vector<double> exact_cache_probabilities(int objects) {
  const int length = 3 * objects / 10;
  std::vector<double> probabilities;
  for (int own = 1; own <= objects; ++own) {
    std::vector sums(length + 1, std::vector<double>(length + 1));  // over the others, by how many are in each list
    sums[0][0] = 1;
    for (int other = 1; other <= objects; ++other) {
      for (int a = length; a >= 0 && other != own; --a) {
        for (int b = length; b >= 0; --b)
          sums[a][b] += (a > 0 ? sums[a - 1][b] / std::sqrt(other) : 0) + (b > 0 ? sums[a][b - 1] / other : 0);
      }
    }
    const std::array weights{sums[length][length], sums[length - 1][length] / std::sqrt(own),
                             sums[length][length - 1] / own};
    for (const double weight : weights) probabilities.push_back(weight / (weights[0] + weights[1] + weights[2]));
  }
  return probabilities;
}

/// Equation (3.10), over the states from `first` on.
double error_per_agent(const Statistics& field, std::span<const double> exact, std::size_t states,
                       std::size_t first = 0) {
  double sum = 0;
  for (std::size_t k = 0; k < exact.size(); ++k)
    sum += k % states >= first ? std::abs(field.agents.mean.at(k) - exact[k]) : 0;
  return sum * static_cast<double>(states) / static_cast<double>(exact.size());
}

void check_row(std::span<const double> values, const std::vector<std::string>& printed) {
  for (std::size_t k = 0; k < printed.size(); ++k) check_digits(values[k], printed[k], 7);
}

/// The self term is in the totals, as in the thesis.
Model quadratic_two_choice(int servers) {
  return from_json(R"x({"parameters": {"N": 4, "speeds": [2, 0.5, 1, 1.4]},
    "agents": {"count": "N", "states": ["Q[s in 0..3]"], "transitions": [
      {"for": "s in 0..2", "rule": "Q[s] -> Q[s+1]", "rate": "tail[s] + tail[s+1]"},
      {"for": "s in 1..3", "rule": "Q[s] -> Q[s-1]", "rate": "speeds[mod(i - 1, 4)]"}]},
    "observables": {"tail[s in 0..3]": "sum(r in s..3, Q[r]) / N"}})x",
                   {{"N", std::to_string(servers)}});
}

Model linear_two_choice(int servers) {
  return from_config("two-choice-heterogeneous", {{"N", std::to_string(servers)}, {"B", "3"}});
}

std::vector<double> queue_lengths(const Statistics& result) {
  std::vector<double> lengths(4);
  for (std::size_t k = 0; k < 16; ++k) lengths[k / 4] += static_cast<double>(k % 4) * result.agents.mean[k];
  return lengths;
}

TEST_CASE("the cache has the errors of Table 3.2") {
  const std::map<int, std::vector<std::string>> table{{10, {"0.014175", "0.0019684", "0.023505", "0.0027664"}},
                                                      {20, {"0.007446", "0.0004930", "0.012107", "0.0006901"}},
                                                      {30, {"0.005049", "0.0002176", "0.008138", "0.0003057"}},
                                                      {40, {"0.003819", "0.0001216", "0.006129", "0.0001711"}},
                                                      {50, {"0.003070", "0.0000774", "0.004914", "0.0001091"}}};
  for (const auto& [objects, printed] : table) {
    const Model model = of_size("cache-random", objects);
    const std::vector<double> exact = exact_cache_probabilities(objects);
    const Statistics plain = field_probabilities(model, 0);
    const Statistics refined = field_probabilities(model, 1);
    check_row(std::array{error_per_agent(plain, exact, 3, 1), error_per_agent(refined, exact, 3, 1),
                         error_per_agent(plain, exact, 3), error_per_agent(refined, exact, 3)},
              printed);
  }
}

TEST_CASE("the cache has the reference chances and miss rates") {
  const auto check_cache = [](const Statistics& result, const std::vector<std::string>& first,
                              const std::string& miss) {
    check_row(result.agents.mean, first);
    check_digits(summary_of(result, "miss").mean, miss, 7);
  };
  check_cache(exact_probabilities(of_size("cache-random", 10)), {"0.14778674", "0.26528196", "0.58693130"},
              "0.35129347");
  check_cache(field_probabilities(of_size("cache-random", 10), 0), {"0.16554665", "0.27842442", "0.55602893"},
              "0.35525834");
  check_cache(field_probabilities(of_size("cache-random", 10), 1), {"0.14832903", "0.26804152", "0.58362945"},
              "0.35154325");
  check_cache(field_probabilities(of_size("cache-random", 30), 0), {"0.07814561", "0.21961891", "0.70223548"},
              "0.33410222");
  check_cache(field_probabilities(of_size("cache-random", 30), 1), {"0.07335364", "0.21177802", "0.71486834"},
              "0.33258559");
  check_digits(summary_of(field_probabilities(of_size("cache-random", 30), 1, {2000}), "miss").mean, "0.33258559");
}

TEST_CASE("unequal servers have the reference queue lengths") {
  for (const Model& model : {linear_two_choice(4), quadratic_two_choice(4)})
    check_row(queue_lengths(exact_probabilities(model)), {"1.01006803", "2.15667906", "1.62802770", "1.32607674"});
  check_row(queue_lengths(field_probabilities(quadratic_two_choice(4), 0)),
            {"1.05084028", "2.35263464", "1.76514203", "1.41301326"});
  check_row(queue_lengths(field_probabilities(quadratic_two_choice(4), 1)),
            {"0.99407495", "2.11608071", "1.57331930", "1.29015470"});
  check_row(queue_lengths(field_probabilities(linear_two_choice(4), 0)),
            {"1.02054973", "2.23110859", "1.67085191", "1.35093043"});
  check_row(queue_lengths(field_probabilities(linear_two_choice(4), 1)),
            {"1.00728417", "2.15012105", "1.62197178", "1.32144737"});
}

/// The exact probabilities of a server of each speed, where there are so many of each. Equal servers are counted
/// together.
std::vector<double> exact_server_probabilities(int alike) {
  const Model counts = from_json(R"x({"parameters": {"n": 1, "speeds": [2, 0.5, 1, 1.4]},
    "species": {"Q[c in 0..3, s in 0..3]": "n * (s == 0)"},
    "observables": {"tail[s in 0..3]": "sum(c in 0..3, r in s..3, Q[c, r]) / (4 * n)"},
    "reactions": [{"for": "c in 0..3, s in 0..2", "rule": "Q[c, s] -> Q[c, s+1]", "rate": "tail[s] + tail[s+1]"},
                  {"for": "c in 0..3, s in 1..3", "rule": "Q[c, s] -> Q[c, s-1]", "rate": "speeds[c]"}]})x",
                                 {{"n", std::to_string(alike)}});
  const Statistics late = solve_master(counts, {.times = {150}}).statistics;
  std::vector<double> probabilities;
  for (int k = 0; k < 16 * alike; ++k) probabilities.push_back(late.summaries[0][k % 16].mean / alike);
  return probabilities;
}

TEST_CASE("unequal servers have the reference errors") {
  const std::map<int, std::vector<std::string>> table{{4, {"0.116173", "0.047784", "0.037432", "0.006622"}},
                                                      {8, {"0.068070", "0.013223", "0.027560", "0.002671"}},
                                                      {12, {"0.047914", "0.005905", "0.020815", "0.001294"}}};
  for (const auto& [servers, printed] : table) {
    const std::vector<double> exact = exact_server_probabilities(servers / 4);
    std::vector<double> errors;
    for (const Model& model : {quadratic_two_choice(servers), linear_two_choice(servers)}) {
      for (const int order : {0, 1}) errors.push_back(error_per_agent(field_probabilities(model, order), exact, 4));
    }
    check_row(errors, printed);
  }
}

TEST_CASE("graphons on 100 cells have the reference values") {
  const Statistics load = field_probabilities(cells_of("load-balancing-graphon", 100, {{"N", "1e6"}}), 0, {2});
  const auto cell = [](const Statistics& result, std::size_t number) {
    return std::span(result.agents.mean).subspan((number - 1) * result.agents.mean.size() / 100);
  };
  check_row(cell(load, 1), {"0.29030856", "0.41447258", "0.26244118", "0.03257142"});
  check_row(cell(load, 50), {"0.31408253", "0.41660616", "0.24187281", "0.02728255"});
  check_row(cell(load, 100), {"0.41359593", "0.40565155", "0.16748646", "0.01321349"});
  check_digits(summary_of(load, "length").mean, "0.95771132", 7);
  check_digits(1 - (summary_of(load, "Q[0]").mean / 1e6), "0.67331434", 7);
  const Statistics bikes = field_probabilities(cells_of("bike-sharing", 100, {{"N", "250"}}), 0, {2});
  check_row(cell(bikes, 1), {"0.11910924", "0.16488866", "0.21652542", "0.22020029", "0.16537707", "0.11389932"});
  check_row(cell(bikes, 50), {"0.15271249", "0.19169384", "0.23650713", "0.21611570", "0.13360069", "0.06937015"});
  check_row(cell(bikes, 100), {"0.19645984", "0.22003348", "0.25384349", "0.20243968", "0.09431214", "0.03291137"});
  check_digits(summary_of(bikes, "docked").mean, "2.18847253", 7);
}

TEST_CASE("a start that no cell can show is warned of") {
  const ModelFile file(crowd_text(R"("count": 1000)" + two_states, {"S + I -> I + I : 0.01"}), "m.json");
  check_contains(joined(instantiate(file, {}, Labels::off, {}, 10).warnings), {"no cell starts in 'I'"});
}

TEST_CASE("a thousand agents come close to their graphon") {
  // Their distance is of the order of 1 / N, and that of the 100 cells of 1 / 100; both are below 0.001 here.
  check_mean(run(of_size("load-balancing-graphon", 1000), {2}, 500).at("length"), 0.95771132, 0.001);
  check_mean(run(of_size("bike-sharing", 1000), {2}, 500).at("docked"), 2.18847253, 0.001);
}

void check_same_field(const Model& model, const MeanFieldOptions& options) {
  const MeanField products = solve_mean_field(model, options);
  const MeanField plain = solve_written_out(model, options);
  for (std::size_t k = 0; k < plain.statistics.agents.mean.size(); ++k)
    check_estimate(products.statistics.agents.mean.at(k), 0, plain.statistics.agents.mean[k], 2e-5);
  for (const std::string& name : plain.statistics.names) {
    check_estimate(summary_of(products.statistics, name).mean, 0, summary_of(plain.statistics, name).mean, 1e-4);
    if (options.order > 0)
      check_estimate(summary_of(products.statistics, name).sd, 0, summary_of(plain.statistics, name).sd, 1e-4);
  }
}

TEST_CASE("the structured equations agree with the agents written out as species") {
  const std::string observables = R"x("observables": {"x": "total(u * I)", "square": "x^2 / (1 + S)"})x";
  for (const Model& model :
       {agent_states(arrows + three_states,
                     {"S + I -> I + R : u[j] / degree", "R + S -> I + I : abs(i - j) * (1 + x)",
                      "R + I -> S + I @ 0.3 * u[j]", "I -> S : 1", "S -> R : u * exp(-x)", "R -> I : 0.4"},
                     observables),
        agent_states(kite + three_states,
                     {"2 I -> S + R : S / 3", "I + S -> 2 R @ 0.2 * x", "S -> I : 1", "R -> S : u", "I -> R : 0.2"},
                     observables),
        agent_states(R"("count": 7)" + three_states, {"S + I -> I + S : u * x", "I + R -> R + I : 1 / j"},
                     observables)}) {
    for (const std::vector<double>& times : {std::vector<double>{}, {0, 1.5}, {500}})
      check_same_field(model, {.times = times, .order = 1, .per_agent = true});
  }
  check_same_field(cells_of("load-balancing-graphon", 5, {{"K", "3"}, {"N", "20"}}), {.times = {2}, .per_agent = true});
  check_same_field(cells_of("sis-heterogeneous", 10), {.per_agent = true});
}

Model half_infected(int agents, const std::string& meeting) {
  return agent_states(R"("states": ["S", "I"], "start": {"I": "u <= 0.5"}, "count": )" + std::to_string(agents),
                      {meeting, "I -> S : 1", "S -> I : 0.5"});
}

TEST_CASE("over time, the error of each order falls as the next power of 1 / N") {
  for (const int order : {0, 1, 2}) {
    const auto error_with = [&](int agents) {
      const Model model = half_infected(agents, "S + I -> I + I : 2 * u[i] * u[j] / agents");
      return error_per_agent(field_probabilities(model, order, {1}), exact_probabilities(model, {1}).agents.mean, 2);
    };
    check_estimate(std::log2(error_with(6) / error_with(12)), 0, order + 1, 0.4);
  }
}

TEST_CASE("where three agents meet, the correction takes away most of the error") {
  const Model agents = half_infected(24, "S + 2 I -> 3 I : 3 / 24^2");
  const Model counts = network(R"("S": 12, "I": 12)", {"S + 2 I -> 3 I : 6 / 24^2", "I -> S : 1", "S -> I : 0.5"});
  const double exact = summary_of(solve_master(counts, {.times = {1}}).statistics, "I").mean;
  const auto error_at = [&](int order) {
    return std::abs(summary_of(field_probabilities(agents, order, {1}), "I").mean - exact);
  };
  CHECK(error_at(0) < 0.5);
  CHECK(error_at(1) < error_at(0) / 10);
}

TEST_CASE("a start with chances has its variance") {
  const Model model = agent_states(R"("count": 40, "states": ["A", "B"], "start": {"B": 0.25})", {"B -> A : 1"});
  const double probability = 0.25 * std::exp(-1);
  check_close(summary_of(field_probabilities(model, 1, {1}), "B").sd, std::sqrt(40 * probability * (1 - probability)),
              1e-5);
}

TEST_CASE("zealots and isolated agents stay where they are") {
  const Model model = agent_states(
      kite + R"(, "states": ["A", "B"], "start": {"B": "i == 5"}, "attributes": {"open": "i != 2 && i != 5"})",
      {"A + B -> B + B : open / degree", "B + A -> A + A : open / degree"});
  const Statistics exact = exact_probabilities(model);
  const Statistics refined = field_probabilities(model, 1);
  for (std::size_t k = 0; k < 12; ++k)
    check_estimate(refined.agents.mean[k], 0, exact.agents.mean[k], 1e-7);  // the drift is linear
}

TEST_CASE("a steady state that would mislead is refused") {
  const std::string even = R"("count": 10, "states": ["A", "B"], "start": {"B": 0.5})";
  const auto refusal = [](const Model& model, const std::string& cause, int order = 0) {
    check_throws<std::runtime_error>([&] { field_probabilities(model, order); }, {cause});
  };
  refusal(agent_states(even, {"A + B -> B + B : 1", "B + A -> A + A : 1"}), "neutral");
  refusal(agent_states(R"("count": 10)" + three_states, {"S + I -> I + I : 0.3", "I -> R : 1"}), "neutral");
  refusal(agent_states(even, {"A -> B : 0.1 + B^2", "B -> A : 0.1 + A^2"}), "unstable");
  refusal(agent_states(even, {"A + B -> B + A : u"}), "leaves to chance", 1);
  refusal(agent_states(even, {"A -> B : 1", "B -> A : 4 - B"}), "negative");
  refusal(agent_states(R"("count": 9)" + three_states, {"S -> I : exp(0.19 * (I - S))", "I -> R : exp(0.19 * (R - I))",
                                                        "R -> S : exp(0.19 * (S - R))"}),
          "cycle");
  refusal(agent_states(even, {"2 A -> 2 B : 1"}), "only as a power of the time");
  refusal(cells_of("bike-sharing", 10), "nothing to correct", 1);
}

TEST_CASE("a simulated cache has the exact probabilities, as precisely as asked") {
  const Model model = of_size("cache-random", 30);
  const std::vector<double> exact = exact_cache_probabilities(30);
  check_digits(exact[0], "0.07343110", 7);
  const Simulation result = simulate_steady({&model, 1}, {.engine = engine(), .per_agent = true, .accuracy = 5e-4});
  const AgentChances& agents = result.statistics.front().agents;
  for (std::size_t k = 0; k < exact.size(); ++k) check_estimate(agents.mean[k], agents.standard_error[k], exact[k]);
  CHECK(std::ranges::max(agents.standard_error) < 6e-4);  // 400,000 looks would leave 8e-4 at best
}

TEST_CASE("agents that join the shortest queue are told which rate stops their mean field") {
  const Model model = agent_states(R"("count": 10, "states": ["Idle", "Busy"], "start": {"Busy": 1})",
                                   {"Idle -> Busy : if(Idle > 0, 20 / Idle, 0)", "Busy -> Idle : 1 + i / 10"});
  check_throws<ComputationError>([&] { field_probabilities(model, 0, {5}); }, {"'Idle -> Busy'", "not smooth", "t = "});
}

TEST_CASE("a full matrix of pair rates is refined as the same rates in products are") {
  // |i - j| is no sum of a few products, but the same numbers can be written as one for each i.
  const auto with = [](const std::string& rate) {
    return field_probabilities(
        agent_states(R"("count": 12)" + two_states, {"S + I -> I + I : " + rate, "I -> S : 1", "S -> I : 0.2"}), 1);
  };
  const Statistics full = with("1 / (1 + abs(i - j))");
  const Statistics written_out = with("sum(a in 1..12, (i == a) * (1 / (1 + abs(a - j))))");
  for (std::size_t k = 0; k < full.agents.mean.size(); ++k)
    check_close(full.agents.mean[k], written_out.agents.mean[k], 1e-6);
}

}  // namespace
}  // namespace shoal::test
