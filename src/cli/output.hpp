// Brings a command's report to the user: as a table, as JSON and as files.
#pragma once

#include <chrono>

#include "host/ensemble/options.hpp"
#include "src/cli/arguments.hpp"
#include "src/report/report.hpp"

namespace shoal::cli {

/// Throws ComputationError if standard output does not take it.
void print(const std::string& text);

/// The command's time counts from when this is made.
class Output {
 public:
  Output(const Arguments& arguments, std::string command_line, std::uint64_t seed);

  /// Finds out before the work whether the files can be written.
  void prepare() const;
  /// `model` is its name, for a command that has one.
  void deliver(const report::Report& result, const Effort& effort, const std::optional<std::string>& model,
               double seconds) const;
  [[nodiscard]] double seconds() const;

 private:
  [[nodiscard]] report::Json run_keys(const Effort& effort, double seconds) const;
  [[nodiscard]] std::string footer(const Effort& effort, double seconds) const;

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  const Arguments& arguments_;
  std::string command_line_;
  std::uint64_t seed_;
};

}  // namespace shoal::cli
