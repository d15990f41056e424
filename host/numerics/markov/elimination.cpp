#include "host/numerics/markov/elimination.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <numeric>
#include <type_traits>
#include <utility>

namespace shoal {
namespace {

/// The links among the members of a front, by row, with the leaks as a last column.
template <class Number>
struct FrontBlock {
  std::size_t size = 0;
  std::vector<Number> entries = std::vector<Number>(size * (size + 1));

  Number* operator[](std::size_t row) { return &entries[row * (size + 1)]; }

  /// Reroutes the links into the first `count` members, and leaves there the multipliers. Gives the pivots.
  void eliminate(std::size_t count, Number* pivots, const Poll& poll) {
    constexpr std::size_t panel = 32;
    for (std::size_t first = 0; first < count; first += panel) {
      const std::size_t end = std::min(first + panel, count);
      for (std::size_t row = first; row < size; ++row) {
        const std::size_t last_column = row < end ? size : end - 1;
        for (std::size_t p = first; p < std::min(row, end); ++p) reroute(row, p, pivots[p], last_column);
        if (row < end) pivots[row] = std::accumulate((*this)[row] + row + 1, (*this)[row] + size + 1, Number());
      }
      update_remainder(first, end);
      if (size > 4 * panel) poll();
    }
  }

 private:
  void add_row(std::size_t row, std::size_t p, std::size_t from_column, std::size_t last_column) {
    Number* const own = (*this)[row];
    const Number* const onward = (*this)[p];
    const Number share = own[p];
    for (std::size_t column = from_column; column <= last_column; ++column) own[column] += share * onward[column];
  }

  void reroute(std::size_t row, std::size_t p, Number pivot, std::size_t last_column) {
    (*this)[row][p] = (*this)[row][p] / pivot;
    add_row(row, p, p + 1, last_column);
  }

  void update_remainder(std::size_t first, std::size_t end) {
    if constexpr (std::is_same_v<Number, double>) {
      if (const auto rest = static_cast<Eigen::Index>(size - end); rest > 8 && end - first > 2) {
        auto transposed = Eigen::MatrixXd::Map(entries.data(), size + 1, size);
        transposed.bottomRightCorner(rest + 1, rest).noalias() +=
            transposed.block(end, first, rest + 1, end - first) * transposed.block(first, end, end - first, rest);
        return;
      }
    }
    for (std::size_t row = end; row < size; ++row) {
      for (std::size_t p = first; p < end; ++p) add_row(row, p, end, size);
    }
  }
};

/// A = (1 - L) (D - U), with L and U nonnegative.
template <class Number>
class Triangles {
 public:
  Triangles(const AbsorbingChain& chain, std::shared_ptr<const Fronts> plan, const Poll& poll)
      : plan_(std::move(plan)), pivots_(chain.size()) {
    const Fronts& fronts = *plan_;
    lower_.reserve(fronts.entries);
    upper_.reserve(fronts.entries);
    const AbsorbingChain back = chain.reversed();
    std::vector<std::uint32_t> state_at(chain.size());
    for (std::uint32_t state = 0; state < chain.size(); ++state) state_at[fronts.turn[state]] = state;
    std::vector<std::vector<Remainder>> inherited(chain.size());
    std::vector<std::uint32_t> place(chain.size());  // in the present front, by turn
    for (std::size_t front = 0; front < fronts.size(); ++front) {
      const std::span members = fronts[front];
      const std::size_t count = fronts.pivots[front];
      for (std::uint32_t k = 0; k < members.size(); ++k) place[members[k]] = k;
      FrontBlock<Number> block{members.size()};
      for (std::size_t p = 0; p < count; ++p) {
        const std::uint32_t state = state_at[members[p]];
        block[p][block.size] += chain.leaks[state];
        for_later(chain[state], members[p], [&](std::uint32_t to, double weight) { block[p][place[to]] += weight; });
        for_later(back[state], members[p], [&](std::uint32_t from, double weight) { block[place[from]][p] += weight; });
        for (Remainder& remainder : std::exchange(inherited[members[p]], {})) remainder.add_to(block, place);
      }
      block.eliminate(count, &pivots_[members.front()], poll);
      keep(block, count);
      if (count < members.size()) inherited[members[count]].emplace_back(block, members.subspan(count));
      if (front % 4096 == 0) poll();
    }
  }

  [[nodiscard]] std::vector<WideFloat> operator()(Side side, std::span<const WideFloat> b) const {
    const Fronts& fronts = *plan_;
    std::vector<WideFloat> x(b.size());
    for (std::size_t state = 0; state < b.size(); ++state) x[fronts.turn[state]] = b[state];
    substitute_forwards(side, x);
    substitute_backwards(side, x);
    std::vector<WideFloat> by_state(b.size());
    for (std::size_t state = 0; state < b.size(); ++state) by_state[state] = x[fronts.turn[state]];
    return by_state;
  }

 private:
  /// What a front leaves of the links among its later members.
  struct Remainder {
    std::span<const std::uint32_t> members;
    FrontBlock<Number> rest{members.size()};

    Remainder(FrontBlock<Number>& block, std::span<const std::uint32_t> later) : members(later) {
      const std::size_t skipped = block.size - rest.size;
      for (std::size_t row = 0; row < rest.size; ++row)
        std::copy_n(block[skipped + row] + skipped, rest.size + 1, rest[row]);
    }

    void add_to(FrontBlock<Number>& block, const std::vector<std::uint32_t>& place) {
      for (std::size_t row = 0; row < rest.size; ++row) {
        Number* const target = block[place[members[row]]];
        const Number* const source = rest[row];
        for (std::size_t column = 0; column < rest.size; ++column) target[place[members[column]]] += source[column];
        target[block.size] += source[rest.size];
      }
    }
  };

  template <class Visit>
  void for_later(std::span<const Link> links, std::uint32_t turn, Visit visit) const {
    for (const Link& link : links) {
      if (plan_->turn[link.to] > turn) visit(plan_->turn[link.to], link.weight);
    }
  }

  void keep(FrontBlock<Number>& block, std::size_t count) {
    for (std::size_t p = 0; p < count; ++p) {
      upper_.insert(upper_.end(), block[p] + p + 1, block[p] + block.size);
      for (std::size_t row = p + 1; row < block.size; ++row) lower_.push_back(block[row][p]);
    }
  }

  void substitute_forwards(Side side, std::vector<WideFloat>& x) const {
    const Number* entry = (side == Side::right ? lower_ : upper_).data();
    for (std::size_t front = 0; front < plan_->size(); ++front) {
      const std::span members = (*plan_)[front];
      for (std::size_t p = 0; p < plan_->pivots[front]; ++p) {
        WideFloat& own = x[members[p]];
        if (side == Side::left) own = own / pivots_[members[p]];
        for (const std::uint32_t later : members.subspan(p + 1)) x[later] += own * *entry++;
      }
    }
  }

  void substitute_backwards(Side side, std::vector<WideFloat>& x) const {
    const Number* entry = (side == Side::right ? upper_ : lower_).data() + upper_.size();
    for (std::size_t front = plan_->size(); front-- > 0;) {
      const std::span members = (*plan_)[front];
      for (std::size_t p = plan_->pivots[front]; p-- > 0;) {
        WideFloat sum = x[members[p]];
        for (std::size_t k = members.size() - 1; k > p; --k) sum += x[members[k]] * *--entry;
        x[members[p]] = side == Side::right ? sum / pivots_[members[p]] : sum;
      }
    }
  }

  std::shared_ptr<const Fronts> plan_;
  std::vector<Number> pivots_;  ///< by turn
  // For each pivot, one entry for each later member of its front.
  std::vector<Number> lower_;
  std::vector<Number> upper_;
};

}  // namespace

Elimination::Elimination(const AbsorbingChain& chain, std::shared_ptr<const Fronts> fronts, const Poll& poll)
    : solve_(Triangles<double>(chain, fronts, poll)) {
  // What doubles lose to underflow, 1e-308, is felt at most in proportion to the squared number of steps.
  const std::vector<double> outflows = chain.outflows();
  const std::vector<WideFloat> steps = solve(Side::right, std::vector<WideFloat>(outflows.begin(), outflows.end()));
  if (std::ranges::all_of(steps, [](WideFloat count) { return count.value() < 1e130; })) return;
  solve_ = nullptr;
  solve_ = Triangles<WideFloat>(chain, std::move(fronts), poll);
}

}  // namespace shoal
