#include "host/analysis/convert/convert.hpp"

#include <fmt/format.h>

#include "host/formats/sbml/translator.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// SBML's core has none of these, and few of its readers know the package distrib.
void check_exportable(const Model& model) {
  refuse(model, drawing_additions, "SBML's core", "the JSON file");
  const auto reject = [](const std::string& place, std::string_view what, std::string_view instead) {
    throw InputError(fmt::format("{}: SBML's core has no {}; use the JSON file, or {}", place, what, instead));
  };
  if (!model.graph.series().empty()) reject(model.source, R"("series")", "write each as a formula of t");
  if (model.initial_time != 0) reject(model.source, R"("initial_time")", "count the time from 0");
  for (const Event& event : model.events) {
    if (!event.assignments.empty() && !event.assignments.front().error.empty())
      reject(event.place, R"(event with an "error")", "leave the event out");
    if (event.times) reject(event.place, R"("at" or "every")", R"(give the event a condition with "when")");
  }
}

}  // namespace

Conversion convert(const ModelText& model, const ConvertOptions& options) {
  const FileFormat from = format_of(model.text, model.source);
  const ModelFormat to = options.to.value_or(from == FileFormat::json ? ModelFormat::sbml : ModelFormat::json);
  const bool imports = from != FileFormat::json && to == ModelFormat::json;
  const bool exports = from != FileFormat::sbml && to == ModelFormat::sbml;
  if (options.sbml != SbmlOptions{} && !imports) {
    throw InputError(fmt::format("{}: it applies only on the way from SBML to JSON",
                                 options.sbml.splits_by_sign ? "`net-rates`"_message : "`scale`"_message));
  }
  if (!options.settings.empty() && !exports) {
    throw InputError(
        "`set`: it applies only on the way from JSON to SBML; otherwise change the value in the new file"_message);
  }
  const ModelFile file(model.text, model.source, options.sbml);
  const Model loaded = instantiate(file, options.settings, exports ? Labels::on : Labels::off);
  if (imports)
    return {.format = to, .text = document_text(file.contents().document), .warnings = file.contents().warnings};
  if (!exports) return {.format = to, .text = model.text, .warnings = loaded.warnings};
  require_kind(loaded, Takes::reaction_networks, "SBML");
  check_exportable(loaded);
  sbml::Export result = sbml::translator(model.source).write(loaded);
  result.warnings.insert(result.warnings.begin(), loaded.warnings.begin(), loaded.warnings.end());
  return {.format = to, .text = std::move(result.text), .warnings = std::move(result.warnings)};
}

}  // namespace shoal
