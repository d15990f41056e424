// BioNetGen's .net files, the reaction networks that it generates from rules. docs/reference/bionetgen.md describes
// what is read.
#pragma once

#include <string>
#include <string_view>

#include "host/formats/json/document.hpp"

namespace shoal::bionetgen {

/// A model in shoal's format, whose places are the lines of the file. Throws InputError.
JsonValue translate(std::string_view text, const std::string& source);

}  // namespace shoal::bionetgen
