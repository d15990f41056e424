// Builds the tables of kernels::Timetable.
#pragma once

#include "host/engine/compile/tape.hpp"
#include "host/model/reactions/timetable.hpp"
#include "host/support/row_table.hpp"

namespace shoal {

struct TimetableTables {
  std::vector<kernels::TimedFiring> firings;  ///< none, or with a last one at infinity
  RowTable<kernels::Instruction> values;
  RowTable<kernels::Store> stores;
  std::vector<int> targets;

  template <class Place = InPlace>
  [[nodiscard]] kernels::Timetable view(const Place& place = {}) const {
    return {place(firings),     firings.empty() ? 0 : static_cast<int>(firings.size()) - 1,
            values.view(place), stores.view(place),
            place(targets),     static_cast<int>(targets.size())};
  }

  bool operator==(const TimetableTables&) const = default;
};

/// The stores of each event of the model, numbered through all events.
RowTable<kernels::Store> stores_of(const Model& model);

/// `leaves` has the slots of the inputs. Temporaries take slots from `first_free` on, as for write_tape.
TimetableTables timetable_tables(const Model& model, const Timetable& timetable,
                                 const std::unordered_map<NodeId, int>& leaves, int first_assigned, int first_free,
                                 int& slot_count);

}  // namespace shoal
