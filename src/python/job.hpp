// One call from Python. It runs without the GIL, and ends when a signal handler raises or another thread cancels it.
#pragma once

#include <nanobind/nanobind.h>

#include <atomic>

#include "src/commands/command.hpp"
#include "src/commands/progress.hpp"

namespace shoal::python {

/// Options by their names, each with its text unless it is merely switched on. Texts are bytes, as names of files are.
using OptionTexts = std::vector<std::pair<std::string, std::optional<nanobind::bytes>>>;

class Job {
 public:
  /// Throws InputError for options that are wrong whatever the model is.
  Job(const std::string& name, const OptionTexts& options, std::shared_ptr<command::LoadedModel> model,
      std::optional<std::string> data_text);

  /// It takes the place of the file that `sweep-file` names.
  void give_sweep_table(std::shared_ptr<const SweepTable> table) { caller_.sweep_table = std::move(table); }
  [[nodiscard]] bool may_stall() const { return command_->may_stall(); }
  /// Now and then calls `show_progress` with the text of a progress bar.
  report::Result run(nanobind::handle show_progress);
  void cancel() { cancelled_ = true; }

 private:
  using Clock = std::chrono::steady_clock;

  bool is_wanted(double done, nanobind::handle show_progress);

  std::shared_ptr<command::Command> command_;
  command::Caller caller_;
  command::ProgressLine progress_;
  Clock::time_point checked_ = Clock::now();
  std::atomic<bool> cancelled_ = false;
};

}  // namespace shoal::python
