#include "host/formats/bionetgen/blocks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <utility>

#include "shoal/error.hpp"

namespace shoal::bionetgen {
namespace {

void add_words(std::string_view text, std::vector<std::string>& words) {
  constexpr std::string_view spaces = " \t\r";
  for (std::size_t at = 0; (at = text.find_first_not_of(spaces, at)) != std::string_view::npos;)
    at += words.emplace_back(text.substr(at, text.find_first_of(spaces, at) - at)).size();
}

std::vector<Line> lines_of(std::string_view text, const std::string& source) {
  std::vector<Line> lines;
  std::string joined;
  for (int number = 1; !text.empty(); ++number) {
    const std::string_view whole = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(whole.size() + 1, text.size()));
    joined += whole.substr(0, whole.find('#'));
    joined.erase(joined.find_last_not_of(" \t\r") + 1);
    if (joined.ends_with('\\') && !text.empty()) {
      joined.pop_back();
    } else if (!joined.empty()) {
      add_words(std::exchange(joined, {}), lines.emplace_back(Line{fmt::format("{}:{}", source, number), {}}).words);
    }
  }
  return lines;
}

}  // namespace

std::string Line::rest(std::size_t first) const {
  std::string text;
  for (std::size_t k = first; k < words.size(); ++k) text += (k > first ? " " : "") + words[k];
  return text;
}

void Line::reject(std::string_view cause) const { throw InputError(fmt::format("{}: {}", place, cause)); }

Blocks read_blocks(std::string_view text, const std::string& source) {
  Blocks blocks;
  std::optional<Line> opening;
  std::vector<Line>* open = nullptr;
  for (Line& line : lines_of(text, source)) {
    const std::string& first = line.words.front();
    if (opening && first == "end" && line.rest(1) == opening->rest(1)) {
      opening.reset();
    } else if (opening && (first == "begin" || first == "end")) {
      break;
    } else if (opening) {
      open->push_back(std::move(line));
    } else if (first == "begin") {
      if (blocks.contains(line.rest(1))) line.reject(fmt::format("there is a second block of {}", line.rest(1)));
      open = &blocks[line.rest(1)];
      opening = std::move(line);
    } else if (!first.starts_with("version") && !first.starts_with("substanceUnits") &&
               !first.starts_with("setOption")) {
      line.reject(fmt::format("expected the \"begin\" of a block, but found '{}'", first));
    }
  }
  if (opening)
    opening->reject(fmt::format("this block has no \"end {}\"; the file may be cut short", opening->rest(1)));
  return blocks;
}

}  // namespace shoal::bionetgen
