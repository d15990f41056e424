#include "host/analysis/library_call.hpp"

#include <fmt/format.h>

#include <map>

namespace shoal {

std::string with_fields(std::string_view message) {
  return spelt(message, [](std::string_view name, std::string_view value) {
    static const std::map<std::string_view, std::string_view> fields{
        {"bound", "bounds"},         {"box-runs", "boxes.runs"},   {"burn-in", "burn_in"},
        {"clusters", "sets"},        {"eigen", "eigenvalues"},     {"histogram", "histogram_bins"},
        {"lags", "other_lags"},      {"observe", "observed"},      {"path-moves", "path_share"},
        {"per-agent", "per_agent"},  {"prior", "priors"},          {"set", "ModelFile::with"},
        {"spectrum", "frequencies"}, {"stepper", "engine.method"}, {"summary", "summaries"}};
    return fmt::format("{}{}{}", fields.contains(name) ? fields.at(name) : name, value.empty() ? "" : " = ", value);
  });
}

void finish_warnings(std::vector<std::string>& warnings, const Model& model, const RunStats& stats) {
  warnings.insert(warnings.begin(), model.warnings.begin(), model.warnings.end());
  warnings.insert(warnings.end(), stats.warnings.begin(), stats.warnings.end());
  for (std::string& warning : warnings) warning = with_fields(warning);
}

EngineOptions for_library(EngineOptions engine) {
  if (engine.notice) engine.notice = [own = engine.notice](const std::string& warning) { own(with_fields(warning)); };
  return engine;
}

}  // namespace shoal
