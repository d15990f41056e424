// A result as files: result.json, report.html, CSV tables, .npy arrays and SVG figures.
#pragma once

#include <filesystem>

#include "src/report/result.hpp"

namespace shoal::report {

/// One field of a CSV file. Text is quoted as needed, and kept from being taken for a spreadsheet formula.
std::string csv_field(const Cell& cell);

/// Makes sure, before any work is done, that results can be written to the folder and replace none, unless
/// `overwrite`, and that there is room for so many bytes. Throws InputError.
void prepare_folder(const std::filesystem::path& folder, bool overwrite, std::span<const std::filesystem::path> inputs,
                    double bytes = 0);

/// Each file appears whole or not at all, and result.json comes last. Only the files of an earlier result are ever
/// replaced, and never an input. Notes the files and the folder in `result.run`; the folder is one inside that `wanted`
/// if another run has filled that meanwhile. Throws ComputationError.
void write_folder(const std::filesystem::path& wanted, Result& result, bool overwrite);

/// Whole or not at all, and never in the place of an input. Throws InputError.
void write_file(const std::filesystem::path& path, std::string_view text, bool overwrite,
                std::span<const std::filesystem::path> inputs);

}  // namespace shoal::report
