#include "src/commands/shared_options.hpp"

#include <fmt/format.h>

#include "host/engine/compile/steppers.hpp"
#include "host/model/checks/output_limits.hpp"
#include "shoal/error.hpp"

namespace shoal::command {

void OutputOptions::declare(OptionList& options) {
  options.heading("Output");
  declare_json(options, json);
  options.value(type::path, "out DIR", out, "Write report.html, figures, result.json and CSV tables to this folder")
      .changes_numbers = false;
  options.toggle("overwrite", overwrite, "Replace a result that is already in DIR").changes_numbers = false;
  options.value(type::text, "title TEXT", title, "The heading of the report").changes_numbers = false;
  options
      .repeated(ValueType<report::Label>{report::read_label, "Labels"}, "label WHAT=TEXT", labels,
                "Replace a word on all axes and legends, or set FIGURE.title, FIGURE.x or FIGURE.y")
      .changes_numbers = false;
}

void OutputOptions::check(const Call& call) {
  if (call.has("overwrite") && !call.has("out") && !call.has("shard"))
    throw InputError("`overwrite`: there is nothing to overwrite without `out` DIR"_message);
}

void declare_json(OptionList& options, bool& json) {
  OptionSpec& spec = options.toggle("json", json, "Print one JSON document and nothing else");
  spec.python_type = "";
  spec.changes_numbers = false;
}

void declare_threads(OptionList& options, EngineOptions& engine) {
  options.value(type::small_count, "threads K", engine.threads, "The number of CPU threads (default: all cores)")
      .changes_numbers = false;
}

void declare_model_file(OptionList& options, std::string& model) {
  options.operand("model", model, "AnyModel", "A JSON, SBML or .net file, or a name from the library").python_help =
      "A JSON, SBML or .net file, the text of JSON or SBML, a name from the library, a dict or a Model";
}

void declare_sbml(OptionList& options, SbmlOptions& sbml) {
  const auto read_scale = [](std::string_view option, std::string_view text) {
    return text == "physical" ? SbmlOptions{.has_physical_scale = true}
                              : SbmlOptions{.scale = read_number(option, text)};
  };
  options.value(
      ValueType<SbmlOptions>{read_scale, R"(float | Literal["physical"])"}, "scale MOLECULES", sbml,
      "SBML: read it in counts, with so many molecules in one unit of amount, or \"physical\" for its own units");
  options
      .choice(
          "net-rates", {"refuse", "sign"}, [&](std::size_t k) { sbml.splits_by_sign = k == 1; },
          "SBML: with sign, a law with no clean split fires forward where it is positive, and else backward")
      .usual = "refuse";
}

void check_model_file(const Call& call, const std::string& model) {
  if (!model.empty()) return;
  throw InputError(
      fmt::format("a model file is needed, or a name from \"shoal models\", as in: shoal {} voter", call.info->name));
}

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  for (const StepperTraits& stepper : methods()) names.emplace_back(stepper.name);
  return names;
}

void TimeOptions::declare(OptionList& options, std::string_view steady_help) {
  options.value(type::number, "until T", until, "Run until the time T");
  options.value(type::count, "points K", points, "Report at K even times from the start to T (default 101)");
  options.value(type::numbers, "times T1,T2", times, "Report at these times instead");
  options.toggle("steady", steady, steady_help);
}

std::vector<double> TimeOptions::list(const Call& call, std::span<const Model> models) const {
  if (steady) return {};
  if (times) return *times;
  if (points) checked_means(models, *points);
  if (until) return evenly_spaced_times(*until, points.value_or(101), models.front().initial_time);
  throw InputError(fmt::format("{} needs to know how long to run; add `until T`, `times T1,T2` or `steady`"_message,
                               call.info->name));
}

void declare_boxes(OptionList& options, TransferOptions& target, bool are_required) {
  options.value(type::number, "lag T", target.lag, "The lag time: the length of each trajectory from a box")
      .is_required = are_required;
  options
      .value(type::boxes, "boxes A=100,X=0:800:40", target.boxes,
             "Boxes for species or observables, with a range unless a conservation law gives one")
      .is_required = are_required;
  options.choice<StartLaw>("start stationary|uniform", {"uniform", "stationary"}, target.start,
                           "The distribution of the starting states within a box (default: stationary)");
}

void require_boxes(const Call& call, const Model& model, std::string_view what) {
  std::string missing;
  if (!call.has("lag"))
    missing += "\n  `lag T`         the length of each trajectory: long enough to cross a few boxes"_message;
  if (!call.has("boxes")) {
    missing += fmt::format("\n  `boxes {0}=100`   100 boxes for {0}; {0}=0:800:100 gives the range too"_message,
                           model.species[0].name);
  }
  if (!missing.empty()) throw InputError(fmt::format("{} needs{}", what, missing));
}

void declare_bounds(OptionList& options, std::vector<Bound>& bounds) {
  options.repeated(type::bounds, "bound X=800", bounds,
                   "The largest count in the master equation (default: as needed)");
}

void declare_equation(OptionList& options, EquationOptions& equation) {
  options.choice<Equation>(
      "equation", {"master", "fokker-planck"}, equation.kind,
      "What is solved with no sampling: the master equation (default), or that of the Langevin SDE");
  options.value(type::count, "cells K", equation.cells,
                "The most cells of the Fokker-Planck equation's grid (default: as needed, within seconds)");
}

void declare_eigenvalues(OptionList& options, std::size_t& eigenvalues) {
  options.value(type::count, "eigen K", eigenvalues, "How many eigenvalues, counting the first (default 5)");
}

void declare_per_agent(OptionList& options, bool& per_agent) {
  options.toggle("per-agent", per_agent, "For individual agents: also report each one's probability of each state");
}

void declare_limit(OptionList& options, std::optional<abm::Limit>& limit) {
  options.choice<abm::Limit>("limit", abm::limit_names(), limit,
                             "For time-stepping agents: allow at most one in each state, or one for each action");
}

void declare_origin(OptionList& options, std::optional<std::string>& origin) {
  options.value(type::time_or_date, "origin TIME", origin, "The table's time or date at which the model starts");
}

}  // namespace shoal::command
