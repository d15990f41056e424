#include "host/model/distributions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

#include "host/support/message.hpp"
#include "host/support/tables/table_reader.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal::inference {
namespace {

constexpr double never = -std::numeric_limits<double>::infinity();

struct LawForm {
  DistributionUse use;
  Family family;
  std::string_view spelling;  ///< a last argument `scale` may be left out, and is then 1
};

constexpr auto law_forms = std::to_array<LawForm>({
    {DistributionUse::noise, Family::gaussian, "gaussian:sd"},
    {DistributionUse::noise, Family::poisson, "poisson:scale"},
    {DistributionUse::noise, Family::binomial, "binomial:chance"},
    {DistributionUse::noise, Family::negative_binomial, "negative-binomial:size:scale"},
    {DistributionUse::noise, Family::categorical, "categorical:chance"},
    {DistributionUse::noise, Family::test, "test:sensitivity:specificity"},
    {DistributionUse::noise, Family::exact, "exact"},
    {DistributionUse::start, Family::poisson, "poisson:mean"},
    {DistributionUse::start, Family::binomial, "binomial:trials:chance"},
    {DistributionUse::start, Family::negative_binomial, "negative-binomial:size:mean"},
    {DistributionUse::start, Family::geometric, "geometric:mean"},
    {DistributionUse::start, Family::gaussian, "gaussian:centre:sd"},
    {DistributionUse::start, Family::uniform, "uniform:from:to"},
    {DistributionUse::prior, Family::lognormal, "lognormal:median:sd"},
    {DistributionUse::prior, Family::gaussian, "gaussian:centre:sd"},
    {DistributionUse::prior, Family::uniform, "uniform:from:to"},
    {DistributionUse::prior, Family::loguniform, "loguniform:from:to"},
    {DistributionUse::prior, Family::gamma, "gamma:shape:rate"},
    {DistributionUse::prior, Family::exponential, "exponential:rate"},
    {DistributionUse::prior, Family::weibull, "weibull:shape:scale"},
    {DistributionUse::prior, Family::beta, "beta:a:b"},
});

const LawForm& form_named(DistributionUse use, std::string_view given, const std::string& place) {
  std::string word = in_lower_case(given);
  std::ranges::replace(word, '_', '-');
  if (word == "normal") word = "gaussian";
  std::vector<std::string> names;
  std::vector<std::string> spellings;
  for (const LawForm& form : law_forms) {
    if (form.use != use) continue;
    if (names.emplace_back(split(form.spelling, ':').front()) == word) return form;
    spellings.emplace_back(form.spelling);
  }
  const std::string hint = did_you_mean(word, names);
  throw InputError(
      fmt::format("{}: '{}' is not a distribution that can be used here{}", place, given,
                  hint.empty() ? "; the distributions are " + list_some(spellings, spellings.size()) : hint));
}

void read_matrix(ParametricDistribution& law) {
  const auto entries_of = [&](std::string_view list) {
    if (!list.starts_with('[') || !list.ends_with(']'))
      throw InputError(law.place + ": expected a row for each true value, as in categorical:[[0.9,0.1],[0.2,0.8]]");
    return split(list.substr(1, list.size() - 2), ',');
  };
  const std::string matrix = law.arguments.front();
  law.arguments.clear();
  law.names.clear();
  const std::vector<std::string_view> rows = entries_of(matrix);
  law.categories = entries_of(rows.front()).size();
  for (std::size_t row = 0; row < rows.size(); ++row) {
    const std::vector<std::string_view> entries = entries_of(rows[row]);
    if (entries.size() != law.categories || entries.size() < 2)
      throw InputError(law.place + ": the rows must be equally long, with two probabilities or more");
    for (std::size_t k = 0; k < entries.size(); ++k) {
      law.arguments.emplace_back(entries[k]);
      law.names.push_back(fmt::format("chance[{},{}]", row, k));
    }
  }
}

/// count log(probability), with 0 log 0 = 0.
double times_log(double count, double probability) { return count == 0 ? 0 : count * std::log(probability); }

double log_gaussian(double x, double mean, double sd) {
  const double z = (x - mean) / sd;
  return (-0.5 * z * z) - std::log(sd) - (0.5 * std::log(2 * std::numbers::pi));
}

double log_binomial(double k, double trials, double probability) {
  if (k > trials) return never;
  return log_gamma(trials + 1) - log_gamma(k + 1) - log_gamma(trials - k + 1) + times_log(k, probability) +
         times_log(trials - k, 1 - probability);
}

/// The variance is mean + mean^2 / size.
double log_negative_binomial(double k, double size, double mean) {
  if (size > 1e9) return log_poisson(k, mean);  // the difference of the log gammas would have no digits left
  return log_gamma(k + size) - log_gamma(size) - log_gamma(k + 1) - (size * std::log1p(mean / size)) +
         times_log(k, mean / (size + mean));
}

double probability_of_category(const ParametricDistribution& law, std::span<const double> probabilities, double truth,
                               double seen) {
  const auto categories = static_cast<double>(law.categories);
  if (probabilities.size() == 1) return truth == seen ? probabilities[0] : (1 - probabilities[0]) / (categories - 1);
  // The last row stands for all higher values too.
  const double row = std::clamp(std::round(truth), 0.0, (static_cast<double>(probabilities.size()) / categories) - 1);
  return probabilities[static_cast<std::size_t>((row * categories) + seen)];
}

std::string fault_of_argument(const ParametricDistribution& law, std::size_t k, double value) {
  const std::string& name = law.names[k];
  const auto unless = [&](bool holds, std::string_view wanted) {
    return holds && std::isfinite(value) ? "" : fmt::format("'{}' is {:.6g}, but must be {}", name, value, wanted);
  };
  if (law.is_probability(k)) return unless(value >= 0 && value <= 1, "from 0 to 1");
  if (name == "trials") return unless(value >= 0 && value == std::floor(value), "a whole number");
  if (law.family == Family::weibull) return unless(value > 0, "positive");
  if (name == "scale" || name == "mean") return unless(value >= 0, "0 or more");
  if (name == "centre" || law.family == Family::uniform) return unless(true, "finite");
  return unless(value > 0, "positive");
}

/// The name and then the arguments, of "gamma:4:0.5" or of "gamma(4, 0.5)" as a model writes it.
std::vector<std::string_view> parts_of(std::string_view text) {
  const std::size_t open = text.find('(');
  if (open >= text.find(':') || !text.ends_with(')')) return split(text, ':');
  std::vector<std::string_view> parts = split(text.substr(open + 1, text.size() - open - 2), ',');
  parts.insert(parts.begin(), trimmed(text.substr(0, open)));
  return parts;
}

double centre_of(const ParametricDistribution& law, std::span<const double> arguments) {
  switch (law.family) {
    case Family::binomial: return arguments[0] * arguments[1];
    case Family::negative_binomial: return arguments[1];
    case Family::uniform: return (std::max(arguments[0], 0.0) + arguments[1]) / 2;
    default: return arguments[0];
  }
}

/// Reads the family and the arguments from the text.
void read_form(DistributionUse use, ParametricDistribution& law) {
  const std::vector<std::string_view> parts = parts_of(law.text);
  const LawForm& form = form_named(use, parts.front(), law.place);
  const std::vector<std::string_view> names = split(form.spelling, ':');
  law.family = form.family;
  law.arguments.assign(parts.begin() + 1, parts.end());
  law.names.assign(names.begin() + 1, names.end());
  if (parts.size() + 1 == names.size() && names.back() == "scale" && use == DistributionUse::noise)
    law.names.pop_back();
  if (law.arguments.size() != law.names.size() || std::ranges::any_of(law.arguments, &std::string::empty))
    throw InputError(fmt::format("{}: expected {}", law.place, form.spelling));
  if (law.family == Family::test) law.categories = 2;
  if (law.family == Family::categorical && law.arguments.front().starts_with('[')) read_matrix(law);
}

}  // namespace

double log_gamma(double x) {
  int sign = 0;
  return lgamma_r(x, &sign);  // std::lgamma writes to a global
}

double log_poisson(double k, double mean) { return times_log(k, mean) - mean - log_gamma(k + 1); }

bool ParametricDistribution::is_probability(std::size_t argument) const {
  return family == Family::test || names[argument].starts_with("chance");
}

ParametricDistribution read_distribution(DistributionUse use, const std::string& value) {
  constexpr auto options = std::to_array<std::string_view>({"`noise`"_message, "`initial`"_message, "`prior`"_message});
  ParametricDistribution law{.place = fmt::format("{} {}", options[static_cast<std::size_t>(use)], value),
                             .text = value};
  if (const std::size_t equals = value.find('='); equals < value.find(':')) {
    law.subject = trimmed(std::string_view(value).substr(0, equals));
    law.text = trimmed(std::string_view(value).substr(equals + 1));
  }
  if (law.subject.empty() && use != DistributionUse::noise)
    throw InputError(law.place + ": expected NAME=DIST, such as X=uniform:1:10");
  read_form(use, law);
  return law;
}

ParametricDistribution read_noise(std::string text, std::string place) {
  ParametricDistribution law{.place = std::move(place), .text = std::move(text)};
  read_form(DistributionUse::noise, law);
  return law;
}

std::string fault_of(const ParametricDistribution& law, std::span<const double> arguments) {
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    if (std::string fault = fault_of_argument(law, k, arguments[k]); !fault.empty()) return fault;
  }
  if ((law.family == Family::uniform || law.family == Family::loguniform) && !(arguments[0] < arguments[1]))
    return "'from' must be below 'to'";
  if (law.family != Family::categorical || arguments.size() == 1) return "";
  for (std::size_t first = 0; first < arguments.size(); first += law.categories) {
    const std::span row = arguments.subspan(first, law.categories);
    const double total = std::accumulate(row.begin(), row.end(), 0.0);
    if (std::abs(total - 1) > 1e-9) {
      return fmt::format("the probabilities in the row {} add up to {:.9g}, and not to 1", first / law.categories,
                         total);
    }
  }
  return "";
}

std::optional<std::vector<double>> fixed_arguments(const ParametricDistribution& law, const Graph& graph,
                                                   std::span<const NodeId> nodes) {
  std::vector<double> values;
  for (const NodeId id : nodes) {
    if (!graph[id].is_constant()) return std::nullopt;
    values.push_back(graph[id].value);
  }
  if (const std::string fault = fault_of(law, values); !fault.empty()) throw InputError(law.place + ": " + fault);
  return values;
}

std::string fault_of_observation(const ParametricDistribution& law, double seen) {
  if (law.family == Family::gaussian || law.family == Family::exact) return "";
  if (seen < 0 || seen != std::floor(seen)) return fmt::format("{} gives only whole numbers from 0 up", law.text);
  if (law.categories > 0 && seen >= static_cast<double>(law.categories))
    return fmt::format("{} gives only 0 to {}", law.text, law.categories - 1);
  return "";
}

double log_likelihood(const ParametricDistribution& law, std::span<const double> arguments, double truth, double seen) {
  const auto scaled = [&](std::size_t k) { return std::max(truth, 0.0) * (k < arguments.size() ? arguments[k] : 1); };
  switch (law.family) {
    case Family::gaussian: return log_gaussian(seen, truth, arguments[0]);
    case Family::poisson: return log_poisson(seen, scaled(0));
    case Family::binomial: return log_binomial(seen, std::round(truth), arguments[0]);
    case Family::negative_binomial: return log_negative_binomial(seen, arguments[0], scaled(1));
    case Family::categorical: return std::log(probability_of_category(law, arguments, truth, seen));
    case Family::test: {
      const bool is_so = truth >= 0.5;
      const double right = arguments[is_so ? 0 : 1];
      return std::log(is_so == (seen == 1) ? right : 1 - right);
    }
    default: return std::abs(seen - truth) <= 1e-9 * std::min(std::abs(truth), 1e8) ? 0 : never;
  }
}

Truths possible_truths(const ParametricDistribution& law, std::span<const double> arguments, double seen) {
  constexpr double unbounded = std::numeric_limits<double>::infinity();
  const auto can_give = [&](double truth) { return log_likelihood(law, arguments, truth, seen) > never; };
  const double below_half = std::nextafter(0.5, 0.0);
  switch (law.family) {
    case Family::gaussian: return {-unbounded, unbounded};
    case Family::exact:
      return {seen - (2e-9 * std::min(std::abs(seen), 1e8)), seen + (2e-9 * std::min(std::abs(seen), 1e8))};
    case Family::binomial: return {seen - 0.5, can_give(seen + 1) ? unbounded : seen + 0.5};
    case Family::test: return {can_give(0) ? -unbounded : 0.5, can_give(1) ? unbounded : below_half};
    case Family::categorical: {
      const auto rows = static_cast<int>(arguments.size() / law.categories);
      Truths truths{unbounded, -unbounded};
      for (int row = 0; row < rows; ++row) {
        if (!can_give(row)) continue;
        truths.low = std::min(truths.low, row == 0 ? -unbounded : row - 0.5);
        truths.high = row + 1 == rows ? unbounded : row + 0.5;
      }
      return truths;
    }
    default: return {seen > 0 ? std::numeric_limits<double>::denorm_min() : -unbounded, unbounded};
  }
}

double log_weight(const ParametricDistribution& law, std::span<const double> arguments, double x) {
  const double a = arguments.front();
  const double b = arguments.back();
  switch (law.family) {
    case Family::gaussian: return log_gaussian(x, a, b);
    case Family::poisson: return log_poisson(x, a);
    case Family::binomial: return log_binomial(x, a, b);
    case Family::negative_binomial: return log_negative_binomial(x, a, b);
    case Family::geometric: return log_negative_binomial(x, 1, a);
    case Family::exponential: return x > 0 ? -a * x : never;
    case Family::weibull: return x > 0 ? times_log(a - 1, x) - std::pow(x / b, a) : never;
    case Family::loguniform: return x >= a && x <= b ? -std::log(x) : never;
    case Family::lognormal: return x > 0 ? log_gaussian(std::log(x), std::log(a), b) - std::log(x) : never;
    case Family::gamma: return x > 0 ? times_log(a - 1, x) - (b * x) : never;
    case Family::beta: return x > 0 && x < 1 ? times_log(a - 1, x) + times_log(b - 1, 1 - x) : never;
    default: return x >= a && x <= b ? 0 : never;
  }
}

CountTable tabulate_counts(const ParametricDistribution& law, std::span<const double> arguments) {
  constexpr double most_counts = 1e7;
  constexpr double log_negligible = -37;
  const double centre = std::max(std::round(centre_of(law, arguments)), 0.0);
  const double peak = log_weight(law, arguments, centre);
  if (!std::isfinite(peak)) throw InputError(law.place + ": no whole number from 0 up has a positive probability");
  const auto end_towards = [&](double way) {
    double count = centre;
    while (count + way >= 0 && log_weight(law, arguments, count + way) > peak + log_negligible) {
      count += way;
      if (std::abs(count - centre) > most_counts || centre > 1e15) {
        throw InputError(
            fmt::format("{}: the distribution is too wide; the limit is {:g} counts", law.place, most_counts));
      }
    }
    return count;
  };
  const double first = end_towards(-1);
  std::vector<double> probabilities(static_cast<std::size_t>(end_towards(1) - first) + 1);
  for (std::size_t k = 0; k < probabilities.size(); ++k)
    probabilities[k] = std::exp(log_weight(law, arguments, first + static_cast<double>(k)) - peak);
  const double total = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  for (double& probability : probabilities) probability /= total;
  return {first, std::move(probabilities)};
}

}  // namespace shoal::inference
