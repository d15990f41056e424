// Cases of the SBML Test Suite, from the folder that $SHOAL_SBML_SUITE names. docs/sbml.md gives its layout.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <set>
#include <sstream>

#include "host/model/evaluator.hpp"
#include "host/model/text_file.hpp"
#include "tests/support/device.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

namespace fs = std::filesystem;
using State = std::vector<double>;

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

  /// The suite's Z and Y. For a kurtosis k, Y has the variance (k - 1) / 2, which is 1 only for a normal law.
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

/// The rate equations, by the classical Runge-Kutta method: slow and obvious.
class RateEquations {
 public:
  explicit RateEquations(const Model& model) : model_(model), state_(model.initial_state()) {
    for (const Event& event : model.events) held_.push_back(!event.at_start && value(event.condition) != 0);
    fire();
  }

  [[nodiscard]] double value(NodeId node) const { return evaluate(model_.graph, node, state_, time_); }

  /// A step in which a condition changes is halved, until it is short enough to fire events at its end.
  void advance(double step, int halvings = 30) {
    const std::pair before(state_, time_);
    const State k1 = slope({}, 0);
    const State k2 = slope(k1, step / 2);
    const State k3 = slope(k2, step / 2);
    const State k4 = slope(k3, step);
    for (std::size_t i = 0; i < state_.size(); ++i) state_[i] += step * (k1[i] + (2 * k2[i]) + (2 * k3[i]) + k4[i]) / 6;
    time_ += step;
    if (conditions() == held_) return;
    if (halvings == 0) {
      fire();
      return;
    }
    std::tie(state_, time_) = before;
    advance(step / 2, halvings - 1);
    advance(step / 2, halvings - 1);
  }

 private:
  [[nodiscard]] State slope(const State& direction, double ahead) const {
    State at = state_;
    for (std::size_t i = 0; i < direction.size(); ++i) at[i] += ahead * direction[i];
    State result(at.size());
    for (const Reaction& reaction : model_.reactions) {
      const double rate = evaluate(model_.graph, reaction.law, at, time_ + ahead);
      for (const auto& [species, count] : reaction.change) result[species] += count * rate;
    }
    return result;
  }

  [[nodiscard]] std::vector<bool> conditions() const {
    std::vector<bool> holding;
    for (const Event& event : model_.events) holding.push_back(value(event.condition) != 0);
    return holding;
  }

  void fire() {
    for (std::vector<bool> now = conditions(); now != held_; now = conditions()) {
      for (std::size_t e = 0; e < now.size(); ++e) {
        State next = state_;
        for (const Assignment& assignment : model_.events[e].assignments)
          next[assignment.target] = value(assignment.value);
        if (now[e] && !held_[e]) state_ = next;
      }
      held_ = now;
    }
  }

  const Model& model_;
  State state_;
  double time_ = 0;
  std::vector<bool> held_;
};

NodeId node_of(const Model& model, const std::string& name) {
  for (const auto* list : {&model.species, &model.observables, &model.parameters}) {
    if (const auto found = std::ranges::find(*list, name, &Quantity::name); found != list->end()) return found->node;
  }
  throw std::out_of_range(name);
}

std::string compartment_of(const std::string& species, const std::string& path) {
  const std::string text = read_text_file(path);
  const std::size_t start = text.find("compartment=\"", text.rfind('<', text.find(" id=\"" + species + '"'))) + 13;
  return text.substr(start, text.find('"', start) - start);
}

}  // namespace

TEST_CASE("the stochastic cases have their means and variances", "[suite]") {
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

TEST_CASE("the deterministic networks have their solutions", "[suite]") {
  constexpr int steps_between_rows = 100;
  for (const Case& sample : cases_in("networks")) {
    const Model model = sample.model();
    const std::vector<double>& times = sample.columns.at("time");
    RateEquations equations(model);
    for (std::size_t k = 0; k < times.size(); ++k) {
      for (int step = 0; k > 0 && step < steps_between_rows; ++step)
        equations.advance((times[k] - times[k - 1]) / steps_between_rows);
      for (const std::string& name : sample.settings.at("variables")) {
        double value = equations.value(node_of(model, name));
        if (std::ranges::count(sample.settings.at("concentration"), name) > 0)
          value /= equations.value(node_of(model, compartment_of(name, sample.path)));
        const double exact = sample.columns.at(name)[k];
        CAPTURE(sample.path, name, times[k], value, exact);
        CHECK(std::abs(value - exact) <= std::stod(sample.settings.at("absolute")[0]) +
                                             (std::stod(sample.settings.at("relative")[0]) * std::abs(exact)));
      }
    }
  }
}

TEST_CASE("the cases with further features are refused", "[suite]") {
  for (const Case& sample : cases_in("beyond"))
    check_throws([&] { static_cast<void>(sample.model()); }, {sample.path, "not supported"});
}

}  // namespace shoal::test
