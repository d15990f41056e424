// A report as files: result.json, CSV tables and .npy arrays.
#pragma once

#include <filesystem>

#include "src/report/report.hpp"

namespace shoal::report {

/// One field of a CSV file. Text is quoted as needed, and kept from being taken for a spreadsheet formula.
std::string csv_field(const Cell& cell);

/// JSON text with one line for each array of numbers.
std::string json_text(const Json& document);

/// Makes sure, before any work is done, that results can be written to the folder and replace none, unless
/// `overwrite`. Throws InputError.
void prepare_folder(const std::filesystem::path& folder, bool overwrite);

/// Each file appears whole or not at all, and result.json comes last. Throws ComputationError.
void write_folder(const std::filesystem::path& folder, const Report& report, const std::string& json, bool overwrite);

}  // namespace shoal::report
