#include "src/report/result.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/support/wording.hpp"
#include "src/report/flags.hpp"

namespace shoal::report {
namespace {

constexpr int result_format = 1;

std::vector<std::string> gpu_names(const RunStats& stats) {
  std::vector<std::string> names;
  for (const GpuName& gpu : stats.gpus) names.push_back(gpu.name);
  return names;
}

/// The steps that this process took itself.
double own_steps(const RunStats& stats) {
  std::uint64_t steps = stats.cpu_steps;
  for (const GpuName& gpu : stats.gpus) steps += gpu.steps;
  return static_cast<double>(steps);
}

Json step_shares(const RunStats& stats) {
  const double all = own_steps(stats);
  const auto on_cpu = static_cast<double>(stats.cpu_steps);
  Json shares = {{"cpu", on_cpu / all}, {"cuda", (all - on_cpu) / all}, {"gpus", Json::array()}};
  for (const GpuName& gpu : stats.gpus) shares["gpus"].push_back(static_cast<double>(gpu.steps) / all);
  return shares;
}

/// Such as "2 threads (avx2)", or "1 GPU (NVIDIA L4), and 3% on the CPU".
std::string devices_of(const RunStats& stats) {
  if (std::ranges::none_of(stats.gpus, &GpuName::steps) && !stats.simd.empty())
    return fmt::format("{} ({})", counted(stats.threads, "thread"), stats.simd);
  std::string gpus = fmt::format("{} ({})", counted(stats.gpus.size(), "GPU"), list_some(gpu_names(stats), 2));
  if (stats.cpu_steps == 0) return gpus;
  return fmt::format("{}, and {:.3g}% on the CPU", gpus, 100 * static_cast<double>(stats.cpu_steps) / own_steps(stats));
}

Json texts_of(const std::vector<std::string>& messages) {
  Json texts = Json::array();
  for (const std::string& message : messages) texts.push_back(with_flags(message));
  return texts;
}

Json run_keys(const Run& run) {
  const RunStats& stats = run.stats;
  Json keys = {{"version", SHOAL_VERSION},
               {"command", run.command},
               {"seed", run.seed},
               {"steps", stats.steps},
               {"seconds", run.seconds},
               {"device", stats.gpus.empty() ? "cpu" : "cuda"},
               {"threads", std::max(stats.threads, 1)}};
  if (!stats.simd.empty()) keys["simd"] = stats.simd;
  if (!stats.gpus.empty()) keys["gpus"] = gpu_names(stats);
  if (own_steps(stats) > 0) keys["step_shares"] = step_shares(stats);
  if (stats.dense_problems > 0) keys["cusolver_problems"] = stats.dense_problems;
  if (stats.single_precision_gain > 0) keys["single_precision_gain"] = stats.single_precision_gain;
  if (run.is_merged) keys["merged"] = run.repeat;
  if (run.ranks > 1) {
    keys["ranks"] = run.ranks;
    keys["messages"] = {{"count", run.message_stats.messages},
                        {"bytes", run.message_stats.bytes},
                        {"largest", run.message_stats.largest}};
  }
  if (run.restored_steps) keys["restored_steps"] = *run.restored_steps;
  for (const auto& [usual, file] : run.files) keys["files"][file.name] = file.bytes;
  if (!stats.warnings.empty()) keys["warnings"] = texts_of(stats.warnings);
  return keys;
}

void write_json(const Json& value, const std::string& indent, std::string& text) {
  if (const std::optional<MatrixView> matrix = matrix_in(value)) {
    std::vector<double> row(matrix->columns);
    for (std::size_t i = 0; i < matrix->rows; ++i) {
      for (std::size_t j = 0; j < row.size(); ++j)
        row[j] = matrix->entries[(i * matrix->row_stride) + (j * matrix->column_stride)];
      text += fmt::format("{}\n{}  {}", i == 0 ? '[' : ',', indent, Json(row).dump());
    }
    text += "\n" + indent + ']';
    return;
  }
  if (!value.is_structured() || value.empty() || (value.is_array() && !value.front().is_structured())) {
    text += value.dump(-1, ' ', false, Json::error_handler_t::replace);
    return;
  }
  const std::string inner = indent + "  ";
  text += value.is_object() ? '{' : '[';
  for (auto entry = value.begin(); entry != value.end(); ++entry) {
    text += (entry == value.begin() ? "\n" : ",\n") + inner;
    if (value.is_object()) text += Json(entry.key()).dump() + ": ";
    write_json(*entry, inner, text);
  }
  text += "\n" + indent + (value.is_object() ? '}' : ']');
}

}  // namespace

std::vector<std::string> Result::warnings(const Spelling& spelling) const {
  std::vector<std::string> all = run.stats.warnings;
  all.insert(all.end(), report.warnings.begin(), report.warnings.end());
  for (std::string& warning : all) warning = abridged(spelt(warning, spelling));
  return all;
}

Json Result::document(Extent extent) const {
  Json whole;
  append(whole, "format", result_format);
  if (model) append(whole, "model", model_name);
  Json own = extent == Extent::brief && report.brief_document ? report.brief_document() : report.document();
  Json keys_of_run = run_keys(run);
  for (auto entry = own.begin(); entry != own.end(); ++entry) {
    if (entry.key() == "run") {
      keys_of_run.update(*entry);
    } else {
      append(whole, entry.key(), std::move(*entry));
    }
  }
  append(whole, "warnings", texts_of(report.warnings));
  append(whole, "run", std::move(keys_of_run));
  return whole;
}

std::string Result::stats_line() const {
  const RunStats& stats = run.stats;
  const auto steps = static_cast<double>(stats.steps);
  if (stats.threads == 0) return steps > 0 ? fmt::format("Steps: {:.3g}, all from saved work", steps) : "";
  const auto restored = static_cast<double>(run.restored_steps.value_or(0));
  return fmt::format("Steps: {:.3g}{}, in {:.3g} s on {}{}", steps,
                     restored > 0 ? fmt::format(" ({:.3g} from the checkpoint)", restored) : "", run.seconds,
                     run.ranks > 1 ? fmt::format("{} ranks, the first with ", run.ranks) : "", devices_of(stats));
}

std::vector<std::string> Result::device_notes() const {
  const RunStats& stats = run.stats;
  std::vector<std::string> notes;
  if (stats.dense_problems > 0) {
    notes.push_back(fmt::format("cuSOLVER solved {} on {}", counted(stats.dense_problems, "dense problem"),
                                stats.gpus.front().name));
  }
  if (stats.single_precision_gain > 0) {
    notes.push_back(with_flags(fmt::format(
        "The GPU is slow in double precision: `precision single`, within its limits, may be some {} times faster there"_message,
        stats.single_precision_gain)));
  }
  return notes;
}

std::string json_text(const Result& result) {
  std::string text;
  write_json(result.document(), "", text);
  return text + "\n";
}

}  // namespace shoal::report
