#include "host/analysis/simulate/grid_results.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/error.hpp"

namespace shoal {

class GridResults::GridObserver final : public DistributionObserver {
 public:
  explicit GridObserver(GridResults& results)
      : results_(results),
        options_(results.options_),
        detailed_(options_.detail.wanted()),
        with_histogram_(options_.end_histogram ? static_cast<int>(options_.times.size()) - 1 : -1),
        has_readings_(results.run_rows_.width() > 0 || !results.readings_.front().columns.empty()),
        rows_(results.rows_.size()) {}

  void record(const RunId& id, int output, std::span<const double> values) override {
    const std::size_t outputs = options_.times.size();
    if (options_.per_agent) results_.agents_[(id.group * outputs) + output].add_single(values);
    if (!options_.transmissions.empty()) add_cases(id, output, values);
    if (has_readings_) values = take_readings(id, output, values);
    values = values.first(results_.names_of(id.group));
    if (results_.plan_.keeps_values) {
      double* const kept = &results_.values_[((id.group * outputs) + output) * values.size()];
      for (std::size_t q = 0; q < values.size(); ++q) kept[q] = values[q];
      if (output == 0) results_.has_path_[id.group] = 1;
      return;
    }
    Tally* const row = row_at(id.group, output);
    const bool detailed = wants_values(output);
    for (std::size_t q = 0; q < values.size(); ++q) row[q].add(values[q], detailed);
    if (id.run >= options_.paths) return;
    std::ranges::copy(values, &results_.paths_[id.group][((id.run * outputs) + output) * values.size()]);
    results_.has_path_[(id.group * options_.paths) + id.run] = 1;
  }

  [[nodiscard]] std::uint64_t recorded_runs() const override {
    const bool has_words = options_.per_agent || !options_.transmissions.empty();
    return has_words || has_readings_ || results_.plan_.keeps_values ? options_.runs : options_.paths;
  }
  [[nodiscard]] bool wants_values(int output) const override { return detailed_ || output == with_histogram_; }

  void add_moments(const CellId& cell, const Moments& moments) override {
    row_at(cell.group, cell.output)[cell.quantity].moments.merge(moments);
  }

  void add_values(const CellId& cell, const KeyCounts& values) override {
    Distribution& distribution = row_at(cell.group, cell.output)[cell.quantity].values();
    for (std::size_t k = 0; k < values.keys.size(); ++k) {
      distribution.add(std::bit_cast<double>(values.keys[k]), values.counts[k]);
    }
  }

  void flush() override {
    const std::scoped_lock lock(results_.mutex_);
    for (const std::size_t number : open_) {
      const Row row = std::exchange(rows_[number], {});
      results_.rows_[number].resize(row.size());
      for (std::size_t q = 0; q < row.size(); ++q) results_.rows_[number][q].merge(row[q]);
    }
    open_.clear();
  }

 private:
  void add_cases(const RunId& id, int output, std::span<const double> values) {
    TransmissionTally& tally = results_.transmissions_[id.group];
    TransmissionTree& tree = trees_.at(id.lane);
    tree.add(output, tally.words_in(values));
    if (std::cmp_equal(output + 1, options_.times.size())) tally.add(id.run, tree, values);
  }

  /// Returns the values with the new cases since the output before in the place of those since the start.
  std::span<const double> take_readings(const RunId& id, int output, std::span<const double> given) {
    const Readings& readings = results_.readings_of(id.group);
    values_.assign(given.begin(), given.end());
    std::vector<double>& earlier = earlier_cases_.at(id.lane);
    if (output == 0) earlier.assign(readings.counters.size(), 0);
    for (std::size_t k = 0; k < earlier.size(); ++k)
      values_[readings.counters[k]] -= std::exchange(earlier[k], given[readings.counters[k]]);
    if (id.run < results_.observed_runs()) observe(readings, id, output);
    if (results_.run_rows_.width() == 0 || std::cmp_less(output + 1, options_.times.size())) return values_;
    double* cell = results_.run_rows_.fill(id.group, id.run).data();
    for (const std::size_t value : readings.row_values) *cell++ = values_[value];
    if (results_.plan_.has_differences) std::copy_n(values_.begin(), readings.names.size(), cell);
    return values_;
  }

  void observe(const Readings& readings, const RunId& id, int output) {
    const std::size_t outputs = options_.times.size();
    const std::size_t columns = readings.columns.size();
    const std::size_t path = (id.group * results_.observed_runs()) + id.run;
    const std::uint64_t first_draw = ((((id.run * results_.plan_.points) + id.group) * outputs) + output) * columns;
    for (std::size_t k = 0; k < columns; ++k) {
      const Readings::Column& column = readings.columns[k];
      const bool has_no_window = column.counts_cases && options_.times[output] == results_.initial_time_;
      results_.observations_[(((path * outputs) + output) * columns) + k] =
          has_no_window ? not_a_number : Readings::observe(column, values_, options_.engine.seed, first_draw + k);
    }
    results_.is_observed_[path] = 1;
  }

  Tally* row_at(std::size_t group, int output) {
    const std::size_t number = (group * options_.times.size()) + output;
    if (rows_[number].empty()) open(number, results_.names_of(group));
    return rows_[number].data();
  }

  /// A thread holds only so many tallies, so that a large sweep is not in memory once for each core.
  void open(std::size_t number, std::size_t names) {
    if (open_.size() * names > (detailed_ ? 20'000 : 200'000)) flush();
    rows_[number].resize(names);
    open_.push_back(number);
  }

  GridResults& results_;
  const SimulateOptions& options_;
  bool detailed_;
  int with_histogram_;  ///< the output that has one in any case, or -1
  bool has_readings_;
  std::vector<Row> rows_;
  std::vector<std::size_t> open_;
  std::vector<double> values_;
  std::array<std::vector<double>, most_lanes> earlier_cases_;  ///< by counter
  std::array<TransmissionTree, most_lanes> trees_;
};

GridResults::GridResults(std::span<const Model> models, std::vector<Readings> readings, SimulateOptions options,
                         Plan plan)
    : readings_(std::move(readings)),
      options_(std::move(options)),
      plan_(plan),
      initial_time_(models.front().initial_time) {
  const Readings& first = readings_.front();
  const auto is_alike = [&](const Readings& own) {
    return own.names == first.names && own.row_names == first.row_names;
  };
  if (plan.has_differences && !std::ranges::all_of(readings_, is_alike)) {
    throw InputError(
        "`common-random-numbers`: the points of the sweep differ in their species, so they have no differences"_message);
  }
  std::size_t width = 0;
  for (const Readings& own : readings_) width = std::max(width, own.row_names.size());
  run_rows_ = RunRows(plan.points, options_.runs, width + (plan.has_differences ? first.names.size() : 0));
  is_observed_.resize(plan.points * observed_runs());
  observations_.resize(is_observed_.size() * outputs() * first.columns.size());
  has_path_.resize(plan.points * (plan.keeps_values ? 1 : options_.paths));
  if (plan.keeps_values) {
    values_.resize(plan.points * outputs() * first.names.size());
    return;
  }
  rows_.resize(plan.points * outputs());
  for (std::size_t point = 0; point < plan.points; ++point) {
    for (std::size_t k = 0; k < outputs() && options_.per_agent; ++k) agents_.emplace_back(models[point]);
    if (!options_.transmissions.empty())
      transmissions_.emplace_back(models[point], outputs(), std::max<std::uint64_t>(options_.paths, 1));
    paths_.emplace_back(options_.paths * outputs() * names_of(point));
  }
}

std::unique_ptr<Observer> GridResults::make_observer() { return std::make_unique<GridObserver>(*this); }

std::uint64_t GridResults::observed_runs() const {
  return readings_.front().columns.empty() ? 0 : std::max<std::uint64_t>(options_.paths, 1);
}

std::span<const double> GridResults::values_of(std::size_t point) const {
  const std::size_t size = outputs() * names_of(point);
  return std::span(values_).subspan(point * size, size);
}

std::size_t GridResults::first_summary(std::size_t point) const {
  return readings_of(point).row_names.size() - options_.summaries.size();
}

void GridResults::tallies(Archive& archive) {
  const auto archive_part = [&](std::span<double> all, std::size_t part, std::size_t parts) {
    archive(all.subspan(part * (all.size() / parts), all.size() / parts));
  };
  for (std::size_t k = 0; k < rows_.size(); ++k) archive.tallies(rows_[k], names_of(k / outputs()));
  for (AgentTally& tally : agents_) tally.tallies(archive);
  for (TransmissionTally& tally : transmissions_) tally.tallies(archive);
  archive.marked(has_path_, [&](std::size_t k) {
    if (plan_.keeps_values) {
      archive_part(values_, k, plan_.points);
    } else {
      archive_part(paths_[k / options_.paths], k % options_.paths, options_.paths);
    }
  });
  run_rows_.tallies(archive);
  if (!is_observed_.empty())
    archive.marked(is_observed_, [&](std::size_t k) { archive_part(observations_, k, is_observed_.size()); });
}

void GridResults::add_summaries_in_time(std::size_t point, Statistics& statistics) const {
  const std::size_t names = names_of(point);
  std::vector<bool> reported(names);
  Detail detail = options_.detail;
  for (std::size_t k = 0; k < outputs(); ++k) {
    if (options_.end_histogram && k + 1 == outputs() && detail.histogram_bins == 0) detail.histogram_bins = 64;
    Row of_values(plan_.keeps_values ? names : 0);
    for (std::size_t q = 0; q < of_values.size(); ++q)
      of_values[q].add(values_of(point)[(k * names) + q], detail.wanted());
    const Row& row = plan_.keeps_values ? of_values : rows_[(point * outputs()) + k];
    Archive::require(row.size() == names);
    std::vector<Summary>& summaries = statistics.summaries.emplace_back();
    for (std::size_t q = 0; q < names; ++q) {
      Archive::require(row[q].moments.count() == options_.runs);
      summaries.push_back(row[q].summary(detail));
      const std::uint64_t invalid = row[q].moments.not_finite();
      if (invalid == 0 || reported[q]) continue;
      reported[q] = true;
      statistics.diagnostics.warnings.push_back(fmt::format(
          "the observable '{}' is NaN or infinite in {} of {} runs at t = {}, so it has no statistics at such "
          "times; guard it with if(...)",
          statistics.names[q], invalid, options_.runs, options_.times[k]));
    }
  }
}

void GridResults::add_run_summaries(std::size_t point, Statistics& statistics) const {
  const std::vector<std::string>& columns = readings_of(point).row_names;
  statistics.runs = {columns, run_rows_.first_columns(point, columns.size())};
  for (std::size_t column = first_summary(point); column < columns.size(); ++column) {
    const RunSummary& own =
        statistics.run_summaries.emplace_back(run_rows_.summary(point, column, columns[column], options_.detail));
    if (own.runs == options_.runs) continue;
    statistics.diagnostics.warnings.push_back(fmt::format(
        "the summary '{}' has no finite value in {} of {} runs, as when a first time has not come by the end; its "
        "statistics are those of the others only",
        own.name, options_.runs - own.runs, options_.runs));
  }
}

Statistics GridResults::statistics(std::size_t point) const {
  Statistics statistics{.names = readings_of(point).names};
  add_summaries_in_time(point, statistics);
  add_run_summaries(point, statistics);
  for (std::size_t k = 0; k < outputs() && options_.per_agent; ++k)
    agents_[(point * outputs()) + k].summarise(statistics.agents);
  if (!transmissions_.empty()) {
    const Transmissions& found = statistics.transmissions.emplace(transmissions_[point].summary(options_.detail));
    if (found.unfinished > 0.01) {
      statistics.diagnostics.warnings.push_back(
          fmt::format("{:.2g}% of the cases are still infected at the end, so the late ones have too few offspring, "
                      "and the generation "
                      "times are too short; simulate for longer",
                      100 * found.unfinished));
    }
  }
  for (const Readings::Column& column : readings_of(point).columns)
    statistics.observations.columns.push_back(column.name);
  const std::size_t size = observations_.size() / plan_.points;
  std::ranges::copy(std::span(observations_).subspan(point * size, size),
                    std::back_inserter(statistics.observations.values));
  return statistics;
}

std::vector<double> GridResults::paths(std::size_t point) const {
  if (!plan_.keeps_values) return paths_[point];
  const std::span own = values_of(point).first(options_.paths > 0 ? values_of(point).size() : 0);
  return {own.begin(), own.end()};
}

std::vector<Difference> GridResults::differences(std::size_t point) const {
  std::vector<Difference> found;
  if (!plan_.has_differences) return found;
  const Readings& readings = readings_of(point);
  for (std::size_t q = 0; q < readings.names.size(); ++q)
    found.push_back(run_rows_.difference(point, readings.row_names.size() + q, readings.names[q]));
  for (std::size_t column = first_summary(point); column < readings.row_names.size(); ++column)
    found.push_back(run_rows_.difference(point, column, readings.row_names[column]));
  return found;
}

bool GridResults::is_doubtful(std::size_t point) const {
  const auto is_finite = [](double value) { return std::isfinite(value); };
  const std::vector<double> rows = run_rows_.first_columns(point, readings_of(point).row_names.size());
  return !std::ranges::all_of(values_of(point), is_finite) || !std::ranges::all_of(rows, is_finite);
}

std::span<const double> GridResults::means() {
  if (!values_.empty()) return values_;
  for (const Row& row : rows_) {
    Archive::require(row.size() == names_of(0));
    for (const Tally& tally : row) values_.push_back(tally.moments.mean());
  }
  return values_;
}

std::vector<double> GridResults::summary_means() const {
  std::vector<double> all;
  for (std::size_t point = 0; point < plan_.points; ++point) {
    for (std::size_t k = 0; k < options_.summaries.size(); ++k)
      all.push_back(run_rows_.mean(point, first_summary(point) + k));
  }
  return all;
}

}  // namespace shoal
