#include "src/commands/common/arguments.hpp"

#include <fmt/format.h>

#include <mutex>

#include "host/support/wording.hpp"
#include "shoal/error.hpp"
#include "src/commands/common/flags.hpp"

namespace shoal::command {
namespace {

void reject_conflicts(const CLI::App& command) {
  const auto has = [&](const std::string& flag) {
    const CLI::Option* option = command.get_option_no_throw(flag);
    return option != nullptr && option->count() > 0;
  };
  for (const auto& [one, other] : {std::pair("--times", "--until"),
                                   {"--times", "--points"},
                                   {"--steady", "--times"},
                                   {"--steady", "--points"},
                                   {"--steady", "--paths"},
                                   {"--print-kernel", "--json"},
                                   {"--print-kernel", "--out"},
                                   {"--print-kernel", "--shard"},
                                   {"--print-kernel", "--checkpoint"}}) {
    if (has(one) && has(other))
      throw InputError(fmt::format("{} and {} do not go together; keep one of them", one, other));
  }
  if (command.get_name() != "simulate" && has("--steady") && has("--until"))
    throw InputError("--steady and --until do not go together; keep one of them");
  for (const char* flag : {"--checkpoint", "--shard"}) {
    if (command.get_name() == "compare" && has(flag))
      throw InputError(fmt::format("{}: compare times its runs, so it can neither save nor divide them", flag));
  }
  if (has("--checkpoint-every") && !has("--checkpoint"))
    throw InputError("--checkpoint-every: there is nowhere to save to without --checkpoint PATH");
  if (has("--overwrite") && !has("--out") && !has("--shard"))
    throw InputError("--overwrite: there is nothing to overwrite without --out DIR");
}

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

struct Parser {
  Arguments arguments;  ///< where the options store their values
  CLI::App app{"Ensembles of stochastic population models, and their slow timescales.", "shoal"};

  Parser() { add_commands(app, arguments); }
};

std::map<std::string, std::vector<std::string>> flags_given(const CLI::App& command) {
  std::map<std::string, std::vector<std::string>> flags;
  for (const CLI::Option* option : command.get_options()) {
    if (option->count() == 0 || option->get_lnames().empty()) continue;
    flags["--" + option->get_lnames().front()] =
        option->get_expected_max() == 0 ? std::vector<std::string>(1) : option->results();
  }
  return flags;
}

}  // namespace

std::optional<Arguments> parse_arguments(std::vector<std::string> words, Help help) {
  // Setting up the parser takes longer than a small simulation, so a process does it once.
  static std::mutex mutex;
  static Parser parser;
  const std::scoped_lock lock(mutex);
  auto& [arguments, app] = parser;
  arguments = {.words = std::move(words)};
  try {
    app.parse(std::vector(arguments.words.rbegin(), arguments.words.rend() - 1));
  } catch (const CLI::Success& request) {
    if (help == Help::shown) app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{}; see --help", error.what()));
  }
  reject_leftovers(app);
  if (app.get_subcommands().empty()) throw InputError("a command is needed\n\n" + app.help());
  CLI::App* const chosen = app.get_subcommands().front();
  reject_conflicts(*chosen);
  if (chosen->get_option_no_throw("MODEL") != nullptr && arguments.model.empty()) {
    throw InputError(fmt::format("a model file is needed, or a name from \"shoal models\", as in: shoal {} voter",
                                 chosen->get_name()));
  }
  if (chosen->get_option_no_throw("DATA") != nullptr && arguments.data.empty()) {
    throw InputError(fmt::format(
        "{0} needs DATA, a table of observations with a column 'time', as in: shoal {0} {1} data.csv{2}",
        chosen->get_name(), shell_line({arguments.model}), chosen->get_name() == "infer" ? " --noise poisson" : ""));
  }
  if (chosen->get_option_no_throw("SHARDS") != nullptr && arguments.shards.empty())
    throw InputError("merge needs the files that --shard wrote, or their folder, as in: shoal merge parts");
  arguments.flags = flags_given(*chosen);
  const std::vector<CLI::App*> commands = app.get_subcommands(nullptr);
  arguments.command = static_cast<Command>(std::ranges::find(commands, chosen) - commands.begin());
  return arguments;
}

bool has_jobs(const Arguments& arguments) {
  switch (arguments.command) {
    case Command::simulate:
    case Command::transfer:
    case Command::passage:
    case Command::infer:
    case Command::assimilate: return !arguments.print_kernel;
    default: return arguments.simulate;
  }
}

std::string shell_line(const std::vector<std::string>& words) {
  constexpr std::string_view harmless = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@%";
  std::string line;
  for (const std::string& word : words) {
    if (!line.empty()) line += ' ';
    if (!word.empty() && word.find_first_not_of(harmless) == std::string::npos) {
      line += word;
      continue;
    }
    line += '\'';
    for (const char c : word) line += c == '\'' ? R"('\'')" : std::string(1, c);
    line += '\'';
  }
  return line;
}

}  // namespace shoal::command
