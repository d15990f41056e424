// The names of a model: declares them, expands their families, and turns syntax into graph nodes.
// Definitions are resolved when first needed, so they may refer to each other in any order.
#pragma once

#include <array>
#include <deque>
#include <map>
#include <optional>
#include <utility>

#include "host/formats/json/document.hpp"
#include "host/model/expression/syntax.hpp"
#include "host/model/model.hpp"

namespace shoal {

enum class Role : unsigned char { parameter, species, observable };

/// What names mean in an expression.
enum class Reading : unsigned char {
  initial,    ///< everything has its value at the start
  parameter,  ///< inside a parameter: species are initial counts, but the time runs and events act
  running,    ///< everything has its present value
};

/// An index whose positions from 0 on have names, such as age groups.
struct NamedIndex {
  std::string name;
  std::vector<std::string> labels;
};

struct Binding {
  std::string variable;
  long value;
  const NamedIndex* index = nullptr;  ///< if its values have names

  /// Its label, or else its number.
  [[nodiscard]] std::string text() const;
};

/// The range variables in force, innermost last.
using Bindings = std::vector<Binding>;

/// What the call of a distribution means in the formula at hand.
enum class Drawing : unsigned char {
  refused,
  once,       ///< in a definition: one draw for the whole run
  each_time,  ///< a new draw whenever the formula is used
};

/// One key of "parameters", "species" or "observables", or one entry of an array there.
struct Declaration {
  Role role;
  Declared declared;
  Syntax formula;
  bool is_signed = false;  ///< a species that is no count, but any real number
  bool is_reported = true;
  std::string key;  ///< as the file has it
};

/// A single name, or one member of a family.
struct Member {
  std::string name;
  Role role;
  std::string place;
  const Syntax* formula;
  Bindings bindings;
  bool is_signed;
  bool is_reported;
  std::string key;                                  ///< of its declaration
  int state_index = -1;                             ///< for species, and for parameters that events set
  std::array<std::optional<NodeId>, 3> resolved{};  ///< by Reading
  /// For such a parameter whose formula changes in a run: the entry of the state that turns 1 when an event sets it.
  std::optional<int> is_set_index;
};

/// The name of a member, such as "X[2,0]", with the values of the bindings for indices.
std::string member_name(const std::string& family, const Bindings& bindings);
std::vector<std::string> variables_of(const Bindings& bindings);
std::vector<long> values_of(const Bindings& bindings);

/// Whose attributes a formula may read.
struct Viewpoint {
  int agents = 0;              ///< how many; none for the population as a whole
  bool has_own_state = false;  ///< the name of a state is 1 or 0, and not a count
  bool is_graphon = false;
};

/// Names that a section adds to the language. The model's own names win over these.
class AddedNames {
 public:
  AddedNames() = default;
  AddedNames(const AddedNames&) = delete;
  AddedNames& operator=(const AddedNames&) = delete;
  virtual ~AddedNames() = default;

  [[nodiscard]] virtual std::vector<std::string> names() const = 0;
  /// Gives nothing for a name that is not among them.
  virtual std::optional<NodeId> lower_name(const Syntax& name, const Bindings& bindings, Viewpoint from,
                                           Reading reading) = 0;
};

/// Functions that an option adds to the language.
class AddedCalls {
 public:
  AddedCalls() = default;
  AddedCalls(const AddedCalls&) = delete;
  AddedCalls& operator=(const AddedCalls&) = delete;
  virtual ~AddedCalls() = default;

  [[nodiscard]] virtual std::vector<std::string> names() const = 0;
  /// The call has one of those names. Its operands have not been checked.
  virtual NodeId lower_call(const Syntax& call, const Bindings& bindings) = 0;
};

/// What a model of individual agents adds to the language.
class AgentNames : public AddedNames {
 public:
  virtual NodeId lower_total(const Syntax& total, const Bindings& bindings, Reading reading) = 0;
  virtual NodeId lower_neighbours(const Syntax& call, const Bindings& bindings, Viewpoint from, Reading reading) = 0;
  /// Adds the key "move" to an event.
  virtual void read_moves(const JsonValue& moves, const Bindings& bindings, Event& event) = 0;
  virtual NodeId own_state(int state) = 0;
  virtual double initial_count(int state) = 0;
  /// The formula with the counts and totals that the run started with. Gives nothing if it is the same in all runs.
  virtual std::optional<NodeId> at_drawn_start(NodeId formula) = 0;
};

class Scope {
 public:
  /// While it lives, formulas are read from another viewpoint: by default, the population's.
  class Apart {
   public:
    explicit Apart(Scope& scope, Viewpoint from = {}) : scope_(scope), outer_(std::exchange(scope.viewpoint_, from)) {}
    Apart(const Apart&) = delete;
    Apart& operator=(const Apart&) = delete;
    ~Apart() { scope_.viewpoint_ = outer_; }

   private:
    Scope& scope_;
    Viewpoint outer_;
  };

  /// Adds to the model's graph and labels.
  Scope(Model& model, Labels labels, bool takes_draws)
      : model_(model),
        graph_(model.graph),
        labels_(labels == Labels::on ? &model.labels : nullptr),
        rounds_counts_(model.unit.empty()),
        takes_draws_(takes_draws) {}

  // Declare everything, then replace formulas, and only then resolve.
  void declare(Declaration declaration);
  void declare_index(NamedIndex index, const std::string& place);
  /// `read` is called when the series is first needed.
  void declare_series(const std::string& name, const std::string& place, std::function<TimeSeries()> read);
  void declare_initial_time(Syntax formula) { initial_time_formula_ = std::move(formula); }
  /// Gives a new formula to the member that `target` names or, if it has no indices, to its whole family.
  void replace_formula(Syntax target, Syntax formula);

  /// Adds the names of individual agents, which must outlive the scope's use.
  void add_agents(AgentNames& agents) { added_ = agents_ = &agents; }
  /// Adds these names to the formulas that are read from now on, or with null takes them away again.
  void use_names(AddedNames* names) { added_ = names; }
  [[nodiscard]] bool has(const std::string& name) const { return families_.contains(name); }
  /// Null if the model has no individual agents.
  [[nodiscard]] AgentNames* agents() const { return agents_; }
  [[nodiscard]] bool has_indices() const { return !indices_.empty(); }
  /// Gives the calls that are no functions of the language a meaning, such as highest(x); or with null takes it away.
  void use_calls(AddedCalls* calls) { calls_ = calls; }
  /// Lets the name `truth` stand for this formula, as it does in the arguments of an observation model; or for none.
  void use_truth(std::optional<NodeId> truth) { truth_ = truth; }

  /// The members with a role, in the order of the file. Checks every name that their formulas use.
  std::vector<Member*> members(Role role);
  /// The member that a name with its indices refers to.
  Member& member(const Syntax& reference, const Bindings& bindings, Reading reading);
  /// The members that a reference names. A family's name alone stands for all of them.
  std::vector<Member*> member_or_family(const Syntax& reference);

  NodeId value(Member& member, Reading reading);
  /// The member's entry of the state, which for a parameter is its value only once an event has set it.
  NodeId state_entry(Member& member);
  NodeId lower(const Syntax& syntax, const Bindings& bindings, Reading reading);
  NodeId lower_from(Viewpoint from, const Syntax& syntax, const Bindings& bindings, Reading reading);
  /// A formula of a run that may draw anew each time that it is used.
  NodeId lower_with_draws(const Syntax& syntax, const Bindings& bindings);
  /// The same for the time of an "after". Rejects one that is sure to be unusable.
  NodeId lower_delay(const Syntax& syntax, const Bindings& bindings);
  /// A member's formula, with the draws that it has in any other reading.
  NodeId lower_definition(const Member& member, Reading reading);
  /// The model's time at the start.
  double initial_time();
  /// Gives each swept column its entry of the state, once all formulas are read.
  void place_swept_columns();
  /// Reads each series that no formula has needed, so that its faults show.
  void review_series();
  /// The value of an expression that must not change during a run. `what` names it in messages.
  double constant(const Syntax& syntax, const Bindings& bindings, Reading reading, std::string_view what);
  double finite_constant(const Syntax& syntax, const Bindings& bindings, Reading reading, std::string_view what);
  long whole_constant(const Syntax& syntax, const Bindings& bindings, Reading reading, std::string_view what);
  /// Notes a formula whose initial value is built into the model, as the degree of a graph is.
  void note_as_fixed(Syntax formula, Viewpoint from = {}) { fixed_.emplace_back(std::move(formula), from); }
  /// Rejects those that would change in a run. That is known only once the events' targets are.
  void review_fixed();

  /// From now on, notes each initial(...) in the formulas of a run.
  void note_initial_uses() { initial_uses_.emplace(); }
  /// Rejects one of them that reads a species whose start is drawn.
  void reject_initial_of(const std::function<bool(int)>& is_drawn) const;

  /// Visits every combination of the ranges, the last running fastest.
  void for_each(std::span<const Range> ranges, const Bindings& outer, Reading reading,
                const std::function<void(const Bindings&)>& visit);

  /// Rejects them if they are sure to have too many terms, with the sums in the formulas of those that pass the filter.
  void foresee_copies(std::span<const Range> ranges, Reading reading, std::span<const Syntax> formulas = {},
                      const Syntax* filter = nullptr);

  /// Rejects unknown names, also in branches that are never taken and ranges that are empty.
  void check_names(const Syntax& syntax, std::vector<std::string> variables) const;

 private:
  using Index = std::vector<long>;

  struct Family {
    std::vector<std::size_t> declarations;
    std::vector<std::pair<Syntax, Syntax>> replacements;  ///< target and formula
    std::map<Index, Member*> members;
    enum class Stage : unsigned char { declared, expanding, expanded } stage = Stage::declared;
  };

  struct DeclaredSeries {
    std::string place;
    std::function<TimeSeries()> read;
    std::optional<TimeSeries> series;
    bool is_being_read = false;
  };

  /// Rejects a name that an index, a label or a series has, or with `or_family` a definition.
  void require_unused(const std::string& name, const std::string& place, bool or_family) const;
  /// The named index whose positions the formula runs over, or null.
  [[nodiscard]] const NamedIndex* index_of(const Syntax& formula, const Bindings& bindings) const;
  NodeId lower_index_end(const Syntax& end);
  NodeId lower_time(Reading reading);
  NodeId lower_call(const Syntax& call, const Bindings& bindings, Reading reading);
  [[nodiscard]] bool is_neighbours(const Syntax& call) const;
  NodeId lower_draw(const Syntax& call, const Bindings& bindings, Reading reading);
  NodeId lower_swept(const Syntax& column);
  const TimeSeries& series_named(const std::string& name);
  NodeId lower_series(const Syntax& reference, NodeId time);
  /// Replaces what the formula draws at the start by variables that keep it through the run. If that is all of it, the
  /// variable has this name.
  NodeId keep_draws(NodeId formula, const std::string& name, const std::string& place);
  [[noreturn]] void reject_unknown(const Syntax& reference, std::vector<std::string> candidates) const;
  Family& expanded(const Syntax& reference);
  void expand_declaration(Family& family, std::size_t number);
  Member& find_member(Family& family, const Syntax& reference, const Bindings& bindings, Reading reading);
  NodeId labelled(NodeId id, const std::string& name, bool is_initial = false);
  NodeId resolve(Member& member, Reading reading);
  /// An initial count without its rounding error: 0.29 * 100 is 29, and 1 - 0.7 - 0.3 is 0, but 2e-14 is an amount.
  double tidied_count(const Member& species, double given);
  /// The size of the terms that a constant is computed from, to which its rounding error is in proportion.
  double size_of_terms(const Syntax& formula, const Bindings& bindings, std::map<const Member*, double>& known);
  NodeId until_set(Member& parameter, NodeId formula);
  NodeId lower_initial(const Syntax& call, const Bindings& bindings, Reading reading);
  NodeId lower_name(const Syntax& syntax, const Bindings& bindings, Reading reading);
  NodeId value_of_name(Member& member, Reading reading);
  /// A member of a family whose indices differ between agents; NaN where there is none.
  std::optional<NodeId> look_up(const Syntax& reference, const Bindings& bindings, Reading reading);
  NodeId lower_chain(const Syntax& syntax, const Bindings& bindings, Reading reading);
  NodeId lower_sum(const Syntax& sum, long first, long last, Bindings& bindings, Reading reading);
  /// The value of a constant that decides what the model consists of.
  double build_in(NodeId id);
  void count_expansion(const Syntax& where, long first, long last);
  void check_room(const Syntax& where, double terms) const;
  void foresee_sum(const Syntax& sum, const Bindings& bindings, Reading reading);
  void foresee_members(const std::deque<Member>& members);
  // These give lower bounds, and may stop at the limit. Unless the terms of a range's values `differ`, one stands for
  // all.
  double terms_over(const std::string& variable, const Syntax& from, const Syntax& to, Bindings bindings,
                    Reading reading, bool differ, const std::function<double(const Bindings&)>& terms_of_one);
  double terms_in(const Syntax& formula, const Bindings& bindings, Reading reading);
  double terms_of_copies(std::span<const Range> ranges, const Bindings& outer, Reading reading,
                         std::span<const Syntax> formulas, const Syntax* filter);

  Model& model_;
  Graph& graph_;
  std::vector<Label>* labels_;
  AddedNames* added_ = nullptr;
  AgentNames* agents_ = nullptr;
  Viewpoint viewpoint_;
  bool rounds_counts_;  ///< 1e-10 is a rounding error as a count, but not as an amount in moles
  bool takes_draws_;
  std::deque<Declaration> declarations_;
  std::deque<std::deque<Member>> members_;  ///< by declaration
  std::map<std::string, Family> families_;
  std::vector<std::pair<const Member*, Reading>> resolving_;
  std::vector<std::pair<Syntax, Viewpoint>> fixed_;
  std::optional<std::vector<std::pair<Syntax, NodeId>>> initial_uses_;  ///< with the present value of the operand
  AddedCalls* calls_ = nullptr;
  std::optional<NodeId> truth_;
  std::map<std::string, NamedIndex> indices_;
  std::map<std::string, Binding> labels_of_indices_;
  std::map<std::string, DeclaredSeries> series_;
  std::map<std::string, std::string> places_;  ///< of the indices, their labels and the series
  std::optional<Syntax> initial_time_formula_;
  std::optional<double> initial_time_;
  bool resolves_initial_time_ = false;
  Drawing drawing_ = Drawing::refused;
  std::map<std::pair<const Syntax*, Index>, NodeId> start_draws_;  ///< by the call and the values of its bindings
  std::map<NodeId, NodeId> kept_;                                  ///< the variable that keeps a formula of those
  std::map<int, NodeId> swept_;  ///< by column: the draw that stands for it until it has an entry
  int depth_ = 0;
  double expanded_ = 0;
};

}  // namespace shoal
