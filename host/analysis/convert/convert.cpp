#include "host/analysis/convert/convert.hpp"

#include <fmt/format.h>

#include "host/formats/sbml/translator.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Warns of the species whose initial amounts are far from whole numbers of molecules.
void warn_of_rounding(const Model& amounts, const Model& counts, double scale, std::vector<std::string>& warnings) {
  for (std::size_t i = 0; i < amounts.species.size(); ++i) {
    const double exact = scale * amounts.graph[amounts.species[i].node].value;
    const double count = counts.graph[counts.species[i].node].value;
    if (count >= 0.99 * exact && count <= 1.01 * exact) continue;
    warnings.push_back(fmt::format("{}: at this scale it starts with {:.3g} molecules, which is rounded to {}",
                                   amounts.species[i].place, exact, count));
  }
}

Conversion from_sbml(const ModelText& text, const Model& model, std::optional<double> scale) {
  const sbml::Import import = sbml::translator(text.source).read(text.text, text.source, scale);
  Conversion result{.format = ModelFormat::json, .text = document_text(import.document), .warnings = import.warnings};
  if (scale) warn_of_rounding(model, instantiate({result.text, text.source}), *scale, result.warnings);
  return result;
}

/// SBML's core has none of these, and few of its readers know the package distrib.
void check_exportable(const Model& model) {
  refuse(model, all_additions, "SBML's core", "the JSON file");
  const auto reject = [](const std::string& place, std::string_view what, std::string_view instead) {
    throw InputError(fmt::format("{}: SBML's core has no {}; use the JSON file, or {}", place, what, instead));
  };
  if (!model.graph.series().empty()) reject(model.source, R"("series")", "write each as a formula of t");
  if (model.initial_time != 0) reject(model.source, R"("initial_time")", "count the time from 0");
  for (const Event& event : model.events) {
    if (event.times) reject(event.place, R"("at" or "every")", R"(give the event a condition with "when")");
  }
}

}  // namespace

Conversion convert(const ModelText& model, const ConvertOptions& options) {
  const bool is_sbml = sbml::is_xml(model.text);
  const ModelFormat to = options.to.value_or(is_sbml ? ModelFormat::json : ModelFormat::sbml);
  const bool imports = is_sbml && to == ModelFormat::json;
  const bool exports = !is_sbml && to == ModelFormat::sbml;
  if (options.scale && !imports) throw InputError("`scale`: it applies only on the way from SBML to JSON"_message);
  if (options.scale && !(*options.scale > 0))
    throw InputError("`scale`: it must be a positive number of molecules"_message);
  if (!options.settings.empty() && !exports) {
    throw InputError(
        "`set`: it applies only on the way from JSON to SBML; otherwise change the value in the new file"_message);
  }
  const Model loaded = instantiate({model.text, model.source}, options.settings, exports ? Labels::on : Labels::off);
  if (imports) return from_sbml(model, loaded, options.scale);
  if (!exports) return {.format = to, .text = model.text, .warnings = loaded.warnings};
  require_kind(loaded, Takes::reaction_networks, "SBML");
  check_exportable(loaded);
  sbml::Export result = sbml::translator(model.source).write(loaded);
  result.warnings.insert(result.warnings.begin(), loaded.warnings.begin(), loaded.warnings.end());
  return {.format = to, .text = std::move(result.text), .warnings = std::move(result.warnings)};
}

}  // namespace shoal
