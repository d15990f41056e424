#include "src/commands/sameness.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "host/support/archive.hpp"
#include "host/support/tables/text_file.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"
#include "src/commands/command_line.hpp"

namespace shoal::command {
namespace {

/// The value without spaces, and with each number in one spelling.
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

std::string operand_of(const Call& call, const std::string& name) {
  return call.has(name) ? call.options.at(name).front() : "";
}

/// The option as a message shows it; empty if it is absent or has the value that it would have anyway.
std::string spelling(const Call& call, const OptionSpec& spec) {
  const auto found = call.options.find(spec.name);
  if (found == call.options.end() || (!spec.usual.empty() && plainly(found->second.front()) == spec.usual)) return "";
  std::string line;
  for (const std::string& value : found->second)
    line += (line.empty() ? "" : " ") + marked_option(spec.name, value.empty() ? "" : shell_line({plainly(value)}));
  return line;
}

std::string option_difference(const Call& theirs, const Call& ours, std::string_view aside) {
  const std::vector<OptionSpec> specs = ours.info->options();
  for (const Call* either : {&theirs, &ours}) {
    for (const auto& [name, values] : either->options) {
      const OptionSpec& spec = *std::ranges::find(specs, name, &OptionSpec::name);
      if (spec.is_operand() || !spec.changes_numbers || name == aside) continue;
      const std::string then = spelling(theirs, spec);
      const std::string now = spelling(ours, spec);
      if (then == now) continue;
      if (then.empty()) return "was made without " + now;
      return fmt::format("was made with {}, {}", then, now.empty() ? "which is missing here" : "not " + now);
    }
  }
  return "";
}

/// Comments and layout do not count.
bool is_same_model(const std::string& one, const std::string& other) {
  const auto tidied = [](const std::string& text) {
    return document_text(ModelFile(text, "saved").contents().document);
  };
  return one == other || tidied(one) == tidied(other);
}

}  // namespace

Request request_of(const Call& call, std::uint64_t seed, const LoadedModel& model, const ModelRequest& changes,
                   std::string data_text) {
  Request request{
      .words = call.words, .seed = seed, .model_text = model.file.contents().text, .data_text = std::move(data_text)};
  for (const std::string& path : model.tables())
    request.tables.emplace_back(path, digest_of(read_text_file(path, TextKind::table)));
  if (const std::shared_ptr<const SweepTable>& table = changes.sweep_table) {
    request.tables.emplace_back("of parameter sets", key_of("sweep", table->names, table->values));
  } else if (changes.sweep_file) {
    request.tables.emplace_back(*changes.sweep_file, digest_of(read_text_file(*changes.sweep_file, TextKind::table)));
  }
  return request;
}

Call call_of(const Request& request) {
  try {
    if (std::optional<Call> call = parse_command_line(request.words, Help::hidden)) return std::move(*call);
  } catch (const InputError& error) {
    throw InputError(fmt::format("the saved command is not one that this shoal knows: {}", error.what()));
  }
  throw Malformed();
}

std::string difference(const Request& theirs, const Request& ours, std::string_view aside) {
  const Call then = call_of(theirs);
  const Call now = call_of(ours);
  if (then.info != now.info) return fmt::format("was made by {}, not {}", then.info->name, now.info->name);
  if (!is_same_model(theirs.model_text, ours.model_text) || theirs.tables.size() != ours.tables.size()) {
    const std::string model = operand_of(then, "model");
    return model == operand_of(now, "model") ? fmt::format("was made of another model: {} has changed since", model)
                                             : fmt::format("was made of another model, {}", model);
  }
  for (std::size_t k = 0; k < ours.tables.size(); ++k) {
    if (theirs.tables[k].second != ours.tables[k].second)
      return fmt::format("was made of another model: its table {} differs", ours.tables[k].first);
  }
  if (theirs.data_text != ours.data_text)
    return fmt::format("was made of other data than {} has", operand_of(now, "data"));
  if (std::string found = option_difference(then, now, aside); !found.empty()) return found;
  return theirs.seed == ours.seed ? "" : fmt::format("was made with the seed {}, not {}", theirs.seed, ours.seed);
}

}  // namespace shoal::command
