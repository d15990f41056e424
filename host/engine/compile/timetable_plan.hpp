// Builds the tables of kernels::Timetable.
#pragma once

#include "host/engine/compile/tape.hpp"
#include "host/model/reactions/timetable.hpp"
#include "host/support/row_table.hpp"

namespace shoal {

struct TimetableTables {
  std::vector<kernels::TimedFiring> firings;  ///< with a last one at infinity, unless there is no timetable
  std::vector<kernels::Repeat> repeats;
  RowTable<kernels::Instruction> values;
  RowTable<kernels::Store> stores;
  std::vector<int> targets;

  template <class Place = InPlace>
  [[nodiscard]] kernels::Timetable view(const Place& place = {}) const {
    return {place(firings),     firings.empty() ? 0 : static_cast<int>(firings.size()) - 1,
            place(repeats),     static_cast<int>(repeats.size()),
            values.view(place), stores.view(place),
            place(targets),     static_cast<int>(targets.size())};
  }

  bool operator==(const TimetableTables&) const = default;
};

/// The stores of each event of the model, numbered through all events.
RowTable<kernels::Store> stores_of(const Model& model);

TimetableTables timetable_tables(const Model& model, const Timetable& timetable, int first_assigned,
                                 const TapeWriter& writer);

}  // namespace shoal
