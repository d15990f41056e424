// Short ways to write down and run small models.
#pragma once

#include "host/analysis/simulate/simulate.hpp"
#include "host/formats/load.hpp"
#include "shoal/engine.hpp"
#include "tests/support/checks.hpp"

namespace shoal::test {

using Queries = std::vector<Query>;

Model from_json(const std::string& text, const std::vector<Setting>& settings = {}, const Queries& queries = {});
Model from_config(const std::string& name, const std::vector<Setting>& settings = {}, const Queries& queries = {});
/// With this for its parameter N.
Model of_size(const std::string& name, int size, const Queries& queries = {});

/// `species` is the inside of that JSON object. A reaction is "rule @ propensity" or "rule : rate".
/// `more` holds further members of the model.
std::string network_text(const std::string& species, const std::vector<std::string>& reactions,
                         const std::string& more = "");
Model network(const std::string& species, const std::vector<std::string>& reactions, const std::string& more = "",
              const Queries& queries = {});

/// With the seed that all tests use, on the device under test.
EngineOptions engine(Method method = Method::ssa, std::optional<double> dt = {});

/// The result of a simulation, read by name. The default time is the last.
struct Run {
  Statistics statistics;
  RunStats stats;

  [[nodiscard]] const Summary& at(const std::string& name, int time = -1) const;
  /// The value in each of the paths that were kept.
  [[nodiscard]] std::vector<double> values(const std::string& name, int time = -1) const;
  [[nodiscard]] std::string warnings() const { return joined(statistics.diagnostics.warnings); }
};

/// With so many reactions that never fire added that exact simulation takes it for a large network. That
/// stepper takes no bursts or sojourns, so a model with those stays as it is.
Model padded(Model model);

/// With $SHOAL_TEST_PADDING set, exact simulation runs the padded model.
Run run(const Model& model, const SimulateOptions& options);
/// Keeps all paths.
Run run(const Model& model, const std::vector<double>& times, std::uint64_t runs,
        const EngineOptions& options = engine());

void check_mean(const Summary& summary, double exact, double slack = 0);
/// For `runs` values that are close to normal.
void check_sd(const Summary& summary, double runs, double exact, double slack = 0);

}  // namespace shoal::test
