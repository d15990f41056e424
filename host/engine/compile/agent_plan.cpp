#include "host/engine/compile/agent_plan.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/model/agents/leaves.hpp"
#include "host/model/agents/start_counts.hpp"

namespace shoal {
namespace {

/// Rounded to the last bit of the largest sum, so that adding and taking away are exact.
std::vector<double> summable(std::vector<double> weights) {
  double largest = 0;
  for (const double weight : weights) largest += std::abs(weight);
  if (largest == 0) return weights;
  const int unit = std::ilogb(largest) - 51;
  for (double& weight : weights) weight = std::ldexp(std::round(std::ldexp(weight, -unit)), unit);
  return weights;
}

std::vector<kernels::Tally> tallies_of(const Population& population, Arrays& arrays) {
  std::map<Column, std::vector<int>> slots;
  for (const AgentTotal& total : population.totals)
    slots.try_emplace(total.column, population.states, -1).first->second[total.state] = total.entry;
  std::vector<kernels::Tally> tallies;
  for (const auto& [column, own] : slots) tallies.push_back({arrays.keep(summable(*column)), arrays.keep(own)});
  return tallies;
}

/// Copies arrays, and first what their entries point to.
class Relocation {
 public:
  Relocation(const AgentPlan& plan, const std::function<const void*(std::span<const std::byte>)>& copy)
      : arrays_(plan.arrays), graphs_(plan.tables.local.graphs), copy_(copy) {}

  template <class... Parts>
    requires(sizeof...(Parts) > 1)
  void operator()(Parts&... parts) {
    ((*this)(parts), ...);
  }

  template <class Entry>
  void operator()(const Entry*& array) {
    if (array == nullptr) return;
    if (!copies_.contains(array)) {
      if constexpr (requires(Entry& entry) { (*this)(entry); }) {
        std::vector<Entry> entries(arrays_.at(array).begin(), arrays_.at(array).end());
        for (Entry& entry : entries) (*this)(entry);
        copies_[array] = copy_(std::as_bytes(std::span(entries)));
      } else {
        copies_[array] = copy_(std::as_bytes(arrays_.at(array)));
      }
    }
    array = static_cast<const Entry*>(copies_[array]);
  }

  template <class Entry>
  void operator()(kernels::Rows<Entry>& rows) {
    (*this)(rows.begin, rows.entries);
  }
  /// A graph that changes is one entry of the array of them all.
  void operator()(const kernels::ChangingGraph*& graph) {
    if (graph == nullptr) return;
    const kernels::ChangingGraph* all = graphs_;
    operator()<kernels::ChangingGraph>(all);
    graph = all + (graph - graphs_);
  }
  void operator()(kernels::Links& links) { (*this)(links.begin, links.targets, links.weights, links.changing); }
  void operator()(kernels::ChangingGraph& graph) {
    kernels::RandomGraph& random = graph.random;
    kernels::ContactList& timed = graph.timed;
    (*this)(graph.first, random.block_begin, random.probabilities, random.example, random.owners, timed.contacts,
            timed.weights, timed.by_end, timed.latest_ends);
  }
  void operator()(kernels::StartCount& count) { (*this)(count.candidates); }
  void operator()(kernels::NeighbourSum& sum) { (*this)(sum.reverse, sum.weights); }
  void operator()(kernels::EdgeTotal& total) {
    (*this)(total.links, total.reverse, total.from_weights, total.to_weights);
  }
  void operator()(kernels::OwnRate& rate) { (*this)(rate.weights); }
  void operator()(kernels::DrawnRule& rule) {
    (*this)(rule.weights, rule.source_weights, rule.to_sources, rule.from_sources);
  }
  void operator()(kernels::Influence& influence) { (*this)(influence.reverse, influence.steps); }
  void operator()(kernels::LocalTables& local) {
    (*this)(local.drawn.alone, local.drawn.as_target, local.drawn.as_source);
    (*this)(local.graphs, local.sums, local.sums_of, local.edge_totals, local.own_rates, local.own_rates_of,
            local.readers, local.is_read, local.parameters, local.sojourns, local.moves, local.is_infected);
  }
  void operator()(kernels::Meeting& meeting) {
    (*this)(meeting.links);
    for (const double*& weights : meeting.weights) (*this)(weights);
  }
  void operator()(kernels::Channel& channel) { (*this)(channel.aliases, channel.meeting, channel.effects); }
  void operator()(kernels::Pressure& pressure) { (*this)(pressure.links, pressure.reverse, pressure.weights); }
  void operator()(kernels::Pool& pool) { (*this)(pool.weights); }
  void operator()(kernels::Rule& rule) { (*this)(rule.meeting); }
  void operator()(kernels::Tally& tally) { (*this)(tally.weights, tally.slots); }
  void operator()(kernels::Fetch& fetch) { (*this)(fetch.values); }

 private:
  const Arrays& arrays_;
  const kernels::ChangingGraph* graphs_;
  const std::function<const void*(std::span<const std::byte>)>& copy_;
  std::map<const void*, const void*> copies_;
};

bool has_local_state(const Population& population) {
  return std::ranges::any_of(population.rules, [](const AgentRule& rule) { return rule.delay || rule.centre; }) ||
         std::ranges::any_of(population.layers, &Layer::changes) || !population.moves.empty() ||
         !population.edge_totals.empty() || !population.is_infected.empty();
}

/// The kernels draw all agents as if no count took them, and then let the counts overrule that.
void plan_start(const Population& population, Arrays& arrays, kernels::AgentTables& tables) {
  tables.start_states = arrays.borrow(population.start_states);
  tables.start_probabilities = arrays.borrow(population.start_probabilities);
  std::vector<kernels::StartCopy> copies;
  for (const auto& [entry, source] : population.start_values) copies.push_back({entry, source});
  tables.start_copy_count = static_cast<int>(copies.size());
  tables.start_copies = arrays.keep(std::move(copies));
  if (population.start_counts.empty()) return;

  std::vector<kernels::StartCount> counts;
  for (const StartCount& own : population.start_counts) {
    counts.push_back({static_cast<unsigned char>(own.state), own.count, arrays.borrow(own.candidates),
                      static_cast<kernels::Uint32>(own.candidates.size())});
  }
  tables.start_count_count = static_cast<int>(counts.size());
  tables.start_counts = arrays.keep(std::move(counts));
  std::vector<double> probabilities;
  std::vector<unsigned char> certain;
  for (std::uint32_t agent = 0; agent < population.size; ++agent) {
    const std::vector<double> own = uncounted_start(population, agent);
    probabilities.insert(probabilities.end(), own.begin(), own.end());
    if (const auto state = std::ranges::find(own, 1); state != own.end()) certain.push_back(state - own.begin());
  }
  const bool is_certain = certain.size() == population.size;
  tables.start_states = is_certain ? arrays.keep(std::move(certain)) : nullptr;
  tables.start_probabilities = is_certain ? nullptr : arrays.keep(std::move(probabilities));
}

}  // namespace

AgentPlan::AgentPlan(const Model& of, Graph& graph, AgentOutput output) : model(of), population(of.get<Population>()) {
  tables = {.size = population.size,
            .states = population.states,
            .packing = kernels::Packing::of(population.size, population.states),
            .tallies = arrays.keep(tallies_of(population, arrays))};
  tables.tally_count = static_cast<int>(arrays.at(tables.tallies).size());
  tables.has_local_state = has_local_state(population);
  plan_start(population, arrays, tables);
  plan_graphs(*this);
  plan_next_reactions(*this);
  plan_pools(graph, *this);
  plan_changes(*this);
  list_inputs(graph);
  plan_local_state(graph, *this, output);
  plan_attempts(*this);
}

int AgentPlan::add_formula(NodeId first, NodeId second) {
  formulas.insert(formulas.end(), {first, second});
  return static_cast<int>(formulas.size() / kernels::AgentFormulas::results) - 1;
}

kernels::Uint64 AgentPlan::take_scratch(kernels::Uint64 bytes) {
  return std::exchange(tables.scratch_bytes, tables.scratch_bytes + ((bytes + 7) / 8 * 8));
}

kernels::Links AgentPlan::links_of(int layer, const Adjacency& fixed) {
  if (!population.layers[layer].changes()) return arrays.borrow(fixed);
  return {.changing =
              tables.local.graphs + std::ranges::count_if(std::span(population.layers).first(layer), &Layer::changes)};
}

kernels::Links AgentPlan::reverse_of(int layer, const Adjacency& fixed) {
  const Adjacency*& reverse = reverses_[&fixed];
  if (reverse == nullptr) reverse = fixed.is_symmetric ? &fixed : &arrays.own(fixed.transposed());
  return links_of(layer, *reverse);
}

void AgentPlan::list_inputs(Graph& graph) {
  using Kind = kernels::Fetch::Kind;
  for (const AgentLeaf& leaf : leaves_read(graph, population, formulas)) {
    kernels::Fetch fetch{.kind = leaf.column ? Kind::attribute : Kind::since,
                         .position = leaf.position,
                         .values = arrays.borrow(leaf.column)};
    if (leaf.kind == AgentLeaf::Kind::neighbours) {
      fetch.kind = Kind::neighbours;
      fetch.sum = static_cast<int>(std::ranges::find(sums, leaf.sum) - sums.begin());
      if (fetch.sum == std::ssize(sums)) sums.push_back(leaf.sum);
    }
    inputs.push_back(leaf.node);
    fetches_.push_back(fetch);
  }
  if (own_rates.empty()) return;
  inputs.insert(inputs.end(), {later_since_leaf(graph), longest_since_leaf(graph)});
  fetches_.insert(fetches_.end(), {{.kind = Kind::since_at_window_end}, {.kind = Kind::longest_since}});
}

void AgentPlan::write_formulas(const TapeWriter& writer, int first_slot) {
  constexpr int results = kernels::AgentFormulas::results;
  std::vector<std::vector<kernels::Fetch>> fetches;
  RowTable<kernels::Instruction> tapes;
  for (std::size_t first = 0; first < formulas.size(); first += results) {
    const std::vector<NodeId> read = writer.graph.reachable(std::span(formulas).subspan(first, results));
    std::vector<kernels::Fetch>& own = fetches.emplace_back();
    for (int k = 0; k < std::ssize(inputs); ++k) {
      if (std::ranges::binary_search(read, inputs[k])) own.emplace_back(fetches_[k]).slot = first_slot + results + k;
    }
    const std::array<Placement, results> outputs{
        {{formulas[first], first_slot}, {formulas[first + 1], first_slot + 1}}};
    writer.add_row(outputs, tapes);
  }
  tables.formulas = {
      .fetches = arrays.keep_rows(fetches),
      .tapes = arrays.own(std::move(tapes)).view([&](const auto& array) { return arrays.borrow(array); })};
}

kernels::AgentTables AgentPlan::copied(const std::function<const void*(std::span<const std::byte>)>& copy) const {
  kernels::AgentTables t = tables;
  Relocation relocate(*this, copy);
  relocate(t.start_states, t.start_probabilities, t.start_counts, t.tallies, t.start_copies, t.attempts.channels,
           t.attempts.links, t.attempts.seat_begin, t.attempts.first_cells, t.attempts.influences, t.rules,
           t.formulas.fetches, t.formulas.tapes, t.pressures, t.pools, t.pressures_of, t.pools_of, t.local);
  return t;
}

}  // namespace shoal
