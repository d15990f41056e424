// Cases of the SBML Test Suite, from the folder that $SHOAL_SBML_SUITE names. docs/theory/validation.md gives its
// layout.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <set>
#include <sstream>

#include "host/analysis/meanfield/meanfield.hpp"
#include "host/model/reactions/propensity.hpp"
#include "host/support/tables/text_file.hpp"
#include "tests/support/device.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

namespace fs = std::filesystem;

std::vector<std::string> words_of(std::string line) {
  std::ranges::replace(line, ',', ' ');
  std::istringstream text(line);
  return {std::istream_iterator<std::string>(text), {}};
}

struct Case {
  std::string path;
  std::map<std::string, std::vector<std::string>> settings;
  std::map<std::string, std::vector<double>> columns;

  explicit Case(const fs::path& file) : path(file) {
    const std::string stem = path.substr(0, path.rfind("-sbml-"));
    std::ifstream lines(stem + "-settings.txt");
    for (std::string line; std::getline(lines, line);)
      settings[line.substr(0, line.find(':'))] = words_of(line.substr(line.find(':') + 1));
    std::ifstream table(stem + "-results.csv");
    std::string line;
    std::getline(table, line);
    std::vector<std::string> headings = words_of(line);
    headings.at(0) = "time";
    while (std::getline(table, line)) {
      const std::vector<std::string> cells = words_of(line);
      for (std::size_t k = 0; k < cells.size(); ++k) columns[headings.at(k)].push_back(std::stod(cells[k]));
    }
  }

  [[nodiscard]] Model model() const { return instantiate(ModelFile::read(path)); }
};

std::vector<Case> cases_in(const std::string& folder) {
  const std::string suite = variable("SHOAL_SBML_SUITE");
  if (suite.empty()) skip_all("SHOAL_SBML_SUITE does not name a copy of the SBML Test Suite");
  std::vector<Case> cases;
  for (const fs::path& file : std::set<fs::path>(fs::directory_iterator(fs::path(suite) / folder), {})) {
    if (file.extension() == ".xml") cases.emplace_back(file);
  }
  REQUIRE_FALSE(cases.empty());
  return cases;
}

struct Scores {
  int points = 0;
  int z_outside = 0;
  int y_outside = 0;
  double largest_z = 0;
  double largest_y = 0;  ///< in units of its own spread

  /// The suite's Z and Y. For a kurtosis k, Y has the variance (k - 1) / 2, which is 1 only for a normal distribution.
  void add(const std::vector<double>& values, const Summary& summary, double mean, double sd) {
    if (sd == 0) {
      CHECK((summary.mean == mean && summary.sd == 0));
      return;
    }
    const auto n = static_cast<double>(values.size());
    double kurtosis = 0;
    for (const double x : values) kurtosis += std::pow((x - summary.mean) / summary.sd, 4) / n;
    const double z = std::abs(std::sqrt(n) * (summary.mean - mean) / sd);
    const double y = std::abs(std::sqrt(n / 2) * ((summary.sd * summary.sd / (sd * sd)) - 1));
    const double spread = std::max(1.0, std::sqrt((kurtosis - 1) / 2));
    CHECK(z < allowed_errors);
    CHECK(y < 5 * spread);
    ++points;
    z_outside += z > 3 ? 1 : 0;
    y_outside += y > 5 ? 1 : 0;
    largest_z = std::max(largest_z, z);
    largest_y = std::max(largest_y, y / spread);
  }
};

/// A parameter or a reaction's rate, which the model does not report, is made an observable.
std::size_t reported_number(Model& model, const std::string& name) {
  const std::vector<std::string> names = model.reported_names();
  const std::size_t number = std::ranges::find(names, name) - names.begin();
  if (number < names.size()) return number;
  if (const auto reaction = std::ranges::find(model.reactions, name, &Reaction::name);
      reaction != model.reactions.end()) {
    model.observables.push_back({name, "", mean_field_rate(model.graph, model, *reaction).id});
    return number;
  }
  const auto parameter = std::ranges::find(model.parameters, name, &Quantity::name);
  REQUIRE(parameter != model.parameters.end());
  model.observables.push_back(*parameter);
  return number;
}

std::string compartment_of(const std::string& species, const std::string& path) {
  const std::string text = read_text_file(path);
  const std::size_t start = text.find("compartment=\"", text.rfind('<', text.find(" id=\"" + species + '"'))) + 13;
  return text.substr(start, text.find('"', start) - start);
}

void check_solution(const Case& sample) {
  CAPTURE(sample.path);
  Model model = sample.model();
  const std::vector<double>& times = sample.columns.at("time");
  for (const std::string& name : sample.settings.at("variables")) {
    const std::size_t amount = reported_number(model, name);
    const bool is_concentration = std::ranges::count(sample.settings.at("concentration"), name) > 0;
    const std::size_t volume = is_concentration ? reported_number(model, compartment_of(name, sample.path)) : 0;
    const auto rows = solve_mean_field(model, {.times = times}).statistics.summaries;
    for (std::size_t k = 0; k < times.size(); ++k) {
      const double value = rows[k][amount].mean / (is_concentration ? rows[k][volume].mean : 1);
      const double exact = sample.columns.at(name)[k];
      const double allowed = std::stod(sample.settings.at("absolute")[0]) +
                             (std::stod(sample.settings.at("relative")[0]) * std::abs(exact));
      CAPTURE(name, times[k], value, exact);
      CHECK((std::abs(value - exact) <= allowed || (std::isnan(value) && std::isnan(exact))));
    }
  }
}

/// What a file shows of each, and what the message calls it. The last is in a file that comes without its other part.
const std::vector<std::pair<std::string, std::string>> refused_features{
    {"<algebraicRule", "algebraic rules"},
    {R"(fast="true")", "fast reactions"},
    {"symbols/delay", "csymbol delay"},
    {"enzyme_model-l3v2.xml", "enzyme_model-l3v2.xml"}};

}  // namespace

TEST_CASE("the stochastic cases have their means and variances") {
  Scores scores;
  for (const Case& sample : cases_in("stochastic")) {
    const std::vector<double>& times = sample.columns.at("time");
    const Run result = run(sample.model(), times, 10'000);
    for (const std::string& name : sample.settings.at("variables")) {
      for (int k = 0; k < std::ssize(times); ++k) {
        CAPTURE(sample.path, name, times[k]);
        scores.add(result.values(name, k), result.at(name, k), sample.columns.at(name + "-mean")[k],
                   sample.columns.at(name + "-sd")[k]);
      }
    }
  }
  fmt::print("Of {} points, {} have |Z| > 3 (at most {:.2f}), and {} have |Y| > 5 (at most {:.2f} times its spread)\n",
             scores.points, scores.z_outside, scores.largest_z, scores.y_outside, scores.largest_y);
}

TEST_CASE("the deterministic cases have their solutions") {
  const std::string folder = GENERATE("networks", "features", "beyond");
  std::map<std::string, int> outcomes;
  for (const Case& sample : cases_in(folder)) {
    const std::string text = read_text_file(sample.path);
    const auto feature = std::ranges::find_if(
        refused_features, [&](const auto& entry) { return text.find(entry.first) != std::string::npos; });
    if (feature == refused_features.end()) {
      check_solution(sample);
    } else {
      check_throws([&] { static_cast<void>(sample.model()); }, {sample.path, feature->second});
    }
    ++outcomes[feature == refused_features.end() ? "solved" : feature->second];
  }
  for (const auto& [outcome, count] : outcomes) fmt::print("{}: {} {}\n", folder, count, outcome);
}

}  // namespace shoal::test
