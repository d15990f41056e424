// The functions that sum up the course of a run in one number: highest, lowest, time_of_highest, integral, first_time
// and new. Each keeps what it needs in hidden variables, which hidden events bring up to date after every change of the
// state. So they are exact between outputs, and every stepper and device has them.
#pragma once

#include "host/formats/json/scope.hpp"

namespace shoal {

/// "new(X)" without its spaces, for each such call in the formula.
std::vector<std::string> incidences_in(const Syntax& formula);

class RunSummaries final : public AddedCalls {
 public:
  /// The model must have a species for each incidence, under that name.
  RunSummaries(Scope& scope, Model& model) : scope_(scope), model_(model) {}

  [[nodiscard]] std::vector<std::string> names() const override;
  NodeId lower_call(const Syntax& call, const Bindings& bindings) override;

 private:
  struct Peak {
    Term height;
    Term time;
  };

  Peak peak_of(Term x, const std::string& place);
  Term integral_of(Term x, const std::string& place);
  Term first_time_of(Term condition, const std::string& place);
  /// Sets each variable to its value whenever the condition holds, before the model's own events can undo that.
  Event& add_update(const std::string& place, Term condition, std::initializer_list<std::pair<Term, Term>> values);
  Term now();

  Scope& scope_;
  Model& model_;
};

}  // namespace shoal
