// A model compiled for one stepper: the tables and tapes that the kernels read.
#pragma once

#include "host/engine/compile/agent_output.hpp"
#include "host/engine/compile/directions.hpp"
#include "host/engine/compile/firing_tables.hpp"
#include "host/engine/compile/jump_tables.hpp"
#include "host/engine/compile/sparse_plan.hpp"
#include "host/engine/compile/steppers.hpp"
#include "host/engine/compile/tape.hpp"
#include "host/engine/compile/timetable_plan.hpp"
#include "host/model/model.hpp"
#include "kernels/cpu/job.hpp"

namespace shoal {

struct AgentPlan;

/// The series that a network reads, whose knots it shares with the model.
struct SeriesTables {
  std::vector<TimeSeries> series;
  std::vector<kernels::SeriesTable> tables;

  [[nodiscard]] const kernels::SeriesTable* view(InPlace /*place*/) const { return tables.data(); }
  [[nodiscard]] const kernels::SeriesTable* view(const auto& place) const {
    std::vector<kernels::SeriesTable> placed = tables;
    for (std::size_t k = 0; k < series.size(); ++k) placed[k].data = place(*series[k].data);
    return place(placed);
  }

  bool operator==(const SeriesTables& other) const { return series == other.series; }
};

/// All of a network but its numbers. Networks of one structure run side by side in one block of lanes.
struct Structure {
  const StepperTraits* stepper = nullptr;
  kernels::Shape shape{};
  kernels::Slots slots{};
  RowTable<kernels::Change> changes;
  RowTable<kernels::Need> needs;
  RowTable<int> alike;
  RowTable<kernels::Store> stores;
  RowTable<kernels::Store> starts;
  JumpTables jumps;
  DirectionTables noise;
  DependencyTables dependencies;
  TimetableTables timetable;
  SeriesTables series;
  BurstTables bursts;
  SojournTables sojourns;
  std::vector<kernels::ForcedTerm> forced_terms;
  int forcings = 0;
  kernels::Odes odes{};
  std::vector<kernels::ScoreTerm> scores;
  std::array<Tape, kernels::program_count> tapes;
  std::shared_ptr<const AgentPlan> agents;

  template <class Place = InPlace>
  [[nodiscard]] kernels::Layout layout(const Place& place = {}) const {
    return {shape,
            slots,
            changes.view(place),
            needs.view(place),
            alike.view(place),
            stores.view(place),
            starts.view(place),
            {place(jumps.factors), place(jumps.first_codes), jumps.borders.view(place), jumps.fields.view(place)},
            noise.view(place),
            dependencies.view(place),
            timetable.view(place),
            series.view(place),
            bursts.view(place),
            sojourns.view(place),
            {place(forced_terms), static_cast<int>(forced_terms.size()), forcings},
            odes,
            {place(scores), static_cast<int>(scores.size())}};
  }

  template <class Place = InPlace>
  void view_tapes(kernels::Tape (&views)[kernels::program_count], const Place& place = {}) const {
    for (std::size_t k = 0; k < tapes.size(); ++k) {
      views[k].begin = place(tapes[k]);
      views[k].end = views[k].begin + tapes[k].size();
    }
  }

  /// Whether it has any of the tables that generated code lacks.
  [[nodiscard]] bool needs_tables() const {
    return !timetable.firings.empty() || !series.series.empty() || !bursts.list.empty() || !sojourns.list.empty() ||
           odes.count > 0 || !scores.empty();
  }
  /// The instructions of all the tapes.
  [[nodiscard]] std::size_t instructions() const;
  /// Roughly how many nanoseconds one step takes one core.
  [[nodiscard]] double step_cost() const;

  bool operator==(const Structure&) const = default;
};

struct Network {
  const Model* model;
  Structure structure;
  std::vector<double> inputs;  ///< the initial state, and then the constants
};

/// Throws InputError if the method or the precision cannot take the model.
void check_model(const Model& model, const EngineOptions& options);

/// Throws likewise. The model must outlive the network.
Network compile(const Model& model, const EngineOptions& options, AgentOutput states = AgentOutput::dropped);

}  // namespace shoal
