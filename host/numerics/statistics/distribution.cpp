#include "host/numerics/statistics/distribution.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>

#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

/// An integer that sorts as x does.
std::int64_t ordinal(double x) {
  const auto size = std::bit_cast<std::int64_t>(std::abs(x));
  return x < 0 ? -size : size;
}

}  // namespace

void Distribution::add(double x, std::uint64_t count) {
  if (!std::isfinite(x)) {
    all_finite_ = false;
    return;
  }
  all_whole_ = all_whole_ && x == std::floor(x);
  lowest_ = std::min(lowest_, x + 0.0);
  highest_ = std::max(highest_, x + 0.0);
  const std::int64_t key = ordinal(x) >> dropped_;
  const std::span known = std::span(cells_).first(sorted_);
  if (const auto found = std::ranges::lower_bound(known, key, {}, &Cell::key);
      found != known.end() && found->key == key) {
    found->count += count;
    return;
  }
  cells_.push_back({.key = key, .count = count});
  if (cells_.size() > sorted_ + (sorted_ / 2) + 8) compact(dropped_);
}

void Distribution::merge(const Distribution& other) {
  all_whole_ = all_whole_ && other.all_whole_;
  all_finite_ = all_finite_ && other.all_finite_;
  lowest_ = std::min(lowest_, other.lowest_);
  highest_ = std::max(highest_, other.highest_);
  compact(other.dropped_);
  for (const Cell& cell : other.cells_)
    cells_.push_back({.key = cell.key >> (dropped_ - other.dropped_), .count = cell.count});
  compact(dropped_);
}

void Distribution::archive(Archive& archive) {
  archive(cells_, dropped_, all_whole_, all_finite_, lowest_, highest_);
  if (!archive.is_reading()) return;
  sorted_ = 0;
  Archive::require(dropped_ >= 0 && dropped_ <= std::numeric_limits<double>::digits);
  if (cells_.empty()) {
    Archive::require(lowest_ == Distribution().lowest_ && highest_ == Distribution().highest_);
    return;
  }
  const auto [first, last] = std::ranges::minmax(cells_, {}, &Cell::key);
  Archive::require(std::isfinite(lowest_) && std::isfinite(highest_) && lowest_ <= highest_ &&
                   first.key == ordinal(lowest_) >> dropped_ && last.key == ordinal(highest_) >> dropped_);
}

void Distribution::compact(int least_dropped) {
  std::ranges::sort(cells_, {}, &Cell::key);
  for (int more = std::max(least_dropped - dropped_, 0);; more = 1) {
    dropped_ += more;
    std::size_t kept = 0;
    for (Cell cell : cells_) {
      cell.key >>= more;
      if (kept > 0 && cells_[kept - 1].key == cell.key) {
        cells_[kept - 1].count += cell.count;
      } else {
        cells_[kept++] = cell;
      }
    }
    cells_.resize(kept);
    if (kept <= capacity) break;
  }
  sorted_ = cells_.size();
}

Distribution Distribution::compacted() const {
  Distribution copy = *this;
  copy.compact(dropped_);
  return copy;
}

double Distribution::start_of(std::int64_t key) const {
  const auto size = std::bit_cast<double>(std::abs(key) << dropped_);
  return key < 0 ? -size : size;
}

double Distribution::quantile(double level) const {
  if (!all_finite_ || cells_.empty()) return not_a_number;
  if (sorted_ < cells_.size()) return compacted().quantile(level);
  double total = 0;
  for (const Cell& cell : cells_) total += static_cast<double>(cell.count);
  // 0.07 * 100 is a hair above 7, and must not round up to 8.
  double rank = std::ceil(level * total * (1 - (4 * std::numeric_limits<double>::epsilon())));
  if (rank <= 1) return lowest_;
  if (rank >= total) return highest_;
  auto cell = cells_.begin();
  for (; rank > static_cast<double>(cell->count); ++cell) rank -= static_cast<double>(cell->count);
  const double start = start_of(cell->key);
  if (dropped_ == 0) return start;
  const double inside = start + ((start_of(cell->key + 1) - start) * (rank - 0.5) / static_cast<double>(cell->count));
  return std::clamp(all_whole_ ? std::floor(inside) : inside, lowest_, highest_);
}

Histogram Distribution::histogram(int bins) const {
  if (!all_finite_ || cells_.empty()) return {};
  if (sorted_ < cells_.size()) return compacted().histogram(bins);
  double width = all_whole_ ? 1 : 0;
  for (const std::int64_t key : {cells_.front().key, cells_.back().key})
    width = std::max(width, start_of(key + 1) - start_of(key));
  const auto bin_of = [&](double x) { return std::floor(x / width); };
  while (bin_of(highest_) - bin_of(lowest_) >= bins) width *= 2;

  const double first = bin_of(lowest_);
  Histogram result{.edges = {},
                   .counts = std::vector<std::uint64_t>(static_cast<std::size_t>(bin_of(highest_) - first) + 1)};
  for (std::size_t k = 0; k <= result.counts.size(); ++k)
    result.edges.push_back((first + static_cast<double>(k)) * width);
  for (const Cell& cell : cells_) {
    result.counts[static_cast<std::size_t>(bin_of(std::max(start_of(cell.key), lowest_)) - first)] += cell.count;
  }
  return result;
}

}  // namespace shoal
