#include "src/commands/common/sameness.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>

#include "host/formats/json/agents/agent_table.hpp"
#include "host/formats/load.hpp"
#include "host/support/archive.hpp"
#include "host/support/tables/text_file.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal::command {
namespace {

/// The seed is compared by itself, since it need not be typed.
bool changes_no_number(const std::string& flag) {
  constexpr auto flags =
      std::to_array<std::string_view>({"--seed", "--threads", "--device", "--simd", "--json", "--out", "--overwrite",
                                       "--checkpoint", "--checkpoint-every"});
  return std::ranges::count(flags, flag) > 0;
}

/// Without spaces, and with each number in one spelling.
std::string plainly(std::string_view value) {
  std::string plain;
  for (std::size_t at = 0; at < value.size();) {
    const std::size_t end = std::min(value.find_first_of(",=:", at), value.size());
    const std::string_view part = trimmed(value.substr(at, end - at));
    double number = 0;
    const auto [stop, error] = std::from_chars(part.data(), part.data() + part.size(), number);
    plain += error == std::errc() && stop == part.data() + part.size() ? fmt::format("{}", number) : std::string(part);
    plain += value.substr(end, 1);
    at = end + 1;
  }
  return plain;
}

/// As it could be typed; empty if it is absent or has the value that it would have anyway.
std::string spelling(const Arguments& arguments, const std::string& flag) {
  const auto found = arguments.flags.find(flag);
  if (found == arguments.flags.end()) return "";
  std::vector<std::string> words;
  for (const std::string& value : found->second) {
    words.push_back(flag);
    if (!value.empty()) words.push_back(plainly(value));
  }
  const std::string line = shell_line(words);
  const bool is_usual =
      line == "--precision double" || (line == "--method ssa" && arguments.command != Command::passage);
  return is_usual ? "" : line;
}

std::string flag_difference(const Arguments& theirs, const Arguments& ours, const std::vector<std::string>& aside) {
  for (const Arguments* either : {&theirs, &ours}) {
    for (const auto& [flag, values] : either->flags) {
      if (changes_no_number(flag) || std::ranges::count(aside, flag) > 0) continue;
      const std::string then = spelling(theirs, flag);
      const std::string now = spelling(ours, flag);
      if (then == now) continue;
      if (then.empty()) return "was made without " + now;
      return fmt::format("was made with {}, {}", then, now.empty() ? "which is missing here" : "not " + now);
    }
  }
  return "";
}

/// Comments and layout aside.
bool is_same_model(const std::string& one, const std::string& other) {
  const auto tidied = [](const std::string& text) {
    return document_text(ModelFile(text, "saved").contents().document);
  };
  return one == other || tidied(one) == tidied(other);
}

}  // namespace

Request request_of(const Arguments& arguments, std::uint64_t seed, const ModelFile& model, std::string data_text) {
  Request request{
      .words = arguments.words, .seed = seed, .model_text = model.contents().text, .data_text = std::move(data_text)};
  for (const std::string& path : tables_of(model.contents().document, model.contents().source))
    request.tables.emplace_back(path, digest_of(read_text_file(path, TextKind::table)));
  return request;
}

Arguments arguments_of(const Request& request) {
  try {
    if (std::optional<Arguments> arguments = parse_arguments(request.words, Help::hidden)) return std::move(*arguments);
  } catch (const InputError& error) {
    throw InputError(fmt::format("the saved command is not one that this shoal knows: {}", error.what()));
  }
  throw Malformed();
}

std::string difference(const Request& theirs, const Request& ours, const std::vector<std::string>& aside) {
  const Arguments then = arguments_of(theirs);
  const Arguments now = arguments_of(ours);
  if (then.command != now.command) return fmt::format("was made by {}, not {}", theirs.words[1], ours.words[1]);
  if (!is_same_model(theirs.model_text, ours.model_text) || theirs.tables.size() != ours.tables.size()) {
    return then.model == now.model ? fmt::format("was made of another model: {} has changed since", now.model)
                                   : fmt::format("was made of another model, {}", then.model);
  }
  for (std::size_t k = 0; k < ours.tables.size(); ++k) {
    if (theirs.tables[k].second != ours.tables[k].second)
      return fmt::format("was made of another model: its table {} differs", ours.tables[k].first);
  }
  if (theirs.data_text != ours.data_text) return fmt::format("was made of other data than {} has", now.data);
  if (std::string found = flag_difference(then, now, aside); !found.empty()) return found;
  return theirs.seed == ours.seed ? "" : fmt::format("was made with the seed {}, not {}", theirs.seed, ours.seed);
}

}  // namespace shoal::command
