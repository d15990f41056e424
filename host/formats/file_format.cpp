#include "host/formats/file_format.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <regex>

#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

struct ForeignFormat {
  std::string_view name;
  const char* sign;  ///< a regular expression for the start of a line, or for the name of the root element
  std::string_view remedy;
};

constexpr std::array foreign_xml{
    ForeignFormat{"a COPASI file", "COPASI", "in COPASI, choose File > Export SBML, or run CopasiSE FILE -e model.xml"},
    ForeignFormat{"a SED-ML description of a simulation", "sedML", "give the SBML file that it names"},
};

constexpr std::array foreign_text{
    ForeignFormat{
        "a BNGL model of rules", R"(begin\s+(model|reaction[ _]rules|molecule[ _]types|seed[ _]species)\b)",
        R"(add the action generate_network(), run "bionetgen run -i FILE", and give the .net file that it writes)"},
    ForeignFormat{"a PEtab problem",
                  R"((-\s*)?(format_version|sbml_files|model_files)\s*:|(parameter|observable|condition)Id\t)",
                  R"(give the SBML file that it names, and its measurements as a table to "shoal infer")"},
    ForeignFormat{
        "an Antimony model", R"(model\s+\*?\w+\s*(\(|$)|[\w:$ +.]*[-=]>[\w$ +.]*;)",
        "write it as SBML with antimony.loadFile and antimony.writeSBMLFile, or with Tellurium's antimonyToSBML"},
};

std::string_view without_leading_space(std::string_view text) {
  return text.substr(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
}

/// The name of an XML document's outermost element, without its prefix.
std::string_view root_element(std::string_view text) {
  for (std::size_t at = 0; (at = text.find('<', at)) != std::string_view::npos;) {
    const std::string_view rest = text.substr(++at);
    if (rest.starts_with("!--")) at = text.find("-->", at);
    if (rest.starts_with('!') || rest.starts_with('?')) continue;
    const std::string_view name = rest.substr(0, rest.find_first_of(" \t\r\n/>"));
    return name.substr(name.find(':') + 1);
  }
  return {};
}

bool has_line_like(std::string_view text, const char* pattern) {
  constexpr std::size_t longest = 200;  // of a line, what is looked at
  const std::regex start(pattern);
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t end = std::min(text.find('\n', at), text.size());
    const std::string_view line = trimmed(text.substr(at, std::min(end - at, longest)));
    if (std::regex_search(line.begin(), line.end(), start, std::regex_constants::match_continuous)) return true;
    at = end + 1;
  }
  return false;
}

bool is_bionetgen_network(std::string_view text) {
  return text.find("begin") != std::string_view::npos && has_line_like(text, R"(begin\s+species\b)") &&
         has_line_like(text, R"(begin\s+reactions\b)");
}

[[noreturn]] void reject(const ForeignFormat& format, const std::string& source) {
  throw InputError(fmt::format("{}: this is {}, which shoal does not read; {}", source, format.name, format.remedy));
}

}  // namespace

FileFormat format_of(std::string_view text, const std::string& source) {
  text = without_leading_space(text);
  if (text.starts_with('{')) return FileFormat::json;
  if (text.starts_with('<')) {
    for (const ForeignFormat& format : foreign_xml) {
      if (root_element(text) == format.sign) reject(format, source);
    }
    return FileFormat::sbml;
  }
  // JSON may start with a comment, as Antimony does.
  if (text.starts_with('/') && has_line_like(text, R"(\{?\s*"[\w$]+"\s*:)")) return FileFormat::json;
  if (is_bionetgen_network(text)) return FileFormat::bionetgen;
  for (const ForeignFormat& format : foreign_text) {
    if (has_line_like(text, format.sign)) reject(format, source);
  }
  return FileFormat::json;
}

bool is_archived_model(std::string_view text) { return root_element(text) == "sbml" || is_bionetgen_network(text); }

}  // namespace shoal
