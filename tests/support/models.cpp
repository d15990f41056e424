#include "tests/support/models.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/engine/compile/network.hpp"
#include "host/model/checks/additions.hpp"
#include "tests/support/device.hpp"

namespace shoal::test {
namespace {

std::size_t position_of(const Statistics& statistics, const std::string& name) {
  const auto found = std::ranges::find(statistics.names, name);
  REQUIRE(found != statistics.names.end());
  return found - statistics.names.begin();
}

std::size_t row_of(const Statistics& statistics, int time) { return time < 0 ? statistics.summaries.size() - 1 : time; }

}  // namespace

Model from_json(const std::string& text, const std::vector<Setting>& settings, const Queries& queries) {
  return instantiate(ModelFile(text, "m.json"), settings, Labels::off, queries);
}

Model from_config(const std::string& name, const std::vector<Setting>& settings, const Queries& queries) {
  return instantiate(ModelFile::read(name), settings, Labels::off, queries);
}

Model of_size(const std::string& name, int size, const Queries& queries) {
  return from_config(name, {{"N", std::to_string(size)}}, queries);
}

std::string network_text(const std::string& species, const std::vector<std::string>& reactions,
                         const std::string& more) {
  std::string list;
  for (const std::string& reaction : reactions) {
    const std::size_t mark = reaction.find_first_of("@:");
    list += fmt::format(R"({}{{"rule": "{}", "{}": "{}"}})", list.empty() ? "" : ", ", reaction.substr(0, mark),
                        reaction[mark] == '@' ? "propensity" : "rate", reaction.substr(mark + 2));
  }
  return fmt::format(R"({{"species": {{{}}}, "reactions": [{}]{}{}}})", species, list, more.empty() ? "" : ", ", more);
}

Model network(const std::string& species, const std::vector<std::string>& reactions, const std::string& more,
              const Queries& queries) {
  return from_json(network_text(species, reactions, more), {}, queries);
}

EngineOptions engine(Method method, std::optional<double> dt) {
  return {.method = method, .dt = dt, .seed = 1, .device = device_under_test()};
}

const Summary& Run::at(const std::string& name, int time) const {
  return statistics.summaries.at(row_of(statistics, time)).at(position_of(statistics, name));
}

std::vector<double> Run::values(const std::string& name, int time) const {
  const std::size_t path_size = statistics.summaries.size() * statistics.names.size();
  std::vector<double> column;
  for (std::size_t k = (row_of(statistics, time) * statistics.names.size()) + position_of(statistics, name);
       k < statistics.paths.size(); k += path_size) {
    column.push_back(statistics.paths[k]);
  }
  REQUIRE(!column.empty());
  return column;
}

Model padded(Model model) {
  if (has_any(model, {Addition::burst, Addition::sojourn})) return model;
  const Reaction idle{.rule = "0 -> 0", .mass_action = true, .law = model.graph.number(0), .is_net = false};
  while (!compile(model, {}).structure.shape.is_sparse) {
    REQUIRE(model.reactions.size() < 5000);
    model.reactions.insert(model.reactions.end(), 100, idle);
  }
  return model;
}

Run run(const Model& model, const SimulateOptions& options) {
  const bool pads = options.engine.method == Method::ssa && !variable("SHOAL_TEST_PADDING").empty();
  const Model own = pads ? padded(model) : model;
  Simulation simulation = simulate({&own, 1}, options);
  return {.statistics = std::move(simulation.statistics.front()), .stats = simulation.stats};
}

Run run(const Model& model, const std::vector<double>& times, std::uint64_t runs, const EngineOptions& options) {
  return run(model, {.times = times, .runs = runs, .paths = runs, .engine = options});
}

void check_mean(const Summary& summary, double exact, double slack) {
  check_estimate(summary.mean, summary.standard_error, exact, slack);
}

void check_sd(const Summary& summary, double runs, double exact, double slack) {
  check_estimate(summary.sd, exact / std::sqrt(2 * runs), exact, slack);
}

}  // namespace shoal::test
