// A command as it was typed. The Python package spells its calls the same way.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace shoal::command {

/// In the order of the help.
enum class Command : unsigned char {
  check,
  simulate,
  master,
  meanfield,
  transfer,
  passage,
  action,
  infer,
  assimilate,
  convert,
  models,
  schema,
  devices,
  selftest
};

/// Values stay text here; values.hpp reads them, so that every flag takes numbers in the same forms.
struct Arguments {
  using Value = std::optional<std::string>;

  std::vector<std::string> words;  ///< all of them, led by the program
  Command command = Command::check;
  std::string model;
  std::vector<std::string> settings;
  std::vector<std::string> sweeps;
  bool json = false;
  Value out;
  bool overwrite = false;
  bool print_kernel = false;

  Value method, dt, tolerance, runs, seed, threads, device, precision, simd;

  Value until, points, times, quantiles, histogram, paths;
  bool steady = false;
  bool per_agent = false;

  Value order, spectrum, cells;
  bool covariance = false;
  bool simulate = false;

  std::vector<std::string> bounds;
  Value lag, boxes, start, eigen, clusters, lags;
  Value to, before, progress, from, hamiltonian, scale;

  std::string data;
  std::vector<std::string> noise, observed, initial, fit, priors;
  Value origin, stepper, particles, accuracy, optimiser, iterations;
  Value limit, samples, burn_in, chains, path_moves;
};

/// Gives nothing if the command line asked for help or the version, which is then printed. Throws InputError.
std::optional<Arguments> parse_arguments(std::vector<std::string> words);

/// The words as one line that a POSIX shell would split into them again.
std::string shell_line(const std::vector<std::string>& words);

}  // namespace shoal::command
