#include "tests/generated/trial.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/analysis/master/master.hpp"
#include "host/analysis/meanfield/meanfield.hpp"
#include "host/analysis/simulate/simulate.hpp"
#include "host/support/message.hpp"
#include "tests/generated/ingredients.hpp"
#include "tests/generated/reference.hpp"
#include "tests/support/models.hpp"

namespace shoal::generated {
namespace {

/// 10,000 models make some 500,000 comparisons, and a right mean is this far off once in 500 million.
constexpr double most_standard_errors = 6;

/// How far a result may be from the expected one.
struct Allowance {
  double runs = 0;  ///< of a sample; 0 for a solver
  double bias = 0;  ///< relative to the mean and the sd together
  bool compares_sd = true;
};

/// Nothing if events set each other off without end.
std::optional<Answers> exact_answers(Recipe recipe) {
  const bool draws_k = std::exchange(recipe.draws_k, false);
  std::optional<Answers> answers = recipe.is_linear() ? solve_rate_equations(recipe) : solve_all_states(recipe);
  if (!draws_k || !answers) return answers;
  recipe.k = 2;
  const std::optional<Answers> others = exact_answers(recipe);
  if (!others) return std::nullopt;
  for (std::size_t k = 0; k < answers->size(); ++k) {
    for (int q = 0; q <= species_count; ++q) {
      Expected& a = (*answers)[k].at(q);
      const Expected b = (*others)[k].at(q);
      a = {(a.mean + b.mean) / 2,
           std::sqrt((((a.sd * a.sd) + (b.sd * b.sd)) / 2) + std::pow((a.mean - b.mean) / 2, 2))};
    }
  }
  return answers;
}

class Trial {
 public:
  Trial(const Recipe& recipe, Answers exact) : recipe_(recipe), exact_(std::move(exact)) {}

  Verdict run() {
    const bool is_dense = recipe_.kind == Kind::dense_linear;
    const bool takes_leaps = recipe_.kind != Kind::agents && recipe_.sojourn() == nullptr;
    const bool fits_single = takes_leaps && std::ranges::max(recipe_.start) <= 1e7;
    const std::uint64_t runs = is_dense ? 64 : 2000;
    check_exact_stepper("ssa", {}, runs);
    if (fits_single) check_exact_stepper("ssa in single precision", {.precision = Precision::float32}, runs);
    if (recipe_.kind != Kind::agents) check_exact_stepper("large networks", {}, runs / 4);
    if (takes_leaps) check_approximation("tau", {.method = Method::tau, .tolerance = 0.003});
    if (fits_single) {
      check_approximation("tau in single precision",
                          {.method = Method::tau, .tolerance = 0.003, .precision = Precision::float32});
    }
    if (recipe_.is_linear()) {
      check_approximation("tau with --dt", {.method = Method::tau, .dt = 0.004});
      check_approximation("binomial", {.method = Method::binomial, .dt = 0.004});
    }
    if (is_dense) {
      check_noise();
      check_approximation("sde", {.method = Method::sde, .tolerance = 0.003});
      check_approximation("sde with --dt", {.method = Method::sde, .dt = 0.004});
      check_approximation("sde in single precision",
                          {.method = Method::sde, .dt = 0.004, .precision = Precision::float32});
    }
    check_solvers();
    check_variation(variation_of(recipe_), runs);
    if (takes_leaps) check_approximation("hybrid", {.method = Method::hybrid});
    if (fits_single && is_dense)
      check_approximation("hybrid in single precision", {.method = Method::hybrid, .precision = Precision::float32});
    if (recipe_.kind != Kind::agents) check_continuous(is_dense ? 16 : 250);
    return std::move(verdict_);
  }

 private:
  /// An exception is a fault too, unless single precision says that the rates are beyond it.
  void attempt(const std::string& method, const std::function<void()>& check) {
    try {
      check();
    } catch (const std::exception& error) {
      const std::string message = error.what();
      if (!method.ends_with("single precision") || !message.ends_with("use `precision double`"_message))
        verdict_.faults.emplace(method, message);
    }
  }

  [[nodiscard]] std::vector<double> times_for(Variation variation) const {
    std::vector<double> times = recipe_.times;
    if (variation == Variation::other_outputs) times.insert(times.begin(), {0, 0.0123, 0.0456});
    for (double& time : times) time = (time * unit_of_time(recipe_, variation)) + origin_of_time(variation);
    return times;
  }

  [[nodiscard]] std::string name_at(int quantity, Variation variation = Variation::none) const {
    return quantity < species_count ? name_of_species(recipe_, quantity, variation) : "mix";
  }

  /// At the recipe's own times, which are the last ones.
  [[nodiscard]] Answers answers_in(const Statistics& statistics, Variation variation = Variation::none) const {
    Answers answers;
    for (const std::vector<Summary>& summaries : std::span(statistics.summaries).last(recipe_.times.size())) {
      auto& row = answers.emplace_back();
      for (int q = 0; q <= species_count; ++q) {
        const Summary& summary =
            summaries.at(std::ranges::find(statistics.names, name_at(q, variation)) - statistics.names.begin());
        row.at(q) = {summary.mean, std::isnan(summary.sd) ? 0 : summary.sd};  // the mean field alone has none
      }
    }
    return answers;
  }

  static std::vector<NamedFormula> summaries_for(Variation variation) {
    if (variation != Variation::summaries) return {};
    return {{"area", "integral(mix)"}, {"when", "time_of_highest(mix)"}, {"first", "first_time(mix >= 3)"}};
  }

  Statistics sample(const Model& model, EngineOptions engine, std::uint64_t runs,
                    Variation variation = Variation::none) {
    engine.seed = (100 * recipe_.number) + samples_++;
    engine.threads = 1;
    engine.device = Device::cpu;
    return simulate(
               {&model, 1},
               {.times = times_for(variation), .runs = runs, .engine = engine, .summaries = summaries_for(variation)})
        .statistics.front();
  }

  void compare(const std::string& method, const Answers& found, const Answers& expected, Allowance allowance) {
    ++verdict_.comparisons[method];
    for (std::size_t k = 0; k < expected.size(); ++k) {
      for (int q = 0; q <= species_count; ++q) {
        const auto [mean, sd] = expected[k].at(q);
        const Expected own = found[k].at(q);
        // Of a huge count that hardly changes, only the change may be biased.
        const double size = std::min(std::abs(mean), 1e4) + sd;
        const double bias = (allowance.bias * (size + 0.01)) + ((allowance.runs > 0 ? 1e-14 : 1e-9) * std::abs(mean));
        // An outcome that is too rare for a normal distribution may still show in a few runs.
        const double noise =
            allowance.runs > 0 ? (most_standard_errors * sd / std::sqrt(allowance.runs)) + (30 / allowance.runs) : 0;
        const bool has_sd = allowance.compares_sd && (allowance.runs == 0 || sd >= 2);
        const double sd_bias =
            allowance.runs > 0 ? (1.5 * noise) + (5 * allowance.bias * sd) : (10 * allowance.bias * sd) + 1e-3;
        if (std::abs(own.mean - mean) <= bias + noise && (!has_sd || std::abs(own.sd - sd) <= sd_bias)) continue;
        verdict_.faults.emplace(
            method,
            fmt::format("at t = {}, {} has the mean {:.12g} and the sd {:.8g}, but should have {:.12g} and {:.8g}",
                        recipe_.times[k], name_at(q), own.mean, own.sd, mean, sd));
      }
    }
  }

  void check_exact_stepper(const std::string& method, const EngineOptions& engine, std::uint64_t runs) {
    attempt(method, [&] {
      const Model model = test::from_json(model_text(recipe_));
      const Answers found = answers_in(sample(method == "large networks" ? test::padded(model) : model, engine, runs));
      // An observable in single precision rounds a huge sum.
      const bool rounds = engine.precision == Precision::float32 && std::ranges::max(recipe_.start) > 1e6;
      compare(method, found, exact_, {.runs = static_cast<double>(runs), .bias = rounds ? 2e-4 : 0});
      const auto* const widest =
          std::ranges::max_element(exact_.back().begin(), exact_.back().end() - 1, {}, &Expected::sd);
      if (widest->sd < 0.3) return;
      const double error = found.back().at(widest - exact_.back().begin()).mean - widest->mean;
      verdict_.z_scores.push_back(error * std::sqrt(static_cast<double>(runs)) / widest->sd);
    });
  }

  /// It must be near, or else say that it may not be.
  void check_approximation(const std::string& method, const EngineOptions& engine, const Recipe& recipe,
                           const Answers& exact, Variation variation = Variation::none) {
    attempt(method, [&] {
      const std::uint64_t runs = engine.dt || recipe_.kind == Kind::dense_linear ? 128 : 1000;
      const Statistics found = sample(test::from_json(model_text(recipe, variation)), engine, runs);
      const auto is_of_series = [](const std::string& warning) { return warning.find("series.") != std::string::npos; };
      if (std::ranges::all_of(found.diagnostics.warnings, is_of_series)) {
        compare(method, answers_in(found), exact,
                {.runs = static_cast<double>(runs), .bias = engine.dt ? 0.03 : 0.015});
      }
    });
  }

  void check_approximation(const std::string& method, const EngineOptions& engine) {
    check_approximation(method, engine, recipe_, exact_);
  }

  /// Noise on a source makes another model, which only steps of a fixed length can run.
  void check_noise() {
    Recipe noisy = recipe_;
    const auto source = std::ranges::find_if(noisy.rules, [](const Rule& rule) { return rule.from.empty(); });
    if (source == noisy.rules.end() || has_pole(noisy)) return;  // a pole would make the variance infinite
    source->noise = 0.2;
    const Method method = std::array{Method::tau, Method::sde, Method::binomial}.at(recipe_.number % 3);
    check_approximation("noisy rates", {.method = method, .dt = 0.004}, noisy, exact_answers(noisy).value());
  }

  /// The integral has no reference of its own, so the exact stepper and the mean field must agree on it.
  void check_continuous(std::uint64_t runs) {
    const std::string method = "continuous variables";
    attempt(method, [&] {
      const Model model = test::from_json(model_text(recipe_, Variation::continuous));
      const Statistics found = sample(model, {}, runs);
      compare(method, answers_in(found), exact_, {.runs = static_cast<double>(runs)});
      if (!recipe_.is_linear() || !mean_field_) return;
      const Statistics field = solve_mean_field(model, {.times = recipe_.times, .order = 1}).statistics;
      // Steps end at a switch in the time, but go across one in a variable, which costs digits.
      compare(method + " in the mean field", answers_in(field), *mean_field_, {.bias = 1e-5});
      const auto area_in = [](const Statistics& statistics) {
        const Summary& area = statistics.summaries.back()[1];
        return Answers{{{{area.mean, area.sd}}}};
      };
      compare("integrals", area_in(found), area_in(field), {.runs = static_cast<double>(runs), .bias = 1e-6});
    });
    if (recipe_.sojourn() != nullptr) return;
    std::vector<EngineOptions> engines{{.method = Method::hybrid}, {.method = Method::tau, .tolerance = 0.003}};
    if (recipe_.is_linear()) engines.push_back({.method = Method::binomial, .dt = 0.004});
    if (recipe_.kind == Kind::dense_linear) engines.push_back({.method = Method::sde, .tolerance = 0.003});
    check_approximation(method + " in steps", engines[recipe_.number / 7 % engines.size()], recipe_, exact_,
                        Variation::continuous);
  }

  [[nodiscard]] bool suits_master() const {
    if (recipe_.sojourn() != nullptr) return false;
    if (recipe_.kind == Kind::agents) {
      return std::ranges::none_of(recipe_.rules, &Rule::favours_unmoved) &&
             recipe_.layers.front().kind != Layer::Kind::redrawn;
    }
    double states = 1;
    for (int i = 0; i < species_count; ++i)
      states *= 1 + (14 * std::max(exact_.front().at(i).sd, exact_.back().at(i).sd));
    return recipe_.kind == Kind::nonlinear || (std::ranges::max(recipe_.start) < 100 && states < 800);
  }

  [[nodiscard]] bool suits_mean_field() const {
    // A drawn rate makes even a linear network nonlinear.
    if (recipe_.sojourn() != nullptr || recipe_.draws_k) return false;
    const auto has_guard = [](const Rule& rule) { return rule.is_propensity; };
    const auto reads_state = [](const Happening& event) { return static_cast<bool>(event.trigger.condition); };
    // The mean field may round either way where a count is whole.
    const auto rounds = [](const Happening& event) { return event.action.text.find('(') != std::string::npos; };
    return recipe_.is_linear() ||
           (recipe_.kind == Kind::nonlinear && std::ranges::none_of(recipe_.rules, has_guard) &&
            std::ranges::none_of(recipe_.events, reads_state) && std::ranges::none_of(recipe_.events, rounds));
  }

  [[nodiscard]] Answers by_master(Variation variation) const {
    return answers_in(
        solve_master(test::from_json(model_text(recipe_, variation)), {.times = times_for(variation)}).statistics,
        variation);
  }

  [[nodiscard]] Answers by_mean_field(Variation variation) const {
    const MeanFieldOptions options{.times = times_for(variation), .order = recipe_.is_linear() ? 1 : 0};
    return answers_in(solve_mean_field(test::from_json(model_text(recipe_, variation)), options).statistics, variation);
  }

  void check_solvers() {
    attempt("master", [&] {
      if (suits_master()) compare("master", master_.emplace(by_master(Variation::none)), exact_, {.bias = 1e-5});
    });
    attempt("meanfield", [&] {
      if (!suits_mean_field()) return;
      compare("meanfield", mean_field_.emplace(by_mean_field(Variation::none)), solve_rate_equations(recipe_),
              {.bias = 1e-6, .compares_sd = recipe_.is_linear()});
    });
  }

  /// The solvers are compared with their own earlier answers, which needs no reference.
  void check_variation(Variation variation, std::uint64_t runs) {
    constexpr std::array names{"",
                               "an idle event",
                               "an idle species",
                               "another order",
                               "other outputs",
                               "another unit of time",
                               "another initial time",
                               "named indices",
                               "summaries"};
    const std::string with = fmt::format(" with {}", names.at(static_cast<std::size_t>(variation)));
    attempt("ssa" + with, [&] {
      const std::vector<Query> queries = queries_of(SimulateOptions{.summaries = summaries_for(variation)});
      const Statistics found =
          sample(test::from_json(model_text(recipe_, variation), {}, queries), {}, runs, variation);
      compare("ssa" + with, answers_in(found, variation), exact_, {.runs = static_cast<double>(runs)});
    });
    if (variation == Variation::summaries) return;
    attempt("meanfield" + with, [&] {
      if (mean_field_) {
        compare("meanfield" + with, by_mean_field(variation), *mean_field_,
                {.bias = 1e-7, .compares_sd = recipe_.is_linear()});
      }
    });
    attempt("master" + with, [&] {
      if (master_ && !recipe_.is_linear()) compare("master" + with, by_master(variation), *master_, {.bias = 2e-6});
    });
  }

  const Recipe& recipe_;
  Answers exact_;
  std::optional<Answers> master_;
  std::optional<Answers> mean_field_;
  Verdict verdict_;
  std::uint64_t samples_ = 0;
};

/// Each with one part taken out or made plain.
std::vector<Recipe> simpler_than(const Recipe& recipe) {
  std::vector<Recipe> simpler;
  for (std::ptrdiff_t e = 0; e < std::ssize(recipe.events); ++e) {
    std::vector<Happening>& events = simpler.emplace_back(recipe).events;
    events.erase(events.begin() + e);
  }
  for (std::ptrdiff_t j = 0; j < std::ssize(recipe.rules) && recipe.rules.size() > 1; ++j) {
    std::vector<Rule>& rules = simpler.emplace_back(recipe).rules;
    rules.erase(rules.begin() + j);
  }
  for (std::size_t j = 0; j < recipe.rules.size(); ++j) {
    const Rule& rule = recipe.rules[j];
    const std::size_t end = rule.law.text.find(" * ");
    if (end != std::string::npos && !rule.is_propensity)
      simpler.emplace_back(recipe).rules[j].law = constant(std::stod(rule.law.text.substr(0, end)));
  }
  return simpler;
}

}  // namespace

Verdict try_recipe(const Recipe& recipe) {
  std::optional<Answers> exact = exact_answers(recipe);
  return exact ? Trial(recipe, std::move(*exact)).run() : Verdict{};
}

Recipe shrunk(Recipe recipe, const std::function<bool(const Recipe&)>& fails) {
  while (true) {
    const std::vector<Recipe> simpler = simpler_than(recipe);
    const auto failing = std::ranges::find_if(simpler, fails);
    if (failing == simpler.end()) return recipe;
    recipe = *failing;
  }
}

}  // namespace shoal::generated
