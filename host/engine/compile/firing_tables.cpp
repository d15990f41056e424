#include "host/engine/compile/firing_tables.hpp"

#include <algorithm>
#include <utility>

#include "kernels/trajectory/waiting_queue.hpp"

namespace shoal {
namespace {

/// The place of the entry that belongs to this reaction, or -1.
template <class List, class Member>
int place_of(const List& list, int reaction, Member member) {
  const auto found =
      std::ranges::find_if(list, [&](const auto& entry) { return std::cmp_equal(entry.*member, reaction); });
  return found == list.end() ? -1 : static_cast<int>(found - list.begin());
}

}  // namespace

std::vector<int> waiting_reactions(const Model& model) {
  std::vector<int> waiting;
  for (int j = 0; j < std::ssize(model.reactions); ++j) {
    if (model.reactions[j].delay) waiting.push_back(j);
  }
  std::ranges::stable_sort(waiting, {}, [&](int j) { return model.reactions[j].reactants.front().species; });
  return waiting;
}

BurstTables burst_tables(const Model& model, std::span<const RateTerm> terms, const kernels::Slots& slots,
                         int first_number, const TapeWriter& writer) {
  BurstTables tables;
  for (int j = 0; j < std::ssize(model.reactions); ++j) {
    if (model.reactions[j].bursts.empty()) continue;
    tables.list.push_back({.reaction = j, .term = place_of(terms, j, &RateTerm::reaction)});
    std::vector<Placement> sizes;
    for (const auto& [species, size] : model.reactions[j].bursts) {
      const int number = first_number + tables.stores.size();
      sizes.push_back({.node = size, .slot = slots.assigned + number});
      tables.stores.entries.push_back({.number = number, .target = species});
    }
    tables.stores.end_row();
    writer.add_row(sizes, tables.sizes);
  }
  return tables;
}

SojournTables sojourn_tables(const Model& model, const BurstTables& bursts, const kernels::Layout& layout,
                             const TapeWriter& writer) {
  SojournTables tables;
  for (const int j : waiting_reactions(model)) {
    const Reaction& reaction = model.reactions[j];
    const Placement delay{.node = reaction.delay.value_or(0),
                          .slot = kernels::SojournSlots(layout, static_cast<int>(tables.list.size())).delay};
    writer.add_row({&delay, 1}, tables.delays);
    tables.list.push_back(
        {.species = reaction.reactants.front().species, .burst = place_of(bursts.list, j, &kernels::Burst::reaction)});
    for (const auto& [species, amount] : reaction.change) tables.changes.entries.push_back({species, amount});
    tables.changes.end_row();
  }
  return tables;
}

}  // namespace shoal
