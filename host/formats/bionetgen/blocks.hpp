// The lines of a .net file, by the block between "begin" and "end" in which they stand.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace shoal::bionetgen {

/// Without its comment, and joined with the lines that continue it.
struct Line {
  std::string place;
  std::vector<std::string> words;

  /// The words from this one on, with spaces between them.
  [[nodiscard]] std::string rest(std::size_t first) const;
  [[noreturn]] void reject(std::string_view cause) const;
};

using Blocks = std::map<std::string, std::vector<Line>>;

/// Throws InputError for a block that does not end, and for text outside the blocks.
Blocks read_blocks(std::string_view text, const std::string& source);

}  // namespace shoal::bionetgen
