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

TimetableTables timetable_tables(const Model& model, const Timetable& timetable, int first_assigned,
                                 const TapeWriter& writer) {
  if (timetable.empty()) return {};
  TimetableTables tables{.repeats = timetable.repeats(), .stores = stores_of(model)};
  for (const auto& [time, event] : timetable.firings())
    tables.firings.push_back({time, event, timetable.rank_of(event)});
  tables.firings.push_back({std::numeric_limits<double>::infinity(), 0, 0});

  std::set<int> targets;
  for (int event = 0; event < std::ssize(model.events); ++event) {
    std::vector<Placement> outputs;
    int slot = first_assigned + tables.stores.begin[event];
    for (const Assignment& assignment : model.events[event].assignments) {
      targets.insert(assignment.target);
      outputs.push_back({.node = assignment.value, .slot = slot++});
    }
    writer.add_row(outputs, tables.values);
  }
  tables.targets.assign(targets.begin(), targets.end());
  return tables;
}

}  // namespace shoal
