// The names that the section "agents" adds to a model: attributes, the built-in ones, and total(...).
// Like those of a Scope, they are worked out when first needed.
#pragma once

#include <set>

#include "host/formats/json/agents/agent_table.hpp"
#include "host/formats/json/scope.hpp"
#include "host/model/agents/leaves.hpp"

namespace shoal {

/// What formulas call the agents of a rule, by position.
constexpr std::string_view agent_letters = "ijklmn";

class AgentScope final : public AgentNames {
 public:
  /// The scope has all its declarations. With `cells`, so many cells take the place of the agents.
  AgentScope(const JsonValue& section, Scope& scope, Model& model, std::optional<std::uint32_t> cells);

  [[nodiscard]] std::vector<std::string> names() const override;
  std::optional<NodeId> lower_name(const Syntax& name, const Bindings& bindings, Viewpoint from) override;
  NodeId lower_total(const Syntax& total, const Bindings& bindings, Reading reading) override;
  NodeId own_state(int state) override { return own_state_leaf(model_.graph, state); }
  double initial_count(int state) override { return sum_at_start(nullptr, state); }
  std::optional<NodeId> at_drawn_start(NodeId formula) override;

  /// The population, which has its size and its graph once this returns.
  Population& population();
  Leaves& leaves() { return leaves_; }
  /// Evaluates every attribute, and rejects one that would change during a run.
  void review_attributes();

 private:
  /// Rejects a cycle through this key while it lives.
  class Underway {
   public:
    Underway(AgentScope& scope, const JsonValue& key);
    Underway(const Underway&) = delete;
    Underway& operator=(const Underway&) = delete;
    ~Underway() { scope_.underway_.erase(&key_); }

   private:
    AgentScope& scope_;
    const JsonValue& key_;
  };

  std::optional<std::uint32_t> stated_count();
  [[nodiscard]] static int position_of(const Syntax& name, const Bindings& bindings, Viewpoint from);
  /// An attribute as a formula of the first agent.
  NodeId attribute(const JsonValue& definition);
  NodeId lower_attribute(const JsonValue& definition, Reading reading);
  Column listed_attribute(const JsonValue& definition);
  Column built_in(const Syntax& name);
  Column random_column(const Syntax& call);
  void read_start();
  [[nodiscard]] std::vector<NodeId> start_formulas();
  double sum_at_start(const Column& column, std::optional<int> state);
  /// Sums a formula over the agents in one state, or over all.
  Term sum_over(Term summand, std::optional<int> state, Reading reading, const Syntax& total);
  Term tracked_sum(const Column& column, int state);

  const JsonValue& section_;
  Scope& scope_;
  Model& model_;
  std::optional<std::uint32_t> cells_;
  std::shared_ptr<Population> population_ = std::make_shared<Population>();
  Leaves leaves_;
  std::optional<AgentTable> agent_table_;
  std::uint64_t seed_ = 1;
  std::map<std::string, Column, std::less<>> built_in_;
  std::map<std::string, NodeId, std::less<>> attributes_;
  bool has_graph_ = false;
  std::set<const JsonValue*> underway_;
  const JsonValue* defining_ = nullptr;  ///< the attribute whose formula is being read
};

}  // namespace shoal
