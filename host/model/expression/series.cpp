#include "host/model/expression/series.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/series.hpp"

namespace shoal {

std::shared_ptr<const std::vector<double>> TimeSeries::data_of(std::span<const double> times,
                                                               std::span<const double> values) {
  const std::size_t count = times.size();
  std::vector<double> all(5 * count);
  const std::span lowest = std::span(all).subspan(count, 2 * count);
  const std::span highest = std::span(all).last(2 * count);
  std::ranges::copy(times, all.begin());
  std::ranges::copy(values, lowest.last(count).begin());
  std::ranges::copy(values, highest.last(count).begin());
  for (std::size_t k = count - 1; k > 0; --k) {
    lowest[k] = std::min(lowest[2 * k], lowest[(2 * k) + 1]);
    highest[k] = std::max(highest[2 * k], highest[(2 * k) + 1]);
  }
  return std::make_shared<const std::vector<double>>(std::move(all));
}

kernels::SeriesTable TimeSeries::table() const {
  return {data->data(), static_cast<int>(times().size()), is_step, period, shift};
}

double TimeSeries::read(kernels::Op op, double a, double b) const {
  if (std::isnan(a)) return a;
  const kernels::SeriesTable own = table();
  const kernels::SeriesReader<double> reader(own);
  const auto finite = [](double time) { return std::clamp(time, -1e300, 1e300); };
  switch (op) {
    case kernels::Op::next_knot: return reader.piece_at(a).until;
    case kernels::Op::series_low: return reader.extreme<false>(finite(a), finite(b));
    case kernels::Op::series_high: return reader.extreme<true>(finite(a), finite(b));
    default: return reader.piece_at(a).at(a);
  }
}

TimeSeries TimeSeries::slopes() const {
  const TimeSeries unshifted{data, is_step, period};
  const kernels::SeriesTable own = unshifted.table();
  std::vector<double> knots;
  std::vector<double> values;
  if (period == 0) {  // it stands still before its first knot
    knots.push_back(std::nextafter(times().front(), -std::numeric_limits<double>::infinity()));
    values.push_back(0);
  }
  for (const double time : times()) {
    knots.push_back(time);
    values.push_back(kernels::SeriesReader<double>(own).piece_at(time).slope);
  }
  return {data_of(knots, values), true, period, shift};
}

bool TimeSeries::operator==(const TimeSeries& other) const {
  return is_step == other.is_step && period == other.period && shift == other.shift &&
         (data == other.data || *data == *other.data);
}

}  // namespace shoal
