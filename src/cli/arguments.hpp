// The command line, as it was typed.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace shoal::cli {

enum class Command : unsigned char { check, simulate, transfer, devices, selftest };

/// Values stay text here; values.hpp reads them, so that every flag takes numbers in the same forms.
struct Arguments {
  using Value = std::optional<std::string>;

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

  Value lag, boxes, start, eigen;
};

/// Gives nothing if the command line asked for help or the version, which is then printed. Throws InputError.
std::optional<Arguments> parse_arguments(int argc, const char* const* argv);

}  // namespace shoal::cli
