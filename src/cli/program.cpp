#include "src/cli/program.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <new>

#include "host/wording.hpp"
#include "shoal/error.hpp"
#include "src/cli/progress.hpp"
#include "src/command/command.hpp"
#include "src/report/terminal.hpp"

namespace shoal::cli {
namespace {

void print_warnings(std::span<const std::string> warnings) {
  constexpr std::size_t most = 12;
  for (const std::string& warning : warnings.first(std::min(most, warnings.size())))
    fmt::print(stderr, "shoal: warning: {}\n", printable(warning));
  if (warnings.size() > most)
    fmt::print(stderr, "shoal: {} more warnings are in the JSON result\n", warnings.size() - most);
}

void print(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw ComputationError("cannot write to standard output: " + std::generic_category().message(errno));
  }
}

std::string footer(const report::Result& result, const command::Arguments& arguments) {
  std::string text = result.effort_line();
  if (!text.empty()) text = fmt::format("\n{}; --seed {} repeats this\n", text, result.run.seed);
  if (arguments.out && result.model) text += fmt::format("Results are in {0}; open {0}/report.html\n", *arguments.out);
  return printable(text);
}

report::Result run_with_progress(const command::Arguments& arguments) {
  const ProgressBar bar;
  return command::run_command(arguments, {.monitor = [&](double done) {
                                bar.show(done);
                                return true;
                              }});
}

int fail(int status, const char* message) {
  static_cast<void>(std::fprintf(stderr, "shoal: error: %s\n", printable(message).c_str()));
  return status;
}

}  // namespace

int run_program(std::vector<std::string> words) {
  stop_on_interrupt();
  try {
    const std::optional<command::Arguments> arguments = command::parse_arguments(std::move(words));
    if (!arguments) return 0;
    const report::Result result = run_with_progress(*arguments);
    print_warnings(result.warnings());
    print(arguments->json ? report::json_text(result)
                          : report::terminal_text(result.report) + footer(result, *arguments));
    return 0;
  } catch (const InputError& error) {
    return fail(2, error.what());
  } catch (const std::bad_alloc&) {
    return fail(1, "out of memory; ask for fewer boxes, points or paths");
  } catch (const std::exception& error) {
    return fail(1, error.what());
  }
}

}  // namespace shoal::cli
