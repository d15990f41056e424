#include "host/analysis/assimilate/tableau.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

#include "host/analysis/assimilate/posterior/weighted_trajectory.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {
namespace {

/// Bases with larger entries are never entered, so a pivot and its reverse fit 64 bits.
constexpr std::int64_t largest_entry = 1 << 14;
constexpr std::size_t no_variable = std::numeric_limits<std::size_t>::max();

std::size_t count_bits(std::span<const std::uint64_t> mask) {
  std::size_t count = 0;
  for (const std::uint64_t word : mask) count += std::popcount(word);
  return count;
}

bool has_bit(std::span<const std::uint64_t> mask, std::size_t bit) {
  return ((mask[bit / 64] >> (bit % 64)) & 1U) != 0;
}

void unite(std::span<std::uint64_t> mask, std::span<const std::uint64_t> other) {
  std::ranges::transform(mask, other, mask.begin(), std::bit_or());
}

}  // namespace

Tableau::Tableau(std::vector<std::vector<std::int64_t>> equations, const std::vector<bool>& vertex)
    : columns_(vertex.size()) {
  for (auto& entries : equations)
    rows_.push_back({.entries = std::move(entries), .basic = no_variable, .nonzero = {}, .positive = {}});
  for (const bool is_positive : {true, false}) {
    // Backwards, since the slacks come last and cost nothing to make basic.
    for (std::size_t column = columns_; column-- > 0;) {
      const auto row =
          std::ranges::find_if(rows_, [&](const Row& r) { return r.basic == no_variable && r.entries[column] != 0; });
      if (vertex[column] == is_positive && row != rows_.end()) pivot(row - rows_.begin(), column);
      if (is_too_large_)
        throw ComputationError("`method pivot`: the tableau's numbers grow too large; use `method flip`"_message);
    }
  }
  std::erase_if(rows_, [](const Row& row) { return row.basic == no_variable; });
}

void Tableau::tidy(Row& row) {
  std::int64_t divisor = row.basic == no_variable ? 1 : row.entries[row.basic];
  for (auto entry = row.entries.begin(); entry != row.entries.end() && std::abs(divisor) > 1; ++entry)
    divisor = (divisor < 0 ? -1 : 1) * std::gcd(divisor, *entry);
  row.nonzero.assign((columns_ / 64) + 1, 0);
  row.positive.assign(row.nonzero.size(), 0);
  for (std::size_t column = 0; column <= columns_; ++column) {
    std::int64_t& entry = row.entries[column];
    if (entry == 0) continue;
    if (divisor != 1) entry /= divisor;
    is_too_large_ = is_too_large_ || std::abs(entry) > largest_entry;
    if (column == row.basic || column == columns_) continue;
    row.nonzero[column / 64] |= std::uint64_t{1} << (column % 64);
    row.positive[column / 64] |= std::uint64_t{entry > 0 ? 1U : 0U} << (column % 64);
  }
}

void Tableau::pivot(std::size_t row, std::size_t column) {
  Row& own = rows_[row];
  own.basic = column;
  tidy(own);
  const std::int64_t scale = own.entries[column];
  for (Row& other : rows_) {
    const std::int64_t multiple = other.entries[column];
    if (&other == &own || multiple == 0) continue;
    for (std::size_t k = 0; k <= columns_; ++k)
      other.entries[k] = (scale * other.entries[k]) - (multiple * own.entries[k]);
    tidy(other);
  }
}

void Tableau::apply(const Move& move) {
  is_too_large_ = false;
  if (move.is_swap) {
    std::swap(rows_[move.row], rows_[move.other]);
  } else {
    pivot(move.row, move.other);
  }
}

std::optional<Tableau::Proposal> Tableau::propose(Stream& stream) {
  enum Kind : unsigned char { moving, degenerate, swap };
  const auto kind = static_cast<Kind>(stream.below(3));
  const std::vector<Move> pivots = kind == moving ? moving_pivots() : std::vector<Move>();
  std::size_t choices = kind == swap ? rows_.size() : pivots.size();
  if (kind == degenerate) choices = count_degenerate_pivots();
  if (choices == 0) return std::nullopt;
  const std::size_t drawn = stream.below(choices);
  Move move{.is_swap = true, .row = drawn, .other = stream.below(rows_.size())};
  if (kind != swap) move = kind == moving ? pivots[drawn] : degenerate_pivot(drawn);

  Proposal proposal{.back = move, .log_odds = -log_share(), .changes_vertex = kind == moving};
  if (kind != swap) proposal.back.other = rows_[move.row].basic;
  apply(move);
  if (is_too_large_) {
    apply(proposal.back);
    return std::nullopt;
  }
  proposal.log_odds += log_share();
  if (kind == swap) return proposal;
  const std::size_t ways_back = kind == moving ? moving_pivots().size() : count_degenerate_pivots();
  proposal.log_odds += std::log(static_cast<double>(choices) / static_cast<double>(ways_back));
  return proposal;
}

std::size_t Tableau::count_degenerate_pivots() const {
  std::size_t count = 0;
  for (const Row& row : rows_) count += row.is_degenerate() ? count_bits(row.nonzero) : 0;
  return count;
}

Tableau::Move Tableau::degenerate_pivot(std::size_t number) const {
  Move move{.is_swap = false, .row = 0, .other = 0};
  for (;; ++move.row) {
    const std::size_t own = rows_[move.row].is_degenerate() ? count_bits(rows_[move.row].nonzero) : 0;
    if (number < own) break;
    number -= own;
  }
  while (!has_bit(rows_[move.row].nonzero, move.other) || number-- > 0) ++move.other;
  return move;
}

std::vector<Tableau::Move> Tableau::moving_pivots() const {
  Mask blocked((columns_ / 64) + 1);
  std::vector<std::size_t> moving_rows;
  for (std::size_t row = 0; row < rows_.size(); ++row) {
    if (rows_[row].is_degenerate()) {
      unite(blocked, rows_[row].positive);
    } else {
      moving_rows.push_back(row);
    }
  }
  std::vector<Move> pivots;
  for (std::size_t column = 0; column < columns_; ++column) {
    if (has_bit(blocked, column)) continue;
    const std::size_t first = pivots.size();
    for (const std::size_t row : moving_rows) {
      if (!has_bit(rows_[row].positive, column)) continue;
      const std::vector<std::int64_t>& own = rows_[row].entries;
      const std::vector<std::int64_t>& best = rows_[pivots.size() > first ? pivots.back().row : row].entries;
      const std::int64_t excess = (own.back() * best[column]) - (best.back() * own[column]);
      if (excess < 0) pivots.resize(first);
      if (excess <= 0) pivots.push_back({.is_swap = false, .row = row, .other = column});
    }
  }
  return pivots;
}

std::vector<double> Tableau::vertex() const {
  std::vector<double> values(columns_);
  for (const Row& row : rows_)
    values[row.basic] = static_cast<double>(row.entries.back()) / static_cast<double>(row.entries[row.basic]);
  return values;
}

// Tang's algorithm 3. The draft has (m - sigma)! for sigma!, but the other variables take their places in
// m! / sigma! ways.
double Tableau::log_share() const {
  Mask candidates((columns_ / 64) + 1);
  int degenerate = 0;
  double log_ways = 0;
  double ways = 1;
  for (const Row& row : std::views::reverse(rows_)) {
    if (!row.is_degenerate()) continue;
    unite(candidates, row.nonzero);
    ways *= static_cast<double>(count_bits(candidates) + ++degenerate);
    if (ways > 1e200) log_ways += std::log(std::exchange(ways, 1));
  }
  return log_factorial(degenerate) - log_factorial(static_cast<int>(rows_.size())) - log_ways - std::log(ways);
}

}  // namespace shoal::abm
