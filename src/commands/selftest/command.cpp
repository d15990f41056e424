// `shoal selftest`: its options, and how it is carried out.
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "host/engine/cuda/selftest.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"
#include "src/commands/list.hpp"
#include "src/commands/shared_options.hpp"
#include "src/report/terminal.hpp"

namespace shoal::command {
namespace {

using report::Cell, report::Json, report::Report, report::RowSink;

std::string outcome_of(const gpu::Trial& trial) {
  if (!trial.failure.empty()) return "FAILED: " + report::with_flags(trial.failure);
  return (trial.has_run ? "agrees " : "not run; ") + trial.note;
}

Cell rate_cell(double rate, const std::string& unit) { return rate > 0 ? fmt::format("{:.3g} {}/s", rate, unit) : ""; }

Json trial_document(const gpu::Trial& trial) {
  Json entry = {{"name", trial.name}, {"run", trial.has_run}, {"outcome", outcome_of(trial)}};
  if (trial.gpu_rate > 0)
    entry.update({{"unit", trial.unit}, {"gpu_rate", trial.gpu_rate}, {"cpu_rate", trial.cpu_rate}});
  return entry;
}

Report describe_selftest(const std::vector<gpu::GpuTrials>& results) {
  Report report;
  std::size_t passed = 0;
  std::size_t failed = 0;
  std::size_t not_run = 0;
  for (const gpu::GpuTrials& result : results) {
    for (const gpu::Trial& trial : result.trials) {
      std::size_t& if_no_failure = trial.has_run ? passed : not_run;
      ++(trial.failure.empty() ? if_no_failure : failed);
    }
    report.shown.push_back({.name = result.device.title(),
                            .columns = {"trial", "GPU", "CPU", "outcome"},
                            .rows = [&](const RowSink& sink) {
                              for (const gpu::Trial& trial : result.trials) {
                                sink({trial.name, rate_cell(trial.gpu_rate, trial.unit),
                                      rate_cell(trial.cpu_rate, trial.unit), outcome_of(trial)});
                              }
                            }});
  }
  report.headline = fmt::format("Trials against the CPU: {} passed, {} failed, {} not run", passed, failed, not_run);
  report.document = [&] {
    Json document = {{"gpus", Json::array()}};
    for (const auto& [device, trials] : results) {
      Json entry = {{"number", device.number}, {"name", device.name}, {"trials", Json::array()}};
      std::ranges::transform(trials, std::back_inserter(entry["trials"]), trial_document);
      document["gpus"].push_back(std::move(entry));
    }
    return document;
  };
  return report;
}

class SelfTestCommand final : public Command {
 public:
  void declare(OptionList& options) override { declare_json(options, json_); }
  [[nodiscard]] bool may_stall() const override { return true; }

 protected:
  Report carry_out(const Caller& caller, report::Result& /*result*/) override {
    engine.monitor = caller.monitor;
    const std::vector<gpu::GpuTrials>& results = keep(gpu::selftest(engine));
    Report report = describe_selftest(results);
    if (std::ranges::any_of(results, &gpu::GpuTrials::has_failed))
      throw ComputationError(report::terminal_text(report));
    return report;
  }

 private:
  bool json_ = false;
};

}  // namespace

const CommandInfo selftest_info{
    .name = "selftest",
    .summary = "Check each GPU against the CPU, and measure its speed",
    .python_example = R"py(verdicts = shoal.selftest() if shoal.devices()["gpus"] else None)py",
    .make = make_command<SelfTestCommand>};

}  // namespace shoal::command
