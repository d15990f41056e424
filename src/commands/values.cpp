#include "src/commands/values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "host/support/message.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal::command {
namespace {

template <class Number>
bool read_all(std::string_view text, Number& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc{} && end == text.data() + text.size();
}

}  // namespace

double read_number(std::string_view option, std::string_view text) {
  double number = 0;
  if (read_all(trimmed(text), number) && std::isfinite(number)) return number;
  throw InputError(fmt::format("{}: expected a number, such as 2.5 or 1e6, but found '{}'", option, text));
}

std::uint64_t read_count(std::string_view option, std::string_view text, std::uint64_t least) {
  if (std::uint64_t count = 0; read_all(trimmed(text), count) && count >= least) return count;
  double number = 0;
  if (read_all(trimmed(text), number) && number >= static_cast<double>(least) && number <= 0x1p53 &&
      number == std::floor(number)) {
    return static_cast<std::uint64_t>(number);
  }
  throw InputError(fmt::format("{}: expected a whole number from {} {}, but found '{}'", option, least,
                               number > 0x1p53 ? "to 2^53" : "up", text));
}

std::vector<std::string> read_names(std::string_view /*option*/, std::string_view text) {
  const std::vector<std::string_view> names = split(text, ',');
  return {names.begin(), names.end()};
}

std::vector<double> read_numbers(std::string_view option, std::string_view text) {
  std::vector<double> numbers;
  for (const std::string_view part : split(text, ',')) numbers.push_back(read_number(option, part));
  return numbers;
}

std::size_t read_choice(std::string_view option, std::string_view text, const std::vector<std::string>& choices) {
  const auto found = std::ranges::find(choices, text);
  if (found != choices.end()) return static_cast<std::size_t>(found - choices.begin());
  throw InputError(fmt::format("{}: '{}' is not one of the choices ({}){}", option, text,
                               list_some(choices, choices.size()), did_you_mean(text, choices)));
}

Setting read_setting(std::string_view option, std::string_view text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string_view::npos)
    throw InputError(fmt::format("{}: expected NAME=VALUE, such as N=100, but found '{}'", option, text));
  Setting setting{.name = std::string(trimmed(text.substr(0, equals))),
                  .value = std::string(trimmed(text.substr(equals + 1))),
                  .option = std::string(option)};
  // X[1, 2] is called X[1,2].
  if (const std::size_t bracket = setting.name.find('['); bracket != std::string::npos) {
    setting.name.erase(
        std::remove(setting.name.begin() + static_cast<std::ptrdiff_t>(bracket), setting.name.end(), ' '),
        setting.name.end());
  }
  return setting;
}

void check_sweep_points(std::size_t points) {
  constexpr std::size_t most_points = 100'000;
  if (points > most_points)
    throw InputError(fmt::format("`sweep`: too many combinations; the limit is {}"_message, most_points));
}

std::vector<std::vector<Setting>> read_sweeps(std::span<const std::string> sweeps,
                                              std::vector<std::vector<Setting>> points) {
  for (const std::string& text : sweeps) {
    const Setting sweep = read_setting("`sweep`"_message, text);
    if (std::ranges::count(points.front(), sweep.name, &Setting::name) > 0) {
      throw InputError(
          fmt::format("`sweep`: '{}' is swept twice; list all its values in one `sweep`"_message, sweep.name));
    }
    const std::vector<std::string_view> values = split(sweep.value, ',');
    check_sweep_points(points.size() * values.size());
    std::vector<std::vector<Setting>> extended;
    for (const std::vector<Setting>& point : points) {
      for (const std::string_view value : values) {
        read_number("`sweep` "_message + sweep.name, value);
        extended.emplace_back(point).push_back(
            {.name = sweep.name, .value = std::string(value), .option = sweep.option});
      }
    }
    points = std::move(extended);
  }
  return points;
}

std::vector<Setting> read_assignments(std::string_view option, std::string_view text) {
  std::vector<Setting> settings;
  for (const std::string_view part : split(text, ',')) settings.push_back(read_setting(option, part));
  return settings;
}

NamedFormula read_named_formula(std::string_view option, std::string_view text) {
  const Setting named = read_setting(option, text);
  return {named.name, named.value};
}

std::vector<AxisRequest> read_boxes(std::string_view option, std::string_view text) {
  std::vector<AxisRequest> axes;
  for (const std::string_view part : split(text, ',')) {
    const Setting axis = read_setting(option, part);
    const std::vector<std::string_view> fields = split(axis.value, ':');
    if (fields.size() != 1 && fields.size() != 3) {
      throw InputError(
          fmt::format("{2}: expected {0}=COUNT or {0}=FROM:TO:COUNT, but found '{1}'", axis.name, part, option));
    }
    axes.push_back({.name = axis.name, .count = read_count(option, fields.back()), .range = {}});
    if (fields.size() == 3)
      axes.back().range = {.low = read_number(option, fields[0]), .high = read_number(option, fields[1])};
  }
  return axes;
}

std::vector<Bound> read_bounds(std::string_view option, std::string_view text) {
  std::vector<Bound> bounds;
  for (const Setting& bound : read_assignments(option, text))
    bounds.push_back({bound.name, static_cast<double>(read_count(option, bound.value, 0))});
  return bounds;
}

}  // namespace shoal::command
