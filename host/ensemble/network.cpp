#include "host/ensemble/network.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <unordered_map>
#include <utility>

#include "host/agents/leaves.hpp"
#include "host/ensemble/agent_plan.hpp"
#include "host/ensemble/precision.hpp"
#include "host/ensemble/step_control.hpp"
#include "host/ensemble/time_control.hpp"
#include "host/model/obstacles.hpp"
#include "host/model/substitution.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using kernels::Program;

template <class Container>
int size_of(const Container& container) {
  return static_cast<int>(container.size());
}

void check_options(const EngineOptions& options) {
  if (options.dt && options.method == Method::ssa) {
    throw InputError("--dt: the exact method has no step; add --method tau or --method sde");
  }
  if (options.dt && !(*options.dt > 0 && std::isfinite(*options.dt))) {
    throw InputError(fmt::format("--dt: the step must be a positive number, not {}", *options.dt));
  }
  if (!(options.tolerance > 0 && options.tolerance <= 0.2)) {
    throw InputError(fmt::format("--tolerance: it must be above 0 and at most 0.2, not {}", options.tolerance));
  }
}

void check_model(const Model& model, const EngineOptions& options) {
  refuse_stepping(model, "this analysis");
  const std::vector<std::string> obstacles = obstacles_to_simulation(model, counts_of(options.method));
  if (!obstacles.empty()) throw InputError(obstacles.front());
  if (model.recursion && options.method != Method::ssa)
    throw InputError("--method: a recursion is carried out step by step, as it is written; leave the flag out");
  if (model.recursion && options.precision == Precision::float32)
    throw InputError("--precision: the small steps of a recursion would be lost to rounding; use --precision double");
  if (model.agents && options.method != Method::ssa)
    throw InputError("--method: individual agents are always simulated exactly; leave the flag out");
  if (model.agents && options.precision == Precision::float32)
    throw InputError("--precision: individual agents gain nothing from single precision; leave the flag out");
  const PrecisionLimits limits = limits_of(options.precision);
  for (const Quantity& species : model.species) {
    const double count = model.graph[species.node].value;
    if (count < limits.count_limit || model.recursion) continue;
    throw InputError(fmt::format("{}: the initial count of '{}' is {}; {}", species.place, species.name, count,
                                 limits.count_advice));
  }
}

void check_single_precision(const Model& model, std::span<const double> inputs) {
  for (const double value : inputs) {
    const double size = std::abs(value);
    if (size == 0 || !std::isfinite(size) ||
        (size >= std::numeric_limits<float>::min() && size <= std::numeric_limits<float>::max()))
      continue;
    throw InputError(
        fmt::format("{}: the model needs the number {:.6g}, but the limits of single precision are 1.2e-38 and "
                    "3.4e38; use --precision double",
                    model.source, value));
  }
}

void fill_tables(const Model& model, Structure& structure) {
  std::vector<std::vector<kernels::Change>> by_species(model.species.size());
  for (int j = 0; j < size_of(model.reactions); ++j) {
    const Reaction& reaction = model.reactions[j];
    for (const auto& [species, amount] : reaction.change) {
      by_species[species].push_back(
          {.reaction = j, .amount = amount, .stops_at_zero = stops_without(model, reaction, species)});
      structure.shape.largest_gain = std::max(structure.shape.largest_gain, amount);
      if (amount > 0) continue;
      const double needed = std::ranges::find(reaction.reactants, species, &Amount::species)->count;
      structure.needs.entries.push_back({.species = species, .consumed = -amount, .kept = needed + amount});
    }
    structure.needs.end_row();
  }
  for (const auto& changes : by_species) {
    std::ranges::copy(changes, std::back_inserter(structure.changes.entries));
    structure.changes.end_row();
  }
  for (const Event& event : model.events) {
    for (const Assignment& assignment : event.assignments) {
      structure.stores.entries.push_back({.number = structure.stores.size(), .target = assignment.target});
    }
    structure.stores.end_row();
  }
}

/// As kernels::Slots::triggers wants it.
Term trigger_of(Graph& graph, const Event& event) {
  const Term condition{&graph, event.condition};
  if (event.at_start && is_comparison(condition.node().op)) return condition;
  return select(condition, condition.number(event.at_start ? 1 : 0.5), condition.number(0));
}

/// The expressions of each program, in the order of their slots.
class Programs {
 public:
  Programs(Graph& graph, const Model& model, const EngineOptions& options, const AgentPlan* agents) {
    const Counts counts = counts_of(options.method);
    std::vector<NodeId>& rates = (*this)[Program::rates];
    if (agents != nullptr) {
      add_rules(graph, model, *agents);
    } else {
      for (const Reaction& reaction : model.reactions) rates.push_back(propensity(graph, model, reaction, counts).id);
    }

    if (model.recursion) add_updates(graph, model, *model.recursion);
    if (options.method == Method::ssa && agents == nullptr) {
      for (const std::size_t j : summing_order(model)) add_factors(graph, rates[j]);
    }

    const TimeControl in_time = time_control(graph, model, rates, options);
    if (!in_time.ceilings.empty()) (*this)[Program::ceilings] = led_by(in_time.rough, in_time.ceilings);
    if (in_time.calm) (*this)[Program::calm] = {*in_time.calm};
    if (options.method != Method::ssa && !options.dt) {
      const StepControl control = step_control(graph, model, rates, counts, options.tolerance);
      (*this)[Program::step_limit] = led_by(control.limit, control.critical);
    }
    for (const Event& event : model.events) {
      (*this)[Program::triggers].push_back(trigger_of(graph, event).id);
      for (const Assignment& assignment : event.assignments) (*this)[Program::assignments].push_back(assignment.value);
    }
    for (const Quantity& observable : model.observables) (*this)[Program::observables].push_back(observable.node);
  }

  std::vector<NodeId>& operator[](Program program) { return roots_[static_cast<std::size_t>(program)]; }

  [[nodiscard]] std::vector<NodeId> all() const {
    std::vector<NodeId> roots;
    for (const auto& program : roots_) roots.insert(roots.end(), program.begin(), program.end());
    return roots;
  }

 private:
  void add_rules(Graph& graph, const Model& model, const AgentPlan& plan) {
    const std::vector<AgentRule>& rules = model.agents->rules;
    for (std::size_t j = 0; j < rules.size(); ++j) {
      Reaction full = model.reactions[j];
      full.law = (Term{&graph, rules[j].factor} * Term{&graph, rules[j].rest_bound} * plan.capacities[j]).id;
      (*this)[Program::rates].push_back(
          graph[full.law].is_constant() ? full.law : propensity(graph, model, full, Counts::whole).id);
    }
    if (std::ranges::none_of(rules, [](const AgentRule& rule) { return rule.rest.has_value(); })) return;
    for (const AgentRule& rule : rules) (*this)[Program::thinning].push_back(rule.rest.value_or(rule.rest_bound));
    for (const AgentRule& rule : rules) (*this)[Program::thinning].push_back(rule.rest_bound);
  }

  void add_updates(Graph& graph, const Model& model, const Recursion& recursion) {
    std::unordered_map<NodeId, NodeId> updated;
    for (std::size_t i = 0; i < model.species.size(); ++i) {
      Term next{&graph, model.species[i].node};
      if (!model.is_count(i)) next = next + (Term{&graph, recursion.step} * Term{&graph, recursion.drifts[i]});
      updated.emplace(model.species[i].node, next.id);
      (*this)[Program::updates].push_back(next.id);
    }
    (*this)[Program::step_limit] = {recursion.step};
    if (!recursion.draws_after_update) return;
    Substitution after_update(graph, std::move(updated));
    for (NodeId& probability : (*this)[Program::rates]) probability = after_update(probability);
  }

  void add_factors(Graph& graph, NodeId rate) {
    const Node node = graph[rate];
    const bool is_product = node.op == Op::multiply && !node.is_constant();
    (*this)[Program::factors].push_back(is_product ? node.operand[0] : rate);
    (*this)[Program::factors].push_back(is_product ? node.operand[1] : graph.number(1));
  }

  static std::vector<NodeId> led_by(NodeId first, std::vector<NodeId> rest) {
    rest.insert(rest.begin(), first);
    return rest;
  }

  std::array<std::vector<NodeId>, kernels::program_count> roots_;
};

/// Lays the rows out after the inputs, so that each program's outputs are contiguous.
void lay_out_slots(Structure& structure, int attributes) {
  kernels::Shape& shape = structure.shape;
  kernels::Slots& slots = structure.slots;
  shape.slot_count = shape.inputs;
  const auto take = [&](int count) { return std::exchange(shape.slot_count, shape.slot_count + count); };
  slots.running_sums = take(shape.reactions);
  slots.rates = take(shape.reactions);
  slots.time = take(1);
  slots.window_end = take(1);
  slots.calm = take(1);
  slots.rough = take(1);
  slots.ceilings = shape.timed_rates ? take(shape.reactions) : slots.rates;
  slots.step_limit = take(1);
  slots.critical = take(shape.reactions);
  slots.firings = take(shape.reactions);
  slots.part_firings = take(shape.reactions);
  slots.next_state = take(shape.species);
  slots.spare_state = take(shape.species);
  slots.triggers = take(shape.events);
  slots.armed = take(shape.events);
  slots.assigned = take(structure.stores.size());
  slots.observed = take(shape.observables);
  slots.averages = take(kernels::average_slots * (shape.species + shape.observables));
  slots.attributes = take(attributes);
}

/// Factors that are inputs are read where they are. The others get new slots, which are returned.
std::vector<Placement> place_factors(std::span<const NodeId> factors, std::unordered_map<NodeId, int> slots,
                                     Structure& structure) {
  std::vector<Placement> computed;
  for (const NodeId factor : factors) {
    if (slots.emplace(factor, structure.shape.slot_count).second)
      computed.push_back({.node = factor, .slot = structure.shape.slot_count++});
  }
  for (std::size_t k = 0; k < factors.size(); k += 2) {
    structure.jumps.factors.push_back({.first = slots.at(factors[k]), .second = slots.at(factors[k + 1])});
  }
  return computed;
}

void write_tapes(const Graph& graph, Programs& programs, const std::unordered_map<NodeId, int>& leaves,
                 Structure& structure) {
  const kernels::Slots& slots = structure.slots;
  const std::vector<Placement> factors = place_factors(programs[Program::factors], leaves, structure);
  const int first_free = structure.shape.slot_count;
  const auto placed = [&](Program program, int slot) {
    std::vector<Placement> outputs;
    for (const NodeId node : programs[program]) outputs.push_back({.node = node, .slot = slot++});
    return outputs;
  };
  const auto write = [&](Program program, const std::vector<Placement>& outputs,
                         const std::vector<Placement>& also_given = {}) {
    std::unordered_map<NodeId, int> given = leaves;
    for (const Placement& known : also_given) given.emplace(known.node, known.slot);
    structure.tapes[static_cast<std::size_t>(program)] =
        write_tape(graph, std::move(given), outputs, first_free, structure.shape.slot_count);
  };
  write(Program::factors, factors);
  write(Program::step_limit, placed(Program::step_limit, slots.step_limit), placed(Program::rates, slots.rates));
  for (const auto& [program, first_slot] : {std::pair(Program::rates, slots.rates),
                                            {Program::ceilings, slots.rough},
                                            {Program::calm, slots.calm},
                                            {Program::triggers, slots.triggers},
                                            {Program::assignments, slots.assigned},
                                            {Program::observables, slots.observed},
                                            {Program::updates, slots.next_state},
                                            {Program::thinning, slots.firings}}) {
    write(program, placed(program, first_slot));
  }
}

}  // namespace

std::size_t Structure::instructions() const {
  std::size_t count = 0;
  for (const Tape& tape : tapes) count += tape.size();
  return count;
}

kernels::cpu::Stepper Structure::stepper(Method method) const {
  using enum kernels::cpu::Stepper;
  if (this->agents) return kernels::cpu::Stepper::agents;
  if (method == Method::ssa) return shape.recurs ? recursion : gillespie;
  return method == Method::tau ? tau_leaping : euler_maruyama;
}

double Structure::step_cost(Method method) const {
  if (agents) return agents->event_cost + (2.0 * static_cast<double>(instructions()));
  double per_reaction = 0.3;
  if (method != Method::ssa) per_reaction = method == Method::sde ? 5 : 15;
  return 5 + (0.25 * static_cast<double>(instructions())) + (per_reaction * shape.reactions) +
         (0.8 * (shape.species + shape.observables));
}

Network compile(const Model& model, const EngineOptions& options, AgentStates states) {
  check_options(options);
  check_model(model, options);
  Graph graph = model.graph;
  const std::shared_ptr<AgentPlan> agents = model.agents ? std::make_shared<AgentPlan>(model) : nullptr;
  Programs programs(graph, model, options, agents.get());

  Network network{.model = &model, .structure = {}, .inputs = model.initial_state()};
  const int state_size = size_of(network.inputs);
  std::unordered_map<NodeId, int> leaves;
  for (int i = 0; i < state_size; ++i) leaves.emplace(model.state_entry(i).node, i);
  for (const NodeId constant : constants_read(graph, programs.all())) {
    leaves.emplace(constant, size_of(network.inputs));
    network.inputs.push_back(graph[constant].value);
  }
  if (options.precision == Precision::float32) check_single_precision(model, network.inputs);

  Structure& structure = network.structure;
  structure.shape = {.species = size_of(model.species),
                     .reactions = size_of(model.reactions),
                     .events = size_of(model.events),
                     .observables = size_of(model.observables),
                     .state_size = state_size,
                     .inputs = size_of(network.inputs),
                     .slot_count = 0,
                     .words = agents && states == AgentStates::kept ? agents->tables.packing.words() : 0,
                     .largest_gain = 0,
                     .timed_rates = !programs[Program::ceilings].empty(),
                     .has_switches = !programs[Program::calm].empty(),
                     .signed_rates = !std::ranges::all_of(
                         model.reactions, [&](const Reaction& r) { return is_plain_mass_action(graph, r); }),
                     .whole_counts = options.method != Method::sde,
                     .halts = model.halts,
                     .recurs = model.recursion.has_value()};
  fill_tables(model, structure);
  const std::vector<AttributeLeaf> attributes =
      agents ? leaves_read(graph, *model.agents, programs[Program::thinning]) : std::vector<AttributeLeaf>();
  lay_out_slots(structure, size_of(attributes));
  if (agents) {
    for (int k = 0; k < size_of(attributes); ++k) leaves.emplace(attributes[k].node, structure.slots.attributes + k);
    agents->fetch(attributes, structure.slots.attributes);
    structure.agents = agents;
  } else if (options.method == Method::ssa) {
    pack_changes(model, options.precision, structure.shape, structure.slots, structure.jumps);
  }
  leaves.emplace(graph.time(), structure.slots.time);
  leaves.emplace(graph.window_end(), structure.slots.window_end);
  write_tapes(graph, programs, leaves, structure);
  return network;
}

}  // namespace shoal
