#include "host/engine/compile/timetable_plan.hpp"

#include <algorithm>
#include <limits>
#include <set>

namespace shoal {

RowTable<kernels::Store> stores_of(const Model& model) {
  RowTable<kernels::Store> stores;
  for (const Event& event : model.events) {
    for (const Assignment& assignment : event.assignments)
      stores.entries.push_back({.number = stores.size(), .target = assignment.target});
    stores.end_row();
  }
  return stores;
}

TimetableTables timetable_tables(const Model& model, const Timetable& timetable,
                                 const std::unordered_map<NodeId, int>& leaves, int first_assigned, int first_free,
                                 int& slot_count) {
  if (timetable.firings().empty()) return {};
  const std::vector<int>& watched = timetable.watched();
  TimetableTables tables{.stores = stores_of(model)};
  for (const auto& [time, event] : timetable.firings()) {
    tables.firings.push_back(
        {time, event, static_cast<int>(std::ranges::lower_bound(watched, event) - watched.begin())});
  }
  tables.firings.push_back({std::numeric_limits<double>::infinity(), 0, 0});

  std::set<int> targets;
  for (int event = 0; event < std::ssize(model.events); ++event) {
    std::vector<Placement> outputs;
    std::unordered_map<NodeId, int> given;
    int slot = first_assigned + tables.stores.begin[event];
    for (const Assignment& assignment : model.events[event].assignments) {
      targets.insert(assignment.target);
      outputs.push_back({.node = assignment.value, .slot = slot++});
      for (const NodeId id :
           model.graph.reachable({&assignment.value, 1}, [&](NodeId at) { return leaves.contains(at); })) {
        if (const auto leaf = leaves.find(id); leaf != leaves.end()) given.insert(*leaf);
      }
    }
    std::ranges::copy(write_tape(model.graph, std::move(given), outputs, first_free, slot_count),
                      std::back_inserter(tables.values.entries));
    tables.values.end_row();
  }
  tables.targets.assign(targets.begin(), targets.end());
  return tables;
}

}  // namespace shoal
