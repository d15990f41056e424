// Groups of options that several commands declare.
#pragma once

#include "host/jobs/run_context.hpp"
#include "host/model/stepping/rules.hpp"
#include "shoal/model_file.hpp"
#include "shoal/transfer.hpp"
#include "src/commands/command.hpp"

namespace shoal::command {

/// Where a result goes.
struct OutputOptions {
  bool json = false;
  std::optional<std::string> out;
  bool overwrite = false;
  std::string title;
  std::vector<report::Label> labels;

  void declare(OptionList& options);
  /// Throws InputError if there is nothing to overwrite.
  static void check(const Call& call);
};

void declare_json(OptionList& options, bool& json);
void declare_threads(OptionList& options, EngineOptions& engine);
/// The operand MODEL.
void declare_model_file(OptionList& options, std::string& model);
/// Throws InputError if it is missing.
void check_model_file(const Call& call, const std::string& model);
/// The options `scale` and `net-rates`.
void declare_sbml(OptionList& options, SbmlOptions& sbml);

/// The names of the steppers that a user can ask for, in the order of Method.
std::vector<std::string> method_names();

/// The times at which a result is reported.
struct TimeOptions {
  std::optional<double> until;
  std::optional<std::uint64_t> points;
  std::optional<std::vector<double>> times;
  bool steady = false;

  void declare(OptionList& options, std::string_view steady_help);
  /// Gives none for the long run. Throws InputError if the options name no time, or too many for these models.
  [[nodiscard]] std::vector<double> list(const Call& call, std::span<const Model> models) const;
};

/// The options `lag`, `boxes` and `start`.
void declare_boxes(OptionList& options, TransferOptions& target, bool are_required);
/// Throws InputError if `lag` or `boxes` is missing. `what` needs them, and the model makes the advice concrete.
void require_boxes(const Call& call, const Model& model, std::string_view what);

void declare_bounds(OptionList& options, std::vector<Bound>& bounds);
/// The options `equation` and `cells`.
void declare_equation(OptionList& options, EquationOptions& equation);
void declare_eigenvalues(OptionList& options, std::size_t& eigenvalues);
void declare_per_agent(OptionList& options, bool& per_agent);
void declare_limit(OptionList& options, std::optional<abm::Limit>& limit);
void declare_origin(OptionList& options, std::optional<std::string>& origin);

}  // namespace shoal::command
