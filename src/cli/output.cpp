#include "src/cli/output.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

#include "host/wording.hpp"
#include "shoal/error.hpp"
#include "src/cli/progress.hpp"
#include "src/report/files.hpp"
#include "src/report/terminal.hpp"

namespace shoal::cli {
namespace {

using report::Json;

constexpr int result_format = 1;

void print_warnings(std::span<const std::string> warnings) {
  constexpr std::size_t most = 12;
  for (const std::string& warning : warnings.first(std::min(most, warnings.size())))
    fmt::print(stderr, "shoal: warning: {}\n", printable(warning));
  if (warnings.size() > most)
    fmt::print(stderr, "shoal: {} more warnings are in the JSON result\n", warnings.size() - most);
}

std::vector<std::string> gpu_names(const Effort& effort) {
  std::vector<std::string> names;
  for (const GpuName& gpu : effort.gpus) names.push_back(gpu.name);
  return names;
}

}  // namespace

void print(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw ComputationError("cannot write to standard output: " + std::generic_category().message(errno));
  }
}

Output::Output(const Arguments& arguments, std::string command_line, std::uint64_t seed)
    : arguments_(arguments), command_line_(std::move(command_line)), seed_(seed) {}

void Output::prepare() const {
  if (arguments_.out) report::prepare_folder(*arguments_.out, arguments_.overwrite);
}

double Output::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Output::deliver(const report::Report& result, const Effort& effort, const std::optional<std::string>& model,
                     double seconds) const {
  ProgressBar::clear();
  print_warnings(effort.warnings);
  print_warnings(result.warnings);
  std::string json;
  if (arguments_.json || arguments_.out) {
    Json whole = {{"format", result_format}};
    if (model) whole["model"] = *model;
    Json own = result.document();
    for (auto entry = own.begin(); entry != own.end(); ++entry) whole[entry.key()] = std::move(*entry);
    whole["warnings"] = result.warnings;
    whole["run"] = run_keys(effort, seconds);
    json = report::json_text(whole);
  }
  if (arguments_.out) report::write_folder(*arguments_.out, result, json, arguments_.overwrite);
  const std::string text = arguments_.json ? std::move(json) : report::terminal_text(result) + footer(effort, seconds);
  print(text);
}

Json Output::run_keys(const Effort& effort, double seconds) const {
  Json run = {{"version", SHOAL_VERSION},
              {"command", command_line_},
              {"seed", seed_},
              {"steps", effort.steps},
              {"seconds", seconds},
              {"device", effort.gpus.empty() ? "cpu" : "cuda"},
              {"threads", std::max(effort.threads, 1)}};
  if (!effort.simd.empty()) run["simd"] = effort.simd;
  if (!effort.gpus.empty()) run["gpus"] = gpu_names(effort);
  if (!effort.warnings.empty()) run["warnings"] = effort.warnings;
  return run;
}

std::string Output::footer(const Effort& effort, double seconds) const {
  std::string text;
  if (effort.threads > 0) {
    const std::string devices =
        effort.gpus.empty()
            ? fmt::format("{} ({})", counted(effort.threads, "thread"), effort.simd)
            : fmt::format("{} ({})", counted(effort.gpus.size(), "GPU"), printable(list_some(gpu_names(effort), 2)));
    text = fmt::format("\nSteps: {:.3g}, in {:.3g} s on {}; --seed {} repeats this\n",
                       static_cast<double>(effort.steps), seconds, devices, seed_);
  }
  return arguments_.out ? text + fmt::format("Results are in {}\n", printable(*arguments_.out)) : text;
}

}  // namespace shoal::cli
