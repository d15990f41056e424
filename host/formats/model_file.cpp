// Implements shoal/model_file.hpp.
#include <fmt/format.h>

#include "host/formats/json/agents/section.hpp"
#include "host/formats/json/declarations.hpp"
#include "host/formats/json/recursion_section.hpp"
#include "host/formats/json/series_section.hpp"
#include "host/formats/json/stepping_section.hpp"
#include "host/formats/library.hpp"
#include "host/formats/load.hpp"
#include "host/formats/sbml/translator.hpp"

namespace shoal {
namespace {

constexpr int format_version = 1;

void check_outline(const JsonValue& document) {
  document.expect(JsonValue::Kind::object, R"(a model, such as {"species": {...}, "reactions": [...]})");
  if (const JsonValue* version = document.find("version")) {
    version->expect(JsonValue::Kind::number, "the number of the file format, 1");
    if (formula_of(*version).value != format_version) {
      version->reject(fmt::format("this shoal reads model files of version {}, not {}; a newer shoal may read it",
                                  format_version, version->text));
    }
  }
  document.allow_keys({"name", "description", "version", "$schema", "unit", "parameters", "size", "species",
                       "reactions", "observables", "events", "fast", "recursion", "agents", "stepping", "initial_time",
                       "series", "indices", "continuous"});
  for (const char* kind : {"stepping", "agents", "recursion"}) {
    if (const JsonValue* continuous = document.find("continuous");
        continuous != nullptr && document.find(kind) != nullptr)
      continuous->reject(fmt::format(R"(continuous variables go with species and reactions, and not with "{}")", kind));
  }
  if (document.find("stepping") != nullptr) {
    abm::check_outline(document);
  } else if (document.find("agents") != nullptr) {
    check_agents_outline(document);
  } else if (document.find("recursion") != nullptr) {
    check_recursion_outline(document);
  } else if (document.find("continuous") == nullptr) {
    static_cast<void>(document.require("species", R"({"X": 10})"));
  }
}

}  // namespace

ModelFile ModelFile::read(const std::string& path) {
  ModelText found = find_model(path);
  return {found.text, std::move(found.source)};
}

ModelFile::ModelFile(std::string_view text, std::string source) {
  Contents contents{.source = std::move(source), .text = std::string(text), .series = std::make_shared<SeriesCache>()};
  if (sbml::is_xml(text)) {
    sbml::Import import = sbml::translator(contents.source).read(text, contents.source, {});
    contents.document = std::move(import.document);
    contents.warnings = std::move(import.warnings);
  } else {
    contents.document = parse_document(text, contents.source);
  }
  check_outline(contents.document);
  contents_ = std::make_shared<const Contents>(std::move(contents));
}

ModelFile ModelFile::with(std::string name, std::string expression) const {
  const auto contents = std::make_shared<Contents>(*contents_);
  contents->settings.push_back({.name = std::move(name), .value = std::move(expression)});
  ModelFile copy = *this;
  copy.contents_ = contents;
  return copy;
}

ModelFile ModelFile::with(std::string name, double value) const {
  return with(std::move(name), fmt::format("{}", value));
}

}  // namespace shoal
