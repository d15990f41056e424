// A command: its options, and what it does with them. The program and the Python package both run commands through
// this.
#pragma once

#include <memory>

#include "host/jobs/saved_work.hpp"
#include "src/commands/option_list.hpp"
#include "src/report/result.hpp"

namespace shoal {
class Ranks;
struct StopRequest;
}  // namespace shoal

namespace shoal {
struct SweepTable;
}

namespace shoal::command {

class Command;
class LoadedModel;

/// What is known of a command before it is called.
struct CommandInfo {
  std::string_view name;
  std::string_view summary;
  std::string_view examples;                  ///< what ends its help; the tests run them
  std::string_view python_example;            ///< statements, which the tests run too
  std::string_view python_result = "Result";  ///< a class or a function of src/python/shoal/_results.py
  std::shared_ptr<Command> (*make)();

  [[nodiscard]] std::vector<OptionSpec> options() const;
};

template <class Kind>
std::shared_ptr<Command> make_command() {
  return std::make_shared<Kind>();
}

/// A command as it was given.
struct Call {
  const CommandInfo* info;
  GivenOptions options;
  std::vector<std::string> words;  ///< as a command line, led by the program; results and saved work record these

  [[nodiscard]] bool has(std::string_view option) const { return options.contains(option); }
};

/// What a front end adds to a call.
struct Caller {
  Monitor monitor;
  Notice notice;
  std::shared_ptr<LoadedModel> model;             ///< in the place of the file MODEL
  std::optional<std::string> data_text;           ///< and of the file DATA
  std::shared_ptr<const SweepTable> sweep_table;  ///< and of the file that `sweep-file` names
  bool shows_figures = false;                     ///< even if no files are written
  Ranks* ranks = nullptr;
  StopRequest* stop_request = nullptr;

  // From `merge`, which gives the command of its shards again:
  SavedWork* merged = nullptr;
  const std::vector<std::string>* typed_words = nullptr;
};

/// One object serves one call. Its result refers to it, and keeps it alive.
class Command : public std::enable_shared_from_this<Command> {
 public:
  /// Reads and checks the options of a call. Throws InputError.
  static std::shared_ptr<Command> prepare(Call call);

  Command() = default;
  Command(const Command&) = delete;
  Command& operator=(const Command&) = delete;
  virtual ~Command() = default;

  /// Writes the files that the options ask for, and prints nothing. With ranks, only the first has the report.
  virtual report::Result run(const Caller& caller);

  virtual void declare(OptionList& options) = 0;
  /// Whether it runs trajectories or chains that ranks can share and a checkpoint can keep.
  [[nodiscard]] virtual bool shares_work() const { return false; }
  /// Whether its numbers depend on the seed.
  [[nodiscard]] virtual bool is_random() const { return shares_work(); }
  /// Whether it may go for long without asking the monitor, as when it compiles for a GPU or factorises a large matrix.
  [[nodiscard]] virtual bool may_stall() const { return false; }

  [[nodiscard]] const Call& call() const { return call_; }

 protected:
  /// Checks what the options say together, once all are read. Throws InputError.
  virtual void check() {}
  /// The report may refer to members of the command, and to whatever is passed to keep().
  virtual report::Report carry_out(const Caller& /*caller*/, report::Result& /*result*/) { return {}; }
  /// Writes any files, once the result is complete.
  virtual void save(report::Result& /*result*/) {}

  template <class Value>
  const Value& keep(Value value) {
    const auto stored = std::make_shared<const Value>(std::move(value));
    kept_.push_back(stored);
    return *stored;
  }

  /// Throws InputError if both are given.
  void reject_both(std::string_view one, std::string_view other) const;

  EngineOptions engine;  ///< with a fresh seed, unless one is given

 private:
  [[nodiscard]] std::vector<std::string> repeating_words() const;

  Call call_{};
  std::vector<std::shared_ptr<const void>> kept_;
};

}  // namespace shoal::command
