// The names that the section "agents" adds to a model: attributes, the built-in ones, total(...) and
// neighbours(...).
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
  std::optional<NodeId> lower_name(const Syntax& name, const Bindings& bindings, Viewpoint from,
                                   Reading reading) override;
  NodeId lower_total(const Syntax& total, const Bindings& bindings, Reading reading) override;
  NodeId lower_neighbours(const Syntax& call, const Bindings& bindings, Viewpoint from, Reading reading) override;
  void read_moves(const JsonValue& moves, const Bindings& bindings, Event& event) override;
  NodeId own_state(int state) override { return own_state_leaf(model_.graph, state); }
  double initial_count(int state) override { return sum_at_start(nullptr, state); }
  std::optional<NodeId> at_drawn_start(NodeId formula) override;

  /// The population, which has its size and its graph once this returns.
  Population& population();
  Leaves& leaves() { return leaves_; }
  /// While it lives, formulas are read for agents in these states, by position.
  class InStates {
   public:
    InStates(AgentScope& scope, std::vector<int> states, const Syntax& formula);
    InStates(const InStates&) = delete;
    InStates& operator=(const InStates&) = delete;
    ~InStates() { scope_.reader_.reset(); }

   private:
    AgentScope& scope_;
    Scope::Apart apart_;
  };

  /// Rejects a name that is no state.
  int state_called(const Syntax& name, const Bindings& bindings);
  /// The states of one side of a rule, one for each agent.
  std::vector<int> states_in(const std::vector<RuleTerm>& terms, const Bindings& bindings);
  /// What multiplies the weights of a layer's edges.
  Term layer_weight(int layer, Reading reading);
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
  /// By state: an agent's probability if no count takes it, and its entry of "start".
  struct StartEntry {
    std::optional<NodeId> probability;
    const JsonValue* value = nullptr;
    Bindings bindings;
  };
  [[nodiscard]] std::vector<StartEntry> start_entries();
  [[nodiscard]] std::vector<StartCount> start_counts(std::span<const StartEntry> entries);
  /// 1 for the agents that the "where" of a count lets be chosen, and otherwise 0.
  Term is_candidate(const JsonValue& counted, const Bindings& bindings, Reading reading);
  double sum_at_start(const Column& column, int state);
  /// Sums a formula over the agents in one state, or over all.
  Term sum_over(Term summand, int state, Reading reading, const Syntax& total);
  Term tracked_sum(const Column& column, int state);
  Term tracked_sum(const Column& column, int state, const NeighbourSum& sum, const Syntax& total);
  /// A formula of one agent for an agent in this state.
  Term in_state(Term formula, int state);
  /// Lowers the argument of total(...) or neighbours(...), and adds up what sum_in gives for each state, or for any.
  Term sum_by_state(const Syntax& call, const Bindings& bindings, Reading reading,
                    const std::function<Term(Term, int)>& sum_in);
  /// Writes a summand as a sum of products, each of a shared factor, a column and perhaps a sum over neighbours. Adds
  /// up the shared factors, each times what `visit` gives for the other two.
  using ProductVisitor = std::function<Term(const Column&, const NeighbourSum*)>;
  Term sum_of_products(Term summand, const Syntax& call, const ProductVisitor& visit);
  Term lower_degree(const Syntax& name, int position, Reading reading);
  Term lower_since(const Syntax& name, int position, Viewpoint from);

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
  /// The agents for whom a rate, a delay or a move is being read.
  struct Reader {
    std::vector<int> states;
    bool reads_neighbours;
  };
  std::optional<Reader> reader_;
  std::map<std::pair<int, bool>, Column> degrees_;  ///< by layer, and whether they count the edges that reach an agent
  const JsonValue* defining_ = nullptr;             ///< the attribute whose formula is being read
};

}  // namespace shoal
