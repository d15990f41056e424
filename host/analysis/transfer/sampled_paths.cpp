#include "host/analysis/transfer/sampled_paths.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/analysis/transfer/paths.hpp"
#include "host/analysis/transfer/resampling.hpp"
#include "host/analysis/transfer/spectrum.hpp"
#include "host/methods/crossing/crossing.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

// A record is 0 until a set is met. It is then 1 + that set + twice the number of switches, up to a limit.
constexpr std::uint32_t records = 16;
constexpr std::uint32_t too_many_switches = 14;
constexpr std::uint32_t in_both_sets = 15;

Model with_record(Model model, const PathEnds& ends, const EngineOptions& engine) {
  const Term record = add_hidden_variable(model);
  const Term last = add_hidden_variable(model);  // 1 + the set
  const std::optional<HaltingState> steps =
      misses_crossings(engine) ? std::optional(let_halt(model, engine.method)) : std::nullopt;
  const std::string place = "`from` or `to`"_message;
  std::vector<Event> events;
  for (const int set : {0, 1}) {
    const Term own = record.number(set + 1);
    const Term later = select(equal(last, own), record, max(record, min(record + 2, too_many_switches)));
    events.push_back(
        {.place = place,
         .condition = steps ? allowing_for_crossings(model, ends.nodes[set], *steps, engine).id : ends.nodes[set],
         .assignments = {{record.node().index, select(last, later, own).id, place}, {last.node().index, own.id, place}},
         .at_start = true,
         .thresholds = ends.nodes[set]});
  }
  events.push_back({.place = place,
                    .condition = (Term{&model.graph, ends.nodes[0]} && Term{&model.graph, ends.nodes[1]}).id,
                    .assignments = {{record.node().index, model.graph.number(in_both_sets), place}},
                    .at_start = true});
  model.events.insert(model.events.begin(), events.begin(), events.end());
  model.observables.push_back({.name = "", .place = model.source, .node = record.id});
  return model;
}

std::optional<TransitionPaths> paths_of(const std::vector<CountRow>& meetings, double lag, const DenseAlgebra& dense) {
  const auto boxes = static_cast<std::uint32_t>(meetings.size());
  MarkedChain chain;
  std::vector<CountRow> plain;
  for (const CountRow& row : meetings) {
    const double total = total_of(row);
    CountRow ends;
    for (const CountEntry& entry : row) {
      MarkedTransition& step =
          chain.entries.emplace_back(MarkedTransition{entry.count() / total, entry.column() % boxes});
      ends.emplace_back(step.to, entry.count());
      const std::uint32_t record = entry.column() / boxes;
      if (record == 0) continue;
      const std::uint32_t switches = (record - 1) / 2;
      step.first = static_cast<std::int8_t>((record - 1) % 2);
      step.last = static_cast<std::int8_t>((record - 1 + switches) % 2);
      step.round_trips = static_cast<std::uint8_t>(switches / 2);
    }
    chain.end_row();
    plain.push_back(in_order(std::move(ends)));
  }
  const Chain classes = chain_of(std::move(plain));
  if (classes.closed_classes > 1) return std::nullopt;
  const std::vector<double> stationary = long_run_distribution(classes, {}, dense);
  return paths_by_box(chain, std::vector<WideFloat>(stationary.begin(), stationary.end()), {}, boxes, lag, dense.poll);
}

void check_records(const std::vector<CountRow>& meetings, const PathEnds& ends) {
  std::size_t highest = 0;
  for (const CountRow& row : meetings) highest = std::max(highest, row.back().column() / meetings.size());
  if (highest == in_both_sets) ends.reject_overlap("");
  if (highest == too_many_switches) {
    throw InputError(fmt::format(
        "`lag`: some trajectories switch between {} six times or more; take a shorter lag"_message, ends.text));
  }
}

}  // namespace

TransitionCounts count_meetings(const Model& model, const BoxStarts& space, const TransferOptions& options,
                                EnsembleSequence& sequence) {
  if (space.grid.size() > 250'000)
    throw InputError("`boxes`: too many for transition paths; the limit is 250000"_message);
  const Model recording = with_record(model, PathEnds(model), options.engine);
  BoxStarts finer{.grid = space.grid, .starts = space.starts};
  finer.grid.axes.push_back(
      {"", static_cast<int>(recording.species.size() + recording.observables.size()) - 1, records, {0, records}});
  for (std::uint32_t record = 0; record < records; ++record) {
    for (const std::size_t box : space.occupied) finer.occupied.push_back((box * records) + record);
  }
  TransitionCounts counts = count_transitions(compile(recording, options.engine, AgentOutput::kept), finer,
                                              space.occupied.size(), options.lag, options.runs, sequence);
  if (!counts.is_partial) account_for_strays(counts, finer, options.runs);
  return counts;
}

TransitionPaths sampled_paths(const Model& model, const std::vector<CountRow>& meetings, const TransferOptions& options,
                              std::vector<std::string>& warnings) {
  const PathEnds ends(model);
  check_records(meetings, ends);
  std::optional<TransitionPaths> found = paths_of(meetings, options.lag, {.poll = poll_of(options.engine.monitor, 1)});
  if (!found) ends.reject_as_one_way(". If a switch is only rare, take more `runs` or finer `boxes`"_message);
  TransitionPaths paths = std::move(*found);

  std::vector<std::optional<TransitionPaths>> replicates(options.resamples.value_or(usual_resamples));
  resample(meetings, replicates.size(), options.engine,
           [&](std::size_t k, const std::vector<CountRow>& rows, const Poll& poll) {
             replicates[k] = paths_of(rows, options.lag, {.poll = poll});
             if (replicates[k]) replicates[k]->flux = {};
           });
  std::erase_if(replicates, [](const std::optional<TransitionPaths>& own) { return !own; });
  for (const auto field : {&TransitionPaths::rate, &TransitionPaths::reverse_rate, &TransitionPaths::frequency}) {
    (paths.*field).error = error_of_positive((paths.*field).value, replicates.size(),
                                             [&](std::size_t k) { return (*replicates[k].*field).value; });
  }
  for (std::size_t box = 0; box < meetings.size(); ++box) {
    paths.committor_error[box] =
        error_of(paths.committor[box], replicates.size(), [&](std::size_t k) { return replicates[k]->committor[box]; });
  }
  if (std::max(paths.rate.error / paths.rate.value, paths.reverse_rate.error / paths.reverse_rate.value) > 0.25) {
    warnings.emplace_back(
        "too few trajectories made the hardest steps between `from` and `to`, so the rates tend to come out too low and their errors too small; take more `runs`"_message);
  }
  return paths;
}

}  // namespace shoal
