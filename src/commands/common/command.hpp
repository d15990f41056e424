// Carries out one command, for the program and for Python alike.
#pragma once

#include "host/formats/library.hpp"
#include "src/commands/common/arguments.hpp"
#include "src/report/result.hpp"

namespace shoal {
class Ranks;
struct StopRequest;
}  // namespace shoal

namespace shoal::command {

/// What a front end adds to the arguments.
struct Caller {
  Monitor monitor;
  std::optional<std::string> model_text;  ///< in place of the contents of MODEL
  std::optional<std::string> data_text;   ///< and of DATA
  bool shows_figures = false;             ///< even without --out
  Notice notice;
  Ranks* ranks = nullptr;
  StopRequest* stop_request = nullptr;
};

/// Writes the files that the arguments ask for, and prints nothing. With ranks, only the first has the report.
report::Result run_command(const Arguments& arguments, const Caller& caller);

}  // namespace shoal::command
