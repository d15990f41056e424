// Tells the format of a model file by its content.
#pragma once

#include <string>
#include <string_view>

namespace shoal {

enum class FileFormat : unsigned char { json, sbml, bionetgen };

/// Throws an InputError that says how to convert it, for a format that shoal knows of and does not read. Any other
/// text counts as JSON, whose reader says what is wrong with it.
FileFormat format_of(std::string_view text, const std::string& source);

/// Whether it is SBML or a BioNetGen network, among the other files of an archive.
bool is_archived_model(std::string_view text);

}  // namespace shoal
