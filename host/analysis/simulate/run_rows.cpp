#include "host/analysis/simulate/run_rows.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/analysis/simulate/tally.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/error.hpp"

namespace shoal {

RunRows::RunRows(std::size_t groups, std::uint64_t runs, std::size_t width)
    : groups_(groups), runs_(runs), width_(width) {
  constexpr double most_kept = 1e8;
  const double values = static_cast<double>(groups) * static_cast<double>(runs) * static_cast<double>(width);
  if (values > most_kept) {
    throw InputError(fmt::format(
        "`runs`: summaries and differences keep {} numbers of each run, which makes {:g}; the limit is {:g}"_message,
        width, values, most_kept));
  }
  values_.resize(groups * runs * width);
  is_filled_.resize(width > 0 ? groups * runs : 0);
}

std::span<double> RunRows::fill(std::size_t group, std::uint64_t run) {
  is_filled_[(run * groups_) + group] = 1;
  return std::span(values_).subspan(((run * groups_) + group) * width_, width_);
}

void RunRows::tallies(Archive& archive) {
  if (width_ == 0) return;
  std::size_t rows = is_filled_.size();
  archive(rows);
  Archive::require(rows <= is_filled_.size());
  archive.marked(std::span(is_filled_).first(rows),
                 [&](std::size_t row) { archive(std::span(values_).subspan(row * width_, width_)); });
}

std::vector<double> RunRows::first_columns(std::size_t group, std::size_t columns) const {
  std::vector<double> table;
  for (std::uint64_t run = 0; run < runs_ && columns > 0; ++run) {
    for (std::size_t column = 0; column < columns; ++column) table.push_back(at(group, run, column));
  }
  return table;
}

RunSummary RunRows::summary(std::size_t group, std::size_t column, std::string name, Detail detail) const {
  Tally tally;
  for (std::uint64_t run = 0; run < runs_; ++run) {
    if (const double value = at(group, run, column); std::isfinite(value)) tally.add(value, true);
  }
  if (detail.histogram_bins == 0) detail.histogram_bins = 64;
  const Summary none{not_a_number, not_a_number, not_a_number, std::vector(detail.quantiles.size(), not_a_number), {}};
  return {std::move(name), tally.moments.count() > 0 ? tally.summary(detail) : none, tally.moments.count()};
}

double RunRows::mean(std::size_t group, std::size_t column) const {
  if (runs_ == 1) return at(group, 0, column);
  Moments moments;
  for (std::uint64_t run = 0; run < runs_; ++run) {
    if (const double value = at(group, run, column); std::isfinite(value)) moments.add(value);
  }
  return moments.count() > 0 ? moments.mean() : not_a_number;
}

Difference RunRows::difference(std::size_t group, std::size_t column, std::string name) const {
  Moments moments;
  for (std::uint64_t run = 0; run < runs_; ++run) {
    if (const double gap = at(group, run, column) - at(0, run, column); std::isfinite(gap)) moments.add(gap);
  }
  if (moments.count() == 0) return {std::move(name), not_a_number, not_a_number};
  return {std::move(name), moments.mean(), moments.standard_error()};
}

}  // namespace shoal
