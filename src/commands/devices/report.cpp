#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "host/support/wording.hpp"
#include "src/commands/describe/results.hpp"
#include "src/report/flags.hpp"

namespace shoal::report {
namespace {

std::string capability_of(const gpu::GpuDevice& device) {
  return fmt::format("{}.{}", device.capability / 10, device.capability % 10);
}

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json devices_document(const Processor& cpu, const gpu::Devices& gpus) {
  Json document = {{"cpu", {{"threads", cpu.threads}, {"simd", cpu.simd}}},
                   {"gpus", Json::array()},
                   {"problem", text_or_null(gpus.problem)},
                   {"driver", text_or_null(gpus.driver)},
                   {"nvrtc", text_or_null(gpus.compiler)},
                   {"cache", text_or_null(gpus.cache)}};
  for (const auto& [device, target, problem] : gpus.gpus) {
    document["gpus"].push_back({{"number", device.number},
                                {"name", device.name},
                                {"capability", capability_of(device)},
                                {"multiprocessors", device.multiprocessors},
                                {"memory", device.memory},
                                {"double_slowdown", device.double_slowdown},
                                {"watchdog", device.has_watchdog},
                                {"target", text_or_null(target)},
                                {"problem", text_or_null(problem)}});
  }
  return document;
}

std::string outcome_of(const gpu::Trial& trial) {
  if (!trial.failure.empty()) return "FAILED: " + with_flags(trial.failure);
  return (trial.has_run ? "agrees " : "not run; ") + trial.note;
}

Cell rate_cell(double rate, const std::string& unit) { return rate > 0 ? fmt::format("{:.3g} {}/s", rate, unit) : ""; }

Json trial_document(const gpu::Trial& trial) {
  Json entry = {{"name", trial.name}, {"run", trial.has_run}, {"outcome", outcome_of(trial)}};
  if (trial.gpu_rate > 0)
    entry.update({{"unit", trial.unit}, {"gpu_rate", trial.gpu_rate}, {"cpu_rate", trial.cpu_rate}});
  return entry;
}

}  // namespace

Report describe_devices(const Processor& cpu, const gpu::Devices& gpus) {
  Report report;
  report.headline = fmt::format("CPU: {} with {}\nGPU: ", counted(cpu.threads, "thread"), cpu.simd);
  report.document = [&] { return devices_document(cpu, gpus); };
  if (gpus.gpus.empty()) {
    report.headline += "none, since " + gpus.problem;
    return report;
  }
  report.headline += fmt::format("a driver for CUDA {}, NVRTC {}, and {}", gpus.driver,
                                 gpus.compiler.empty() ? "missing" : gpus.compiler,
                                 gpus.cache.empty() ? "no cache" : "a cache in " + gpus.cache);
  report.shown.push_back(
      {.name = "",
       .columns = {"GPU", "name", "capability", "multiprocessors", "GiB", "double precision", "target", "state"},
       .rows = [&](const RowSink& sink) {
         for (const auto& [device, target, problem] : gpus.gpus) {
           sink({static_cast<double>(device.number), device.name, capability_of(device),
                 static_cast<double>(device.multiprocessors),
                 std::round(static_cast<double>(device.memory) * 0x1p-30 * 10) / 10,
                 fmt::format("1/{} of single", device.double_slowdown), target,
                 problem.empty() ? "ready for shoal selftest" : problem});
         }
       }});
  return report;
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

}  // namespace shoal::report
