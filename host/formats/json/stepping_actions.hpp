// Reads the "actions" of time-stepping agents into the model's reactions.
#pragma once

#include "host/formats/json/document.hpp"
#include "host/formats/json/scope.hpp"

namespace shoal::abm {

/// The names of the actions, as observations read them. `hunt[x]` counts the agents that took the action "hunt" with
/// that value of its range, and `hunt` alone all that took it.
class ActionNames final : public AddedNames {
 public:
  ActionNames(Scope& scope, Model& model) : scope_(scope), model_(model) {}

  void add(int action, const Bindings& bindings);
  [[nodiscard]] std::vector<std::string> names() const override;
  std::optional<NodeId> lower_name(const Syntax& name, const Bindings& bindings, Viewpoint from,
                                   Reading reading) override;

 private:
  Scope& scope_;
  Model& model_;
  /// By name, and by the values of the first few ranges: the actions that have them.
  std::map<std::string, std::map<std::vector<long>, std::vector<int>>> actions_;
};

/// Adds the actions to the model as its reactions, in the order of their states. Throws InputError.
void read_actions(const JsonValue& entries, Scope& scope, Model& model, ActionNames& names);

}  // namespace shoal::abm
