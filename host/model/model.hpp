// A population model with its families expanded and its names resolved. docs/reference/models.md describes the file.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "host/model/expression/term.hpp"
#include "host/support/contract.hpp"

namespace shoal {

/// A species, parameter or observable.
struct Quantity {
  std::string name;
  std::string place;  ///< where it is defined, for messages
  NodeId node;        ///< its value in a running trajectory
};

/// A number of individuals of one species.
struct Amount {
  int species;
  double count;

  auto operator<=>(const Amount&) const = default;
};

/// A product whose number is drawn anew for each firing, in the state before it.
struct Burst {
  int species;
  NodeId size;
};

struct Reaction {
  std::string rule;  ///< with indices and counts filled in
  std::string name;  ///< optional
  std::string place;
  // Each of these is sorted by species, and has no entry of count 0.
  std::vector<Amount> reactants;
  std::vector<Amount> change;
  bool mass_action;
  NodeId law;   ///< the rate constant under mass action, and otherwise the whole propensity
  bool is_net;  ///< the law is the forward less the backward rate, which gives a mean field and no process
  std::vector<Burst> bursts;    ///< come on top of the change
  std::optional<NodeId> delay;  ///< each individual of its one reactant makes the change after this time; the law is 0
  std::optional<NodeId> noise;  ///< the intensity of gamma white noise on the rate
  bool has_valid_law = false;   ///< the law is known to be finite and not negative, though it is no constant
  bool is_literal = false;      ///< the file spells its mass action out, so x (x - 1) stays that in the mean field

  /// How messages name it.
  [[nodiscard]] std::string label() const { return name.empty() ? "'" + rule + "'" : "'" + name + "' (" + rule + ")"; }
};

struct Assignment {
  int target;  ///< an index into the state
  NodeId value;
  std::string place;
  std::string error;  ///< of an event that is there to end the run: its message. The value is then NaN.
};

/// One reaction's part in a score, which Gillespie's method keeps if nothing reads the time: see kernels::ScoreTerm.
struct ScorePart {
  std::size_t reaction;
  NodeId weight;
  int score;  ///< an index into the state
};

/// When a scheduled event fires: at the listed times, and at first + k period for k from 0 up to `count`.
struct EventTimes {
  std::vector<double> listed;
  double first = 0;
  double period = 0;
  double count = 0;  ///< may be infinite
};

struct Event {
  std::string place;
  NodeId condition;
  std::vector<Assignment> assignments;
  bool at_start;     ///< whether it fires if its condition holds from the start
  std::string name;  ///< optional
  /// What adaptive steps approach with care, if that is not the whole condition.
  std::optional<NodeId> thresholds;
  std::optional<EventTimes> times;  ///< with these, the condition is 0
  bool fires_while_true = false;    ///< and not only when the condition turns true; only the steppers know of this
};

/// Where a formula reads a series that does not repeat.
struct SeriesReading {
  std::string name;
  std::string place;
  NodeId time;   ///< at which it does
  double first;  ///< of the times that the table covers
  double last;
};

/// x += step * drift(x, y). The species are the iterates x and, last, the noise y. The reactions are the transitions
/// of y, and their laws are probabilities.
struct Recursion {
  NodeId step;
  bool draws_after_update;  ///< the probabilities read the new x
};

/// A model that is to be written out keeps its names: each use of one is a node from Graph::label.
enum class Labels : bool { off, on };

struct Label {
  std::string name;
  NodeId node;
  bool is_initial;           ///< it stands for the value at the start
  bool is_built_in = false;  ///< its value has decided a range, an index, a count in a rule or an `if`
};

struct Population;
namespace abm {
struct Rules;
}  // namespace abm

/// The plain kind of model, whose species and reactions are all that there is.
struct ReactionNetwork {};

/// The kinds of model: a Population has individual agents, and abm::Rules has time-stepping ones. Each has species and
/// reactions that count its states and its changes. They stand in the order in which ever fewer analyses take them.
using ModelKind =
    std::variant<ReactionNetwork, std::shared_ptr<const Population>, Recursion, std::shared_ptr<const abm::Rules>>;

/// What code that serves several kinds needs to know of one.
struct KindTraits {
  std::string_view rate;          ///< what messages call the law of a reaction
  std::string_view refusal;       ///< follows the name of an analysis that cannot take the kind
  bool in_discrete_time = false;  ///< its laws are probabilities for one step, and use up no reactants
  bool has_drawn_start = false;   ///< its initial counts are expectations
  bool counts_fix_state = true;   ///< the counts of the species tell all that there is to know
};

struct Model {
  std::string name;
  std::string source;   ///< the file, as messages name it
  std::string variant;  ///< in a sweep: which point this is, for messages
  Graph graph;
  std::vector<Quantity> species;
  /// After the species in the state: what events set or runs draw, then sums over agents.
  std::vector<Quantity> variables;
  std::vector<Quantity> parameters;
  std::vector<Quantity> observables;
  std::vector<Reaction> reactions;
  std::vector<Event> events;
  /// The entries of the state that each run computes from its own draws. Their nodes have the values at the means.
  std::vector<Assignment> drawn_start;
  std::vector<int> swept_entries;  ///< of the state, by column of a table of parameter sets: see Setting::column
  /// The model's own time at the start. All times within shoal count from there: see clock.hpp.
  double initial_time = 0;
  std::optional<double> date_of_zero;  ///< of its own time, in seconds since 1970, if a series has dates
  std::vector<SeriesReading> series_readings;
  ModelKind kind;
  /// What makes individual agents depend on the time without the laws showing it, with its place; or nothing.
  std::string timed_agents;
  std::size_t signed_species = 0;  ///< so many of the first species are real numbers of either sign, and no counts
  std::vector<NodeId> drifts;      ///< by those: the derivative of a continuous variable, or the drift of an iterate
  std::vector<Quantity> queries;   ///< what an analysis asked to have read: see Query
  bool halts = false;              ///< a trajectory ends when an event makes the last variable nonzero
  std::vector<ScorePart> scores;
  std::optional<double> size;
  std::vector<int> fast_species;
  std::string unit;           ///< of the amounts, such as "mole"; empty for counts
  std::vector<Label> labels;  ///< by the index of their nodes
  std::vector<std::string> warnings;

  /// What is particular to this kind, or null if the model is of another.
  template <class Kind>
  [[nodiscard]] const Kind* as() const {
    if constexpr (std::is_same_v<Kind, Population> || std::is_same_v<Kind, abm::Rules>) {
      const auto* const shared = std::get_if<std::shared_ptr<const Kind>>(&kind);
      return shared != nullptr ? shared->get() : nullptr;
    } else {
      return std::get_if<Kind>(&kind);
    }
  }
  /// What is particular to this kind, for code that is given no other.
  template <class Kind>
  [[nodiscard]] const Kind& get() const {
    SHOAL_ASSERT(as<Kind>() != nullptr);
    return *as<Kind>();
  }
  [[nodiscard]] const KindTraits& traits() const;
  /// The length of a step, if the model is a recursion.
  [[nodiscard]] std::optional<double> step_length() const;

  /// The species and then the variables.
  [[nodiscard]] int state_size() const { return static_cast<int>(species.size() + variables.size()); }
  [[nodiscard]] const Quantity& state_entry(std::size_t index) const {
    return index < species.size() ? species[index] : variables[index - species.size()];
  }
  /// Whether an entry of the state, or a reported name, is a species that cannot be negative.
  [[nodiscard]] bool is_count(std::size_t index) const { return index < species.size() && index >= signed_species; }
  /// The continuous variables, which are the first of the species.
  [[nodiscard]] std::span<const Quantity> continuous() const {
    return std::span(species).first(traits().in_discrete_time ? 0 : signed_species);
  }

  [[nodiscard]] bool sets_parameters() const;
  [[nodiscard]] std::vector<double> initial_state() const;
  /// The species and then the observables: what a simulation reports.
  [[nodiscard]] std::vector<std::string> reported_names() const;
  /// The formulas of those names.
  [[nodiscard]] std::vector<NodeId> reported_nodes() const;
  /// The rate law of each reaction.
  [[nodiscard]] std::vector<NodeId> laws() const;
  /// Whether a rate, a derivative, an event or the graph of agents depends on the time.
  [[nodiscard]] bool depends_on_time() const;
  /// The number of a species. Throws an InputError that names the option if there is none of this name.
  [[nodiscard]] int species_number(const std::string& wanted, std::string_view option) const;
  /// The first query that came from this option, or null.
  [[nodiscard]] const Quantity* query(std::string_view option) const;
  /// Describes a state, such as "A = 3, B = 4". It is led by the entries that `formula` reads, since a large one is cut
  /// short.
  [[nodiscard]] std::string describe_state(std::span<const double> state, std::span<const NodeId> formula = {}) const;
};

/// By node of the graph, which is the model's or a copy: whether it depends on one of so many first entries of the
/// state.
std::vector<bool> reading_entries(const Graph& graph, std::size_t entries);
inline std::vector<bool> reading_species(const Graph& graph, const Model& model) {
  return reading_entries(graph, model.species.size());
}

/// Adds an entry to the end of the state.
Term add_variable(Model& model, std::string name, std::string place, double initial);
/// Adds a variable that is 0 at first, and that only the analysis knows of.
Term add_hidden_variable(Model& model);

/// The whole number that x is, but for rounding errors such as that of 0.29 * 100.
std::optional<double> as_whole(double x);

/// Lists the counts by species that are not 0.
std::vector<Amount> nonzero_amounts(const std::map<int, double>& counts);

}  // namespace shoal
