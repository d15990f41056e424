// Tells which files in an output folder belong to an earlier result. All others are the user's, and are never touched.
#pragma once

#include <filesystem>
#include <optional>
#include <set>
#include <span>
#include <string>

namespace shoal::report {

constexpr const char* result_file = "result.json";

/// Whether the path leads to one of the inputs, by whatever name or link.
bool is_among(const std::filesystem::path& file, std::span<const std::filesystem::path> inputs);

/// The names of the files that the folder's result.json records, and that still have their recorded size, with
/// result.json itself. Gives nothing if there is a result.json that shoal did not write.
std::optional<std::set<std::string>> files_of_earlier_result(const std::filesystem::path& folder);

}  // namespace shoal::report
