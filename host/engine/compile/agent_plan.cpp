#include "host/engine/compile/agent_plan.hpp"

#include <algorithm>
#include <cmath>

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
  Relocation(const Arrays& arrays, const std::function<const void*(std::span<const std::byte>)>& copy)
      : arrays_(arrays), copy_(copy) {}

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
  void operator()(kernels::Links& links) { (*this)(links.begin, links.targets, links.weights); }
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
  const std::function<const void*(std::span<const std::byte>)>& copy_;
  std::map<const void*, const void*> copies_;
};

}  // namespace

kernels::Meeting meeting_of(const AgentRule& rule, Arrays& arrays) {
  kernels::Meeting meeting{.arity = rule.arity(), .links = arrays.borrow(rule.links.get())};
  const double link = rule.links && !rule.links->weights.empty() ? std::ranges::max(rule.links->weights) : 1;
  for (int position = 1; position < rule.arity(); ++position) {
    const double largest = link * (rule.weights[position] ? std::ranges::max(*rule.weights[position]) : 1);
    meeting.weights[position] = arrays.borrow(rule.weights[position]);
    meeting.scales[position] = largest > 0 ? 1 / largest : 1;
  }
  return meeting;
}

AgentPlan::AgentPlan(const Model& model) {
  const auto& population = model.get<Population>();
  tables = {.size = population.size,
            .states = population.states,
            .packing = kernels::Packing::of(population.size, population.states),
            .start_states = arrays.borrow(population.start_states),
            .start_probabilities = arrays.borrow(population.start_probabilities),
            .tallies = arrays.keep(tallies_of(population, arrays))};
  tables.tally_count = static_cast<int>(arrays.at(tables.tallies).size());
  std::vector<kernels::StartCopy> copies;
  for (const auto& [entry, source] : population.start_values) copies.push_back({entry, source});
  tables.start_copy_count = static_cast<int>(copies.size());
  tables.start_copies = arrays.keep(std::move(copies));
  plan_pools(population, *this);
  plan_attempts(model, *this);
}

void AgentPlan::fetch(std::span<const AttributeLeaf> leaves, int first_slot) {
  std::vector<kernels::Fetch> fetches;
  for (const AttributeLeaf& leaf : leaves) fetches.push_back({first_slot++, leaf.position, arrays.borrow(leaf.column)});
  tables.fetch_count = static_cast<int>(fetches.size());
  tables.fetches = arrays.keep(std::move(fetches));
}

kernels::AgentTables AgentPlan::copied(const std::function<const void*(std::span<const std::byte>)>& copy) const {
  kernels::AgentTables t = tables;
  Relocation(arrays, copy)(t.start_states, t.start_probabilities, t.tallies, t.start_copies, t.attempts.channels,
                           t.attempts.links, t.attempts.seat_begin, t.rules, t.fetches, t.pressures, t.pools,
                           t.pressures_of, t.pools_of);
  return t;
}

}  // namespace shoal
