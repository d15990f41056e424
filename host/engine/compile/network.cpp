#include "host/engine/compile/network.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <unordered_map>
#include <utility>

#include "host/engine/compile/agent_plan.hpp"
#include "host/engine/compile/precision.hpp"
#include "host/engine/compile/programs.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/support/contract.hpp"
#include "host/support/message.hpp"
#include "kernels/trajectory/brackets.hpp"
#include "kernels/trajectory/continuous.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using kernels::Program;

template <class Container>
int size_of(const Container& container) {
  return static_cast<int>(container.size());
}

void check_single_precision(const Model& model, std::span<const double> inputs) {
  for (const double value : inputs) {
    const double size = std::abs(value);
    if (size == 0 || !std::isfinite(size) ||
        (size >= std::numeric_limits<float>::min() && size <= std::numeric_limits<float>::max()))
      continue;
    throw InputError(
        fmt::format("{}: the model needs the number {:.6g}, but the limits of single precision are 1.2e-38 and 3.4e38; "
                    "use `precision double`"_message,
                    model.source, value));
  }
}

void fill_tables(const Model& model, const Timetable& timetable, Structure& structure) {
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
  const RowTable<kernels::Store> stores = stores_of(model);
  for (const int event : timetable.watched()) {
    std::ranges::copy(stores[event], std::back_inserter(structure.stores.entries));
    structure.stores.end_row();
  }
  for (const Assignment& drawn : model.drawn_start)
    structure.starts.entries.push_back({.number = stores.size() + structure.starts.size(), .target = drawn.target});
  structure.starts.end_row();
}

/// Groups the reactions that have the same change and the same needs. A leap draws their firings as one.
RowTable<int> group_alike(const Model& model, const RowTable<kernels::Need>& needs) {
  std::map<std::pair<std::vector<Amount>, std::vector<double>>, int> firsts;
  std::vector<int> first_of;
  for (const Reaction& reaction : model.reactions) {
    std::vector<double> kept;
    for (const kernels::Need& need : needs[first_of.size()]) kept.push_back(need.kept);
    const int own = size_of(first_of);
    first_of.push_back(reaction.bursts.empty() ? firsts.emplace(std::pair(reaction.change, kept), own).first->second
                                               : own);
  }
  return grouped<int>(size_of(first_of), [&](const auto& put) {
    for (int j = 0; j < size_of(first_of); ++j) put(first_of[j], j);
  });
}

/// Lays the rows out after the inputs, so that each program's outputs are contiguous.
void lay_out_slots(Structure& structure, Programs& programs, int attributes, Precision precision) {
  kernels::Shape& shape = structure.shape;
  kernels::Slots& slots = structure.slots;
  shape.slot_count = shape.inputs;
  const auto take = [&](int count) { return std::exchange(shape.slot_count, shape.slot_count + count); };
  const int dense_row = shape.is_sparse ? 0 : shape.reactions;
  slots.running_sums = take(dense_row);
  slots.rates = take(shape.reactions);
  slots.time = take(1);
  slots.window_end = take(1);
  slots.calm = take(1);
  slots.rough = take(1);
  slots.ceilings = shape.timed_rates ? take(shape.reactions) : slots.rates;
  slots.step_limit = take(1);
  slots.critical = take(dense_row);
  slots.firings = take(dense_row);
  slots.part_firings = take(dense_row);
  slots.normals = take(shape.whole_counts ? 0 : kernels::normal_slots(shape.directions));
  slots.next_state = take(shape.species);
  slots.spare_state = take(shape.species);
  slots.remainders = take(kernels::remainder_slots(shape, precision == Precision::float32));
  slots.triggers = take(shape.events);
  slots.armed = take(shape.events);
  slots.assigned =
      take(size_of(programs[Program::assignments]) + structure.starts.size() + size_of(programs.burst_sizes));
  slots.observed = take(shape.observables);
  slots.averages = take(kernels::average_slots * (shape.species + shape.observables));
  slots.attributes = take(attributes);
  slots.headroom = take(shape.is_sparse ? shape.state_size + 1 : 0);
  slots.brackets = take(shape.is_sparse ? kernels::BracketSlots(0, shape.reactions).end : 0);
  slots.next_knot = take(shape.has_knots ? 1 : 0);
  slots.pieces = take(kernels::series_slots * size_of(structure.series.series));
  slots.sojourns = take(kernels::sojourn_slots * size_of(programs.delays));
  slots.repeats = take(2 * size_of(programs.timetable.repeats()));
  slots.forcings = take(structure.forcings);
  slots.forcing_bounds = take(structure.forcings);
  slots.derivatives = take(structure.odes.count);
  slots.odes = take(structure.odes.count > 0 ? kernels::OdeSlots(0, structure.odes, shape.reactions).end : 0);
}

/// Fills the tables that name the slots of factors, and returns what Program::factors computes. Factors that are inputs
/// are read where they are, and the others get new slots.
std::vector<Placement> lay_out_factors(const Model& model, Programs& programs, std::unordered_map<NodeId, int> slots,
                                       Structure& structure) {
  const int rates = structure.slots.rates;
  std::vector<Placement> computed;
  if (programs.sparse) {
    for (const int j : programs.sparse->timed())
      computed.push_back({.node = programs[Program::rates][j], .slot = rates + j});
    return computed;
  }
  int& slot_count = structure.shape.slot_count;
  for (const NodeId node : programs[Program::factors]) {
    if (slots.emplace(node, slot_count).second) computed.push_back({.node = node, .slot = slot_count++});
  }
  const auto slot_of = [&](std::optional<NodeId> node) { return node ? slots.at(*node) : kernels::Factors::none; };
  std::vector<kernels::Factors> factors;
  for (const RateTerm& term : programs.terms) {
    factors.push_back({.constant = slot_of(term.constant),
                       .first = slot_of(term.first),
                       .offset = slot_of(term.offset),
                       .second = programs.reads_row ? rates + static_cast<int>(term.reaction) : slot_of(term.second)});
  }
  for (const ScorePart& part : model.scores) {
    const auto term = std::ranges::find(programs.terms, part.reaction, &RateTerm::reaction) - programs.terms.begin();
    structure.scores.push_back({.term = static_cast<int>(term), .weight = slots.at(part.weight), .score = part.score});
  }
  if (structure.shape.whole_counts) {
    structure.jumps.factors = std::move(factors);
  } else {
    structure.noise = direction_tables(model, programs.terms, factors);
  }
  return computed;
}

/// Whether the tape writes only to slots that exist, and never to an input.
bool stays_within(const Tape& tape, const kernels::Shape& shape) {
  return std::ranges::all_of(tape, [&](const kernels::Instruction& instruction) {
    return instruction.result >= shape.inputs && instruction.result < shape.slot_count;
  });
}

void write_tapes(const Graph& graph, const Model& model, Programs& programs,
                 const std::unordered_map<NodeId, int>& leaves, Structure& structure) {
  const kernels::Slots& slots = structure.slots;
  const std::vector<Placement> factors = lay_out_factors(model, programs, leaves, structure);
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
                                            {Program::start, slots.assigned + size_of(programs[Program::assignments])},
                                            {Program::noise, slots.part_firings},
                                            {Program::next_knot, slots.next_knot},
                                            {Program::forcings, slots.forcings},
                                            {Program::derivatives, slots.derivatives},
                                            {Program::switches, kernels::OdeSlots(structure.layout()).switches},
                                            {Program::observables, slots.observed},
                                            {Program::updates, slots.next_state}}) {
    write(program, placed(program, first_slot));
  }
  std::vector<Placement> assignments;
  for (const kernels::Store& store : structure.stores.entries) {
    assignments.push_back(
        {.node = programs[Program::assignments][store.number], .slot = slots.assigned + store.number});
  }
  write(Program::assignments, assignments);
  const TapeWriter writer{graph, leaves, first_free, structure.shape.slot_count};
  structure.timetable = timetable_tables(model, programs.timetable, slots.assigned, writer);
  structure.bursts = burst_tables(model, programs.terms, slots,
                                  size_of(programs[Program::assignments]) + structure.starts.size(), writer);
  structure.sojourns = sojourn_tables(model, structure.bursts, structure.layout(), writer);
  if (programs.sparse) {
    structure.dependencies =
        programs.sparse->tables(graph, model, leaves, slots, first_free, structure.shape.slot_count);
  }
}

/// Lists the series, if the programs read any.
SeriesTables series_tables(const Graph& graph, std::span<const NodeId> roots) {
  const auto is_read = [&](NodeId id) { return reads_series(graph[id].op) && !graph[id].is_constant(); };
  if (graph.series().empty() || std::ranges::none_of(graph.reachable(roots), is_read)) return {};
  SeriesTables listed{.series = graph.series(), .tables = {}};
  for (const TimeSeries& series : listed.series) listed.tables.push_back(series.table());
  return listed;
}

/// Gives the bounds of the forcings their slots, and lists the terms that read them.
void place_forcings(const ForcingPlan& plan, std::span<const RateTerm> terms, std::unordered_map<NodeId, int>& leaves,
                    Structure& structure) {
  for (int k = 0; k < structure.forcings; ++k) leaves.emplace(plan.bounds[k], structure.slots.forcing_bounds + k);
  for (int k = 0; k < size_of(terms); ++k) {
    if (const int forcing = plan.forcing_of[terms[k].reaction]; forcing >= 0)
      structure.forced_terms.push_back({k, forcing});
  }
}

}  // namespace

std::size_t Structure::instructions() const {
  std::size_t count = 0;
  for (const Tape& tape : tapes) count += tape.size();
  return count;
}

double Structure::step_cost() const {
  if (agents) return agents->event_cost + (2.0 * static_cast<double>(instructions()));
  if (shape.is_sparse) {
    const std::size_t each_step = instructions() - tapes[static_cast<std::size_t>(Program::rates)].size();
    return 40 + static_cast<double>(each_step) + (3.0 * dependencies.laws.size() / shape.state_size);
  }
  const double of_odes = odes.count > 0 ? 20 + (10.0 * odes.count) + static_cast<double>(instructions()) : 0;
  return (sojourns.list.empty() ? 5 : 25) + of_odes + (0.25 * static_cast<double>(instructions())) +
         (stepper->cost_per_reaction * (shape.reactions + (2.0 * static_cast<double>(scores.size())))) +
         (0.8 * (shape.species + shape.observables));
}

void check_model(const Model& model, const EngineOptions& options) {
  require_kind(model, Takes::all_but_stepping_agents, "this analysis");
  const std::vector<std::string> obstacles = obstacles_to_simulation(model, counts_of(options.method));
  if (!obstacles.empty()) throw InputError(obstacles.front());
  check_options(stepper_for(model, options.method), options);
  check_additions(model, options);
  const PrecisionLimits limits = limits_of(options.precision);
  for (const Quantity& species : std::span(model.species).subspan(model.signed_species)) {
    const double count = model.graph[species.node].value;
    if (count < limits.count_limit || model.traits().in_discrete_time) continue;
    throw InputError(fmt::format("{}: the initial count of '{}' is {}; {}", species.place, species.name, count,
                                 limits.count_advice));
  }
}

Network compile(const Model& model, const EngineOptions& options, AgentOutput states) {
  check_steps(options);
  check_model(model, options);
  Graph graph = model.graph;
  const std::shared_ptr<AgentPlan> agents =
      model.as<Population>() != nullptr ? std::make_shared<AgentPlan>(model, graph, states) : nullptr;
  Programs programs(graph, model, options, agents.get());

  Network network{.model = &model, .structure = {}, .inputs = model.initial_state()};
  const int state_size = size_of(network.inputs);
  std::unordered_map<NodeId, int> leaves;
  for (int i = 0; i < state_size; ++i) leaves.emplace(model.state_entry(i).node, i);
  const auto add_input = [&](NodeId constant) {
    if (leaves.emplace(constant, size_of(network.inputs)).second) network.inputs.push_back(graph[constant].value);
  };
  add_input(programs.one);
  const std::vector<NodeId> roots = programs.all();
  std::ranges::for_each(constants_read(graph, roots), add_input);
  if (options.precision == Precision::float32 && !programs.sparse) check_single_precision(model, network.inputs);

  Structure& structure = network.structure;
  const StepperTraits& stepper = programs.sparse ? sparse_stepper : stepper_for(model, options.method);
  const bool has_whole_counts = stepper.counts == Counts::whole;
  structure.stepper = &stepper;
  structure.shape = {
      .species = size_of(model.species),
      .reactions = size_of(model.reactions),
      .terms = size_of(programs.terms),
      .directions = has_whole_counts ? 0 : count_directions(model),
      .events = size_of(programs.timetable.watched()),
      .observables = size_of(model.observables),
      .state_size = state_size,
      .inputs = size_of(network.inputs),
      .slot_count = 0,
      .words = agents ? agents->words : 0,
      .largest_gain = 0,
      .timed_rates = !programs[Program::ceilings].empty(),
      .has_switches = !programs[Program::calm].empty(),
      .signed_rates = programs.has_signed_rates,
      .whole_counts = has_whole_counts,
      .halts = model.halts,
      .recurs = model.traits().in_discrete_time,
      .is_sparse = programs.sparse.has_value(),
      .draws = !programs.delays.empty() || std::ranges::any_of(roots, [&](NodeId id) { return graph[id].is_random; }),
      .noisy_rates = !programs[Program::noise].empty(),
      .has_knots = !programs[Program::next_knot].empty(),
      .knows_stops = programs.knows_stops,
      .is_hybrid = stepper.is_hybrid};
  structure.odes = programs.odes;
  structure.series = series_tables(graph, roots);
  structure.forcings = size_of(programs[Program::forcings]);
  structure.slots.safe_total = leaves.at(programs.safe_total);
  fill_tables(model, programs.timetable, structure);
  if (stepper.leaps && !stepper.is_hybrid) structure.alike = group_alike(model, structure.needs);
  constexpr int results = kernels::AgentFormulas::results;
  lay_out_slots(structure, programs, agents ? results + size_of(agents->inputs) : 0, options.precision);
  if (programs.forcing) place_forcings(*programs.forcing, programs.terms, leaves, structure);
  if (agents) {
    for (int k = 0; k < size_of(agents->inputs); ++k)
      leaves.emplace(agents->inputs[k], structure.slots.attributes + results + k);
    structure.agents = agents;
  } else if (has_whole_counts && !programs.sparse) {
    pack_changes(model, programs.terms, options.precision, structure.shape, structure.slots, structure.jumps);
  }
  leaves.emplace(graph.time(), structure.slots.time);
  leaves.emplace(graph.window_end(), structure.slots.window_end);
  write_tapes(graph, model, programs, leaves, structure);
  if (agents) {
    agents->write_formulas({graph, leaves, structure.shape.slot_count, structure.shape.slot_count},
                           structure.slots.attributes);
  }
  SHOAL_ASSERT(
      std::ranges::all_of(structure.tapes, [&](const Tape& tape) { return stays_within(tape, structure.shape); }));
  return network;
}

}  // namespace shoal
