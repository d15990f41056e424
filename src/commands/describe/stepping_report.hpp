// What the results of time-stepping agents have in common: tables that name states by their attributes.
#pragma once

#include "host/analysis/simulate/stepping_runs.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

/// The names that a terminal shows, by their numbers. Of time-stepping agents, the states with attributes are left
/// to their totals.
std::vector<std::size_t> shown_names(const Model& model);

/// The headings of a table: `before`, the time, the attributes that tags like these have, the kind, and `after`.
std::vector<std::string> tagged_columns(const abm::Rules& rules, const abm::Tags& tags, std::vector<std::string> before,
                                        std::span<const std::string> after);
/// The cells of such a row, from the time to the kind. An attribute that is not there is NaN.
std::vector<Cell> tagged_cells(int time, const abm::Tags& tags);
Json tagged_object(const abm::Rules& rules, int time, const abm::Tags& tags);

Json action_counts_of(const Model& model, const abm::Trajectory& trajectory);
/// A table of trajectories. With `is_numbered`, a column "path" comes first.
Table saved_trajectories(const Model& model, std::string name, std::vector<const abm::Trajectory*> trajectories,
                         bool is_numbered);
/// A table of observations, in the form that `assimilate` reads.
Table saved_observations(const Model& model, std::span<const abm::Observation> observations);

/// Adds to the report of a simulation how often the limit was broken, maps, the first run, and observations of it.
void add_synthetic(Report& report, const Model& model, const Statistics& result, const SimulateOptions& options,
                   const abm::Synthetic& synthetic);

}  // namespace shoal::report
