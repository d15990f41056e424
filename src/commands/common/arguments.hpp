// A command as it was typed. The Python package spells its calls the same way.
#pragma once

#include <map>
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
  compare,
  convert,
  merge,
  models,
  schema,
  devices,
  selftest
};

/// Values stay text here; values.hpp reads them, so that every flag takes numbers in the same forms.
struct Arguments {
  using Value = std::optional<std::string>;

  std::vector<std::string> words;                         ///< all of them, led by the program
  std::map<std::string, std::vector<std::string>> flags;  ///< those given, with their values
  Command command = Command::check;
  std::string model;
  std::vector<std::string> settings;
  std::vector<std::string> sweeps;
  bool json = false;
  Value out;
  bool overwrite = false;
  bool print_kernel = false;

  Value method, dt, tolerance, runs, seed, threads, device, precision, simd;
  Value checkpoint, checkpoint_every, shard;
  std::vector<std::string> shards;

  Value until, points, times, quantiles, histogram, paths;
  bool steady = false;
  bool per_agent = false;

  Value order, spectrum, cells;
  bool covariance = false;
  bool simulate = false;

  std::vector<std::string> bounds;
  Value lag, boxes, start, eigen, clusters, lags, box_runs;
  Value to, before, progress, from, hamiltonian, scale;

  std::string data;
  std::vector<std::string> noise, observed, initial, fit, priors;
  Value origin, stepper, particles, accuracy, optimiser, iterations;
  Value limit, samples, burn_in, chains, path_moves;
};

enum class Help : bool { hidden, shown };

/// Gives nothing if the command line asked for help or the version, which may then be printed. Throws InputError.
std::optional<Arguments> parse_arguments(std::vector<std::string> words, Help help = Help::shown);

/// Whether it may run trajectories or chains: work that has a seed, and that can be shared and saved.
bool has_jobs(const Arguments& arguments);

/// The words as one line that a POSIX shell would split into them again.
std::string shell_line(const std::vector<std::string>& words);

}  // namespace shoal::command
