#include "host/analysis/simulate/power_spectra.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "host/engine/ensemble/parallel.hpp"
#include "host/methods/mean_field/flow/landscape.hpp"
#include "host/numerics/statistics/moments.hpp"
#include "host/support/archive.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

constexpr int segments = 7;  // each a quarter of the path, so that they overlap by half

/// The slowest decay and the fastest motion that the spectra should show.
struct RateRange {
  double slowest = std::numeric_limits<double>::infinity();
  double fastest = 0;

  void include(double decay, double motion) {
    if (!(decay > 0 && std::isfinite(motion))) return;
    slowest = std::min(slowest, decay);
    fastest = std::max(fastest, motion);
  }
};

/// From the errors of the time averages, whose squares are twice the variance times the correlation time over the time
/// covered. An oscillation hides from those, but shows in the eigenvalues of the mean field.
RateRange rates_in(const Model& model, const Statistics& steady, double covered, const Poll& poll) {
  RateRange rates;
  for (const Summary& summary : steady.summaries.front()) {
    const double rate = 2 * std::pow(summary.sd / summary.standard_error, 2) / covered;
    rates.include(rate, rate);
  }
  if (!model.traits().counts_fix_state || model.species.size() > 100) return rates;
  Transitions transitions(model, FastSpecies::averaged);
  Drift drift(transitions, 1);
  const Landscape landscape = survey_landscape(drift, 1e8, poll);
  for (std::size_t k = 0; k < landscape.points.size(); ++k) {
    if (landscape.flowed_to.value_or(k) != k) continue;
    for (const Complex value : landscape.points[k].eigenvalues) rates.include(std::abs(value.real()), std::abs(value));
  }
  return rates;
}

/// The samples of one path.
struct Sampling {
  double spacing;
  std::size_t count;

  [[nodiscard]] std::size_t in_segment() const { return count / 4; }
};

/// A segment lasts 160 of the slowest decay times, if the time average was long enough to allow that.
Sampling sampling_for(const RateRange& rates, double length, std::span<const double> frequencies, double most_count) {
  const double duration = std::isinf(rates.slowest) ? length : std::min(length, 640 / rates.slowest);
  if (frequencies.empty()) {
    const auto count = 8 * static_cast<std::size_t>(std::clamp(20 * duration * rates.fastest, 512.0, most_count) / 8);
    return {duration / static_cast<double>(count), count};
  }
  const double count = std::max(
      {2 * duration * std::ranges::max(frequencies), std::min(10 * duration * rates.fastest, most_count), 512.0});
  if (count > most_count) {
    throw InputError(fmt::format(
        "`spectrum`: the frequency {} needs {:.0f} samples of each path, and the limit is {:.0f}; take fewer `runs`, or a shorter `until`"_message,
        std::ranges::max(frequencies), count, most_count));
  }
  return {duration / (8 * std::ceil(count / 8)), 8 * static_cast<std::size_t>(std::ceil(count / 8))};
}

std::vector<double> frequencies_for(const Sampling& sampling) {
  constexpr int count = 60;
  const double lowest = 4 * std::numbers::pi / (sampling.spacing * static_cast<double>(sampling.in_segment()));
  std::vector<double> frequencies;
  for (int k = 0; k < count; ++k)
    frequencies.push_back(lowest * std::pow(0.5 / sampling.spacing / lowest, k / (count - 1.0)));
  return frequencies;
}

/// Hann's window times exp(-i w t), by cosine and sine. It is scaled so that the squared sum over a segment is a
/// density. Higher frequencies fold onto w, and for the tail 1 / w^2 of a jump process the factor sinc^2 takes them
/// out.
MatrixXd window_at(double frequency, const Sampling& sampling) {
  const auto size = static_cast<Index>(sampling.in_segment());
  const double turn = frequency * sampling.spacing;
  const double scale = std::sqrt(sampling.spacing * 8 / 3 / static_cast<double>(size)) *
                       (turn > 0 ? std::sin(turn / 2) / (turn / 2) : 1);
  MatrixXd window(size, 2);
  for (Index k = 0; k < size; ++k) {
    const auto place = static_cast<double>(k);
    const double weight = scale * std::pow(std::sin(std::numbers::pi * place / static_cast<double>(size)), 2);
    window.row(k) << weight * std::cos(turn * place), weight * std::sin(turn * place);
  }
  return window;
}

}  // namespace

PowerSpectra power_spectra(const Model& model, const Statistics& steady, const SteadyOptions& options,
                           RunStats& stats) {
  constexpr double most_samples = 3e7;
  const auto names = std::ssize(steady.names);
  const double most_count = std::min(most_samples / static_cast<double>(names * options.runs), 65536.0);
  if (most_count < 512 || options.runs < 2) {
    throw InputError(
        fmt::format("`spectrum`: it needs at least 2 `runs`, and with {} names the limit is {:.0f}"_message, names,
                    std::floor(most_samples / 512 / static_cast<double>(names))));
  }
  const Averaging averaging = steady.averaging.value_or(Averaging{});
  const double length = averaging.until - averaging.from;
  const RateRange rates =
      rates_in(model, steady, length * static_cast<double>(options.runs), poll_of(options.engine.monitor, 1));
  PowerSpectra spectra{.frequencies = options.frequencies.value_or(std::vector<double>())};
  const Sampling sampling = sampling_for(rates, length, spectra.frequencies, most_count);
  if (spectra.frequencies.empty()) spectra.frequencies = frequencies_for(sampling);

  // Only the first rank gets this far, so it runs these paths alone.
  SimulateOptions plan{.runs = options.runs, .paths = options.runs, .engine = without_progress(options.engine)};
  plan.engine.context = nullptr;
  plan.engine.seed = key_of("spectra", options.engine.seed);
  for (std::size_t k = 0; k < sampling.count; ++k)
    plan.times.push_back(averaging.from + (static_cast<double>(k) * sampling.spacing));
  Simulation simulation = simulate({&model, 1}, plan);
  stats.add(simulation.stats);
  std::vector<double>& values = simulation.statistics.front().paths;
  for (std::size_t k = 0; k < values.size(); ++k) values[k] -= steady.summaries.front()[k % names].mean;

  spectra.errors = spectra.densities = std::vector(names, std::vector<double>(spectra.frequencies.size()));
  share_out(spectra.frequencies.size(), plan.engine, [&](std::size_t f, const Poll& poll) {
    const MatrixXd window = window_at(spectra.frequencies[f], sampling);
    std::vector<Moments> powers(names);
    for (std::uint64_t run = 0; run < options.runs; ++run) {
      poll();
      VectorXd power = VectorXd::Zero(names);
      for (int segment = 0; segment < segments; ++segment) {
        const double* const first = &values[((run * sampling.count) + (segment * sampling.count / 8)) * names];
        power += product(MatrixXd::Map(first, names, window.rows()), window).rowwise().squaredNorm() / segments;
      }
      for (Index q = 0; q < names; ++q) powers[q].add(power[q]);
    }
    for (Index q = 0; q < names; ++q) {
      spectra.densities[q][f] = powers[q].mean();
      spectra.errors[q][f] = powers[q].standard_error();
    }
  });
  return spectra;
}

}  // namespace shoal
