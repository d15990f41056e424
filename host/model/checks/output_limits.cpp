#include "host/model/checks/output_limits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "host/model/agents/population.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {

double checked_means(std::span<const Model> models, std::uint64_t times) {
  double means = 0;
  for (const Model& model : models)
    means += static_cast<double>(times) * static_cast<double>(model.species.size() + model.observables.size());
  if (means <= most_cells) return means;
  throw InputError(fmt::format("the result would have {:g} means; the limit is {:g}; ask for fewer `points`"_message,
                               means, most_cells));
}

void check_times(std::span<const double> times, double start) {
  if (times.empty()) throw InputError("`times`: at least one time is needed"_message);
  double previous = -std::numeric_limits<double>::infinity();
  for (const double time : times) {
    if (!(time >= start) || std::isinf(time))
      throw InputError(fmt::format("`times`: {} is not a time from {} on"_message, time, start));
    if (time <= previous) {
      throw InputError(
          fmt::format("`times`: {} comes after {}; list them in increasing order"_message, time, previous));
    }
    previous = time;
  }
}

void check_per_agent(const Model& model, std::size_t times) {
  if (model.as<Population>() == nullptr)
    throw InputError(fmt::format(R"(`per-agent`: {} has no individual "agents")"_message, model.source));
  check_agent_results(model, times);
}

void check_agent_results(const Model& model, std::size_t times) {
  constexpr double most_probabilities = 5e7;
  const double probabilities = static_cast<double>(times) * population_of(model).size * population_of(model).states;
  if (probabilities > most_probabilities) {
    throw InputError(fmt::format(
        "`per-agent`: the result would have {:g} probabilities; the limit is {:g}; ask for fewer `points`"_message,
        probabilities, most_probabilities));
  }
}

void check_until(double until, double start) {
  if (until > start && !std::isinf(until)) return;
  const std::string wanted = start == 0 ? "a positive time" : fmt::format("after the model's initial time {}", start);
  throw InputError(fmt::format("`until`: it must be {}, not {}"_message, wanted, until));
}

std::vector<double> evenly_spaced_times(double until, std::uint64_t points, double start) {
  check_until(until, start);
  if (points == 0 || static_cast<double>(points) > most_cells) {
    throw InputError(fmt::format("`points`: at least one is needed, and the limit is {:g}"_message, most_cells));
  }
  std::vector<double> times(points, until);
  for (std::uint64_t k = 0; k + 1 < points; ++k) {
    const double exact = start + ((until - start) * static_cast<double>(k) / static_cast<double>(points - 1));
    const std::string decimal = fmt::format("{:.12g}", exact);
    std::from_chars(decimal.data(), decimal.data() + decimal.size(), times[k]);
    if (std::abs(times[k] - exact) > 1e-15 * std::max(std::abs(exact), std::abs(start)) || k == 0) times[k] = exact;
  }
  return times;
}

void check_frequencies(std::span<const double> frequencies) {
  for (const double frequency : frequencies) {
    if (!(frequency >= 0) || std::isinf(frequency))
      throw InputError(fmt::format("`spectrum`: {} is not a frequency from 0 up"_message, frequency));
  }
}

void check_quantiles(std::span<const double> levels) {
  for (const double level : levels) {
    if (!(level >= 0 && level <= 1))
      throw InputError(fmt::format("`quantiles`: {} is not between 0 and 1; for 5% write 0.05"_message, level));
    if (std::ranges::count(levels, level) > 1)
      throw InputError(fmt::format("`quantiles`: {} is listed twice"_message, level));
  }
}

void check_bounds(const Model& model, std::span<const Bound> bounds) {
  if (model.as<Population>() == nullptr || bounds.empty()) return;
  throw InputError(
      "`bound`: individual agents have finitely many configurations, and need none; leave the `option` out"_message);
}

}  // namespace shoal
