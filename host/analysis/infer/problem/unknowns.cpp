#include "host/analysis/infer/problem/unknowns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "host/support/message.hpp"
#include "host/support/wording.hpp"

namespace shoal::inference {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();

/// The largest entry in this argument's row of a matrix that has only numbers. It takes what the others leave.
std::optional<std::size_t> rest_of_row(const ParametricDistribution& law, std::size_t argument) {
  const auto first = law.arguments.begin() + static_cast<std::ptrdiff_t>(argument - (argument % law.categories));
  const auto end = first + static_cast<std::ptrdiff_t>(law.categories);
  if (!std::all_of(first, end, plain_number)) return std::nullopt;
  return std::ranges::max_element(first, end, {}, plain_number) - law.arguments.begin();
}

bool is_matrix(const ParametricDistribution& law) {
  return law.family == Family::categorical && law.arguments.size() > 1;
}

/// A number at an end of its range stays there.
std::vector<Unknown> numbers_in(const Channels& channels) {
  std::vector<Unknown> numbers;
  for (std::size_t index = 0; index < channels.laws.size(); ++index) {
    const ParametricDistribution& law = channels.laws[index];
    for (std::size_t k = 0; k < law.arguments.size(); ++k) {
      const double value = plain_number(law.arguments[k]).value_or(0);
      const Scale scale{0, law.is_probability(k) ? 1 : endless};
      if (!(value > 0 && value < scale.high) || (is_matrix(law) && rest_of_row(law, k).value_or(k) == k)) continue;
      numbers.push_back({(law.subject.empty() ? "noise" : law.subject) + "." + law.names[k], value, scale, index, k});
    }
  }
  return numbers;
}

bool is_probability_of_noise(const std::string& parameter, const Channels& channels) {
  for (const ParametricDistribution& law : channels.laws) {
    for (std::size_t k = 0; k < law.arguments.size(); ++k) {
      if (law.arguments[k] == parameter && law.is_probability(k)) return true;
    }
  }
  return false;
}

[[noreturn]] void reject_name(const std::string& name, const Model& model, std::span<const Unknown> numbers) {
  if (std::ranges::count(model.species, name, &Quantity::name) > 0) {
    throw InputError(fmt::format(
        "`fit`: '{0}' is a species; to infer its initial count, give that a distribution, such as `initial` {0}=uniform:0:100"_message,
        name));
  }
  if (name == "noise") throw InputError("`fit`: the observation models have no parameter to fit"_message);
  reject_unknown(name, model, numbers);
}

}  // namespace

std::vector<Unknown> unknowns_of(const Model& model, const Channels& channels, std::span<const std::string> names) {
  const std::vector<Unknown> numbers = numbers_in(channels);
  std::vector<Unknown> unknowns;
  for (const std::string& name : names) {
    const std::size_t before = unknowns.size();
    for (const Quantity& parameter : model.parameters) {
      if (answers_to(parameter.name, name))
        unknowns.push_back(unknown_of(parameter, model, is_probability_of_noise(parameter.name, channels)));
    }
    const bool is_parameter = unknowns.size() > before;
    for (const Unknown& number : numbers) {
      if (!is_parameter && (name == "noise" || answers_to(number.name, name))) unknowns.push_back(number);
    }
    if (unknowns.size() == before) reject_name(name, model, numbers);
  }
  check_distinct(unknowns);
  return unknowns;
}

std::vector<std::vector<std::string>> arguments_at(const Channels& channels, std::span<const Unknown> unknowns,
                                                   std::span<const double> values) {
  std::vector<std::vector<std::string>> arguments;
  for (const ParametricDistribution& law : channels.laws) arguments.push_back(law.arguments);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Unknown& unknown = unknowns[k];
    if (!unknown.law) continue;
    std::vector<std::string>& own = arguments[*unknown.law];
    own[unknown.argument] = fmt::format("{}", values[k]);
    if (const ParametricDistribution& law = channels.laws[*unknown.law]; is_matrix(law))
      own[rest_of_row(law, unknown.argument).value_or(0)] += fmt::format(" + {}", unknown.start - values[k]);
  }
  return arguments;
}

}  // namespace shoal::inference
