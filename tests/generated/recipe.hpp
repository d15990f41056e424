// A small model in two forms that share nothing: text for shoal to parse, and C++ functions for the reference.
// In all texts, $t stands for the time, and $0, $1 and $2 for the species. A time of a schedule is written x * $u + $o,
// with the unit and the origin of the text's clock.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace shoal::generated {

constexpr int species_count = 3;
using Counts = std::array<double, species_count>;

/// Every model has the parameter k, which is a number, and the parameter m, which is k times a function of the time.
struct State {
  Counts counts{};
  double k = 1;
  double m = -1;              ///< negative until an event sets it
  std::vector<int> agents;    ///< the state of each individual, if there are any
  double first_at_start = 0;  ///< of individuals: how many began in the first state
  double ripe = 0;            ///< how many are in the second of the two stages of a sojourn
  // Of individuals, with a bit for each agent or pair:
  unsigned ripe_agents = 0;
  unsigned moved_agents = 0;  ///< only if a rule asks
  unsigned pairs = 0;         ///< that the first layer joins, unless it is timed

  auto operator<=>(const State&) const = default;
};

struct Formula {
  std::string text;
  std::function<double(const State&, double time)> value;
  std::vector<double> jumps;     ///< the times at which it is not smooth
  std::set<std::string> series;  ///< the definitions of those that it reads
};

/// A random number of one more product.
struct Burst {
  int species = 0;
  std::string text;  ///< empty for none
  double mean = 0;
  double variance = 0;
};

/// A factor of a rate that reads how many neighbours of one of its agents are in a state, and how many it has.
struct Surroundings {
  std::string text;  ///< empty for none
  std::function<double(double seen, double degree)> value;
  int state = 0;
  int position = 0;
};

/// Of species, or of individuals, for whom the two sides list the states of the first and perhaps of a neighbour.
struct Rule {
  std::vector<int> from;
  std::vector<int> to;
  Formula law;
  bool is_propensity = false;
  bool is_chain = false;    ///< a family of reactions from each species to the next, whose law is multiplied by i + 1
  bool is_sojourn = false;  ///< it comes after two exponential stages, each with the law for its rate
  Burst burst;
  double noise = 0;
  // Of individuals:
  Surroundings surroundings;
  bool has_hazard = false;        ///< the sojourn is written as a rate that reads `since`
  bool favours_unmoved = false;   ///< the rate is three times as high if the last agent has never moved
  std::optional<int> layer;       ///< by default, all
  std::optional<int> rewires_to;  ///< a state, or -1 for any
};

/// Each agent in a state moves with a probability; or, if there is none, one of them does.
struct Move {
  int from = 0;
  int to = 0;
  std::optional<double> probability;
};

struct Contact {
  std::array<int, 2> ends{};
  double start = 0;
  double end = 0;
  double weight = 1;
};

struct Layer {
  enum class Kind : unsigned char { listed, timed, redrawn };

  Kind kind = Kind::listed;
  std::vector<Contact> contacts;  ///< a listed layer has them at all times; a redrawn one has each in half of the runs
  double period = 0;
  Formula weight;
};

struct Action {
  std::string text;  ///< the inside of "set"
  std::function<void(State&)> apply;
  std::optional<int> halved;  ///< after that, each of this species is kept with the probability 1/2
  std::optional<Move> move;   ///< after that, of individuals
};

struct Trigger {
  std::string keys;           ///< all but "set"
  std::vector<double> times;  ///< of an event by the clock: when it fires. Otherwise, when its condition may change.
  std::function<bool(const State&, double time)> condition;  ///< empty for an event by the clock
  bool waits = false;         ///< a condition that holds at the start must turn false before it fires
  std::string own_parameter;  ///< a counter that it moves on, as in "t >= next"
  double period = 0;          ///< by how much
};

struct Happening {
  Trigger trigger;
  Action action;
};

enum class Kind : unsigned char {
  sparse_linear,  ///< rates that are linear in the counts, with few firings; the counts may be tiny or huge
  dense_linear,   ///< the same with thousands of each species, which suits leaps and the SDE
  nonlinear,      ///< any rates and events, and few enough states to list
  agents,
};

struct Recipe {
  std::uint64_t number = 0;
  Kind kind = Kind::sparse_linear;
  bool has_families = false;
  Counts start{};
  std::optional<int> poisson_start;  ///< this species starts with a Poisson count of that mean
  double k = 1;                      ///< at the start
  bool draws_k = false;              ///< a run starts with k = 1 or 2 instead, with equal probabilities
  Formula season;                    ///< m / k
  std::vector<Rule> rules;
  std::vector<Happening> events;
  std::vector<double> times;

  // Of individuals. The rates of the agent i, from 1, are multiplied by its attribute 0.5 + 0.25 i.
  std::vector<Counts> start_probabilities;  ///< by agent and state
  std::vector<int> candidates;              ///< if there are any, one of them starts in the second state
  std::vector<Layer> layers;
  bool counts_pairs = false;  ///< the observable has the links from the second state to the third added

  [[nodiscard]] bool is_linear() const { return kind == Kind::sparse_linear || kind == Kind::dense_linear; }
  /// There is at most one.
  [[nodiscard]] const Rule* sojourn() const {
    const auto found = std::ranges::find_if(rules, &Rule::is_sojourn);
    return found == rules.end() ? nullptr : &*found;
  }
};

/// The times at which the layer's links or its weight jump.
std::vector<double> changes_of(const Layer& layer);

/// The same recipe for the same number.
Recipe draw_recipe(std::uint64_t number);

/// A way to write a model that must not change its answers.
enum class Variation : unsigned char {
  none,
  idle_event,
  idle_species,
  reversed,
  other_outputs,
  other_unit,
  other_origin,
  named_indices,
  summaries,
  continuous  ///< the rates read the time from a continuous variable, and "Area" is the integral of "mix"
};

/// The length of the recipe's unit of time in that of the text.
double unit_of_time(const Recipe& recipe, Variation variation);
/// The text's time at the start.
double origin_of_time(Variation variation);
std::string name_of_species(const Recipe& recipe, int species, Variation variation);
/// Beside its species, the model has the observable "mix", which is $0 + 2 $1; or for individuals, $0 - initial($0).
std::string model_text(const Recipe& recipe, Variation variation = Variation::none);

}  // namespace shoal::generated
