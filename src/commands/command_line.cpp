#include "src/commands/command_line.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <deque>
#include <set>

#include "host/support/wording.hpp"
#include "shoal/error.hpp"
#include "src/commands/list.hpp"
#include "src/report/flags.hpp"

namespace shoal::command {
namespace {

constexpr const char* overview = R"(Examples:
  shoal check sir
  shoal simulate sir --until 100
  shoal meanfield sis --steady --order 1
  shoal transfer voter --lag 5 --boxes A=100
  shoal passage sis --to "I == 0"

Exit status: 0 success, 1 the computation failed, 2 bad usage or bad input.
"shoal COMMAND --help" lists a command's flags.)";

const CommandInfo& info_of(std::string_view name) {
  return **std::ranges::find(all_commands, name, &CommandInfo::name);
}

bool is_operand(const CommandInfo& command, std::string_view option) {
  static const auto operands = [] {
    std::set<std::pair<const CommandInfo*, std::string_view>> found;
    for (const CommandInfo* info : all_commands) {
      for (const OptionSpec& spec : info->options()) {
        if (spec.is_operand()) found.emplace(info, spec.name);
      }
    }
    return found;
  }();
  return operands.contains({&command, option});
}

/// One option as the parser knows it, with the place where that stores its values.
class ParsedOption {
 public:
  ParsedOption(CLI::App& command, const OptionSpec& spec) : name_(spec.name) {
    using enum OptionSpec::Form;
    const std::string help = report::with_flags(spec.help);
    std::string names = "--" + name_;
    if (!spec.also_operand.empty()) names = fmt::format("{},{}", spec.also_operand, names);
    if (spec.is_operand()) {
      names = name_;
      for (char& letter : names) letter = static_cast<char>(std::toupper(letter));
    }
    CLI::Option* option = nullptr;
    if (spec.form == toggle) {
      option = command.add_flag(names, is_on_, help);
    } else if (spec.form == repeated || spec.form == operands) {
      option =
          command.add_option(names, texts_, help)->type_name(spec.placeholder)->allow_extra_args(spec.form == operands);
    } else {
      const auto store = [this](const std::string& text) { texts_ = {text}; };
      option = command.add_option_function<std::string>(names, store, help)->type_name(spec.placeholder);
    }
    if (spec.form == optional_value) option->expected(0, 1);
    if (!spec.is_operand()) option->group(std::string(spec.heading));
  }

  void add_to(GivenOptions& given) const {
    if (is_on_) given[name_] = {""};
    if (!texts_.empty()) given[name_] = texts_;
  }

 private:
  std::string name_;
  bool is_on_ = false;
  std::vector<std::string> texts_;
};

/// Rejects what the parser left over, with the nearest command or flag.
void reject_leftovers(CLI::App& app) {
  const std::vector<std::string> leftovers = app.remaining(true);
  if (leftovers.empty()) return;
  const std::string word = leftovers.front().substr(0, leftovers.front().find('='));
  if (app.get_subcommands().empty()) {
    std::vector<std::string> commands;
    for (const CLI::App* command : app.get_subcommands(nullptr)) commands.push_back(command->get_name());
    const std::string hint = did_you_mean(word, commands);
    throw InputError(fmt::format("unknown command '{}'{}", word,
                                 hint.empty() ? "; the commands are " + list_some(commands, commands.size()) : hint));
  }
  CLI::App& command = *app.get_subcommands().front();
  std::vector<std::string> flags;
  for (const CLI::Option* option : command.get_options()) flags.push_back(option->get_name());
  const std::string hint = word.starts_with('-') ? did_you_mean(word, flags) : "";
  throw InputError(fmt::format("{} takes no '{}'{}", command.get_name(),
                               word.starts_with('-') ? word : leftovers.front(),
                               hint.empty() ? fmt::format("; see shoal {} --help", command.get_name()) : hint));
}

}  // namespace

std::optional<Call> parse_command_line(std::vector<std::string> words, Help help) {
  CLI::App app{"Ensembles of stochastic population models, and their slow timescales.", "shoal"};
  app.set_version_flag("--version", "shoal " SHOAL_VERSION);
  app.allow_extras()->require_subcommand(0, 1)->footer(overview);
  app.get_formatter()->column_width(30);
  std::deque<ParsedOption> parsed;
  for (const CommandInfo* info : all_commands) {
    CLI::App& command =
        *app.add_subcommand(std::string(info->name), std::string(info->summary))->footer(std::string(info->examples));
    if (std::ranges::count(words, info->name) == 0) continue;  // all options would take longer than a small simulation
    for (const OptionSpec& spec : info->options()) parsed.emplace_back(command, spec);
  }
  try {
    app.parse(std::vector(words.rbegin(), words.rend() - 1));
  } catch (const CLI::Success& request) {
    if (help == Help::shown) app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; see --help", error.what()));
  }
  reject_leftovers(app);
  if (app.get_subcommands().empty()) throw InputError("a command is needed\n\n" + app.help());
  Call call{.info = &info_of(app.get_subcommands().front()->get_name()), .options = {}, .words = std::move(words)};
  for (const ParsedOption& option : parsed) option.add_to(call.options);
  return call;
}

Call call_with(std::string_view command, std::span<const std::pair<std::string, std::optional<std::string>>> options) {
  Call call{.info = &info_of(command), .options = {}, .words = {"shoal", std::string(command)}};
  for (const auto& [name, text] : options) {
    call.options[name].push_back(text.value_or(""));
    if (is_operand(*call.info, name)) {
      call.words.push_back(text.value_or(""));
    } else if (text && text->starts_with('-')) {
      call.words.push_back(fmt::format("--{}={}", name, *text));
    } else {
      call.words.push_back("--" + name);
      if (text) call.words.push_back(*text);
    }
  }
  return call;
}

}  // namespace shoal::command
