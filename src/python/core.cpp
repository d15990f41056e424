// shoal._core, on which the package is built. _core.pyi gives its types.
#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <cstring>
#include <nlohmann/json.hpp>

#include "host/formats/load.hpp"
#include "host/support/python_environment.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"
#include "src/cli/program.hpp"
#include "src/commands/list.hpp"
#include "src/commands/loaded_model.hpp"
#include "src/python/job.hpp"
#include "src/python/keywords.hpp"
#include "src/python/values.hpp"
#include "src/report/files.hpp"
#include "src/report/html.hpp"
#include "src/report/svg.hpp"
#include "src/report/terminal.hpp"

namespace shoal::python {
namespace {

namespace nb = nanobind;
using report::Result;

std::vector<std::string> strings_of(const std::vector<nb::bytes>& words) {
  std::vector<std::string> strings;
  for (const nb::bytes& word : words) strings.push_back(string_of(word));
  return strings;
}

template <class Work>
auto without_gil(const Work& work) {
  const nb::gil_scoped_release release;
  return work();
}

nb::list texts_of(const std::vector<std::string>& strings) {
  nb::list texts;
  for (const std::string& text : strings) texts.append(text_of(text));
  return texts;
}

nb::list figures_of(const Result& result) {
  nb::list figures;
  for (const report::Figure& figure : report::finished_figures(result.report))
    figures.append(nb::make_tuple(figure.name, text_of(figure.caption), report::svg_of(figure)));
  return figures;
}

nb::dict dimensions_of(const Result& result) {
  nb::dict tables;
  for (const report::Table& table : result.report.saved) tables[text_of(table.name)] = texts_of(table.dimensions);
  return tables;
}

/// The description of the commands and their options, from which the manual's reference is written.
nb::list commands() {
  nb::list described;
  for (const command::CommandInfo* info : command::all_commands) {
    nb::list options;
    for (const command::OptionSpec& spec : info->options()) {
      if (spec.is_hidden()) continue;
      options.append(
          nb::make_tuple(spec.name, spec.placeholder, spec.heading, report::with_flags(spec.help), spec.is_operand()));
    }
    described.append(nb::make_tuple(info->name, info->summary, options));
  }
  return described;
}

/// Returns the warnings about the files.
nb::list save(const Result& result, const nb::bytes& path, bool overwrite) {
  const std::string folder = string_of(path);
  Result saved = result;
  without_gil([&] {
    report::prepare_folder(folder, overwrite, saved.run.inputs);
    report::write_folder(folder, saved, overwrite);
  });
  std::vector<std::string> warnings;
  for (const std::string& warning : std::span(saved.run.stats.warnings).subspan(result.run.stats.warnings.size()))
    warnings.push_back(spelt(warning, as_keyword));
  return texts_of(warnings);
}

void give_sweep_table(Job& job, std::vector<std::string> names, const nb::bytes& values) {
  SweepTable table{
      .names = std::move(names), .values = std::vector<double>(values.size() / sizeof(double)), .warnings = {}};
  std::memcpy(table.values.data(), values.data(), values.size());
  job.give_sweep_table(std::make_shared<const SweepTable>(std::move(table)));
}

nb::tuple read_model(const nb::bytes& path) {
  const ModelFile file = without_gil([name = string_of(path)] { return ModelFile::read(name); });
  return nb::make_tuple(document_text(file.contents().document), texts_of(file.contents().warnings));
}

void raise_as_python(const std::exception_ptr& thrown, void* /*payload*/) {
  const auto raise = [](const char* type, const std::exception& error) {
    PyErr_SetObject(nb::module_::import_("shoal._errors").attr(type).ptr(),
                    text_of(abridged(spelt(error.what(), as_keyword))).ptr());
  };
  try {
    std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const ComputationError& error) {
    raise("ComputationError", error);
  }
}

void define(nb::module_& module) {
  nb::register_exception_translator(raise_as_python);
  nb::set_leak_warnings(false);  // a notebook may hold results to the end
  module.attr("version") = SHOAL_VERSION;
  module.def("set_environment", [](const nb::bytes& interpreter, const std::vector<nb::bytes>& folders) {
    python_environment() = {.interpreter = string_of(interpreter), .package_folders = strings_of(folders)};
  });
  module.def("commands", commands);
  module.def("read_model", read_model);
  module.def("lay_out", [](const std::string& json) { return document_text(parse_document(json, "model.json")); });
  module.def("run_program", [](const std::vector<nb::bytes>& words) { return cli::run_program(strings_of(words)); });
  nb::class_<command::LoadedModel>(module, "LoadedModel")
      .def("__init__", [](command::LoadedModel* place, const std::string& text, const std::string& source) {
        new (place) command::LoadedModel(without_gil([&] { return ModelFile(text, source); }));
      });
  nb::class_<Job>(module, "Job")
      .def(nb::init<const std::string&, const OptionTexts&, std::shared_ptr<command::LoadedModel>,
                    std::optional<std::string>>(),
           nb::arg("command"), nb::arg("options"), nb::arg("model").none(), nb::arg("data_text").none())
      .def("give_sweep_table", give_sweep_table)
      .def("may_stall", &Job::may_stall)
      .def("run", &Job::run)
      .def("cancel", &Job::cancel);
  nb::class_<Result>(module, "Outcome")
      .def("document",
           [](const Result& r, bool is_brief) {
             const report::Extent extent = is_brief ? report::Extent::brief : report::Extent::full;
             return object_of(without_gil([&] { return r.document(extent); }), nb::find(r));
           })
      .def("warnings", [](const Result& r) { return texts_of(r.warnings(as_keyword)); })
      .def("text", [](const Result& r) { return text_of(report::terminal_text(r.report)); })
      .def("file_text", [](const Result& r) { return text_of(r.report.text); })
      .def("json", [](const Result& r) { return text_of(without_gil([&] { return report::json_text(r); })); })
      .def("html", [](const Result& r) { return text_of(without_gil([&] { return report::html_fragment(r); })); })
      .def("figures", figures_of)
      .def("dimensions", dimensions_of)
      .def("columns", [](const Result& r, std::size_t table) { return columns_of(r.report.saved.at(table)); })
      .def("save", save);
}

}  // namespace
}  // namespace shoal::python

NB_MODULE(_core, module) { shoal::python::define(module); }  // NOLINT: the macro's own doing
