#include "src/python/job.hpp"

#include "host/support/wording.hpp"
#include "src/commands/command_line.hpp"
#include "src/python/keywords.hpp"
#include "src/python/values.hpp"

namespace shoal::python {
namespace {

namespace nb = nanobind;

void print_notice(const std::string& notice) {
  const nb::gil_scoped_acquire gil;
  PySys_FormatStderr("shoal: warning: %U\n", text_of(printable(spelt(notice, as_keyword))).ptr());
}

}  // namespace

Job::Job(const std::string& name, const OptionTexts& options, std::shared_ptr<command::LoadedModel> model,
         std::optional<std::string> data_text)
    : caller_{
          .notice = print_notice, .model = std::move(model), .data_text = std::move(data_text), .shows_figures = true} {
  std::vector<std::pair<std::string, std::optional<std::string>>> texts;
  for (const auto& [option, text] : options)
    texts.emplace_back(option, text ? std::optional(string_of(*text)) : std::nullopt);
  command_ = command::Command::prepare(command::call_with(name, texts));
}

report::Result Job::run(nb::handle show_progress) {
  caller_.monitor = [this, show_progress](double done) { return is_wanted(done, show_progress); };
  report::Result result;
  try {
    const nb::gil_scoped_release release;
    result = command_->run(caller_);
  } catch (const std::exception&) {
    if (PyErr_Occurred() == nullptr) throw;
  }
  if (PyErr_Occurred() != nullptr) throw nb::python_error();
  return result;
}

bool Job::is_wanted(double done, nb::handle show_progress) {
  if (cancelled_ || Clock::now() < checked_ + std::chrono::milliseconds(40))
    return !cancelled_;  // getting the GIL can take 5 ms
  const nb::gil_scoped_acquire gil;
  try {
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    if (const std::optional<std::string> line = progress_.at(done)) show_progress(text_of(*line));
  } catch (nb::python_error& error) {
    error.restore();
    cancel();
  }
  checked_ = Clock::now();
  return !cancelled_;
}

}  // namespace shoal::python
