#include "host/methods/mean_field/fast_chain.hpp"

#include <algorithm>

#include "host/numerics/linalg/classes.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {

FastChain::FastChain(const Transitions& transitions)
    : list_(transitions.list), law_(VectorXd::Unit(std::ssize(transitions.fast_states), 0)) {
  SparseEntries entries;
  for (Index k = 0; k < std::ssize(list_); ++k) {
    if (list_[k].from == list_[k].to) continue;
    switches_.push_back(k);
    entries.insert(entries.end(), {{list_[k].to, k, 1}, {list_[k].from, k, -1}});
  }
  inflows_ = sparse_of(law_.size(), std::ssize(list_), entries);
}

// The balance of state 0 follows from the others, and gives way to the sum.
void FastChain::set_rates(const VectorXd& rates) {
  const Index size = law_.size();
  if (size == 1) return;
  find_classes(rates);
  SparseEntries entries;
  for (Index y = 0; y < size; ++y) entries.emplace_back(0, y, 1);
  for (const Index k : switches_) {
    const auto [reaction, from, to] = list_[k];
    if (to > 0) entries.emplace_back(to, from, rates[k]);
    if (from > 0) entries.emplace_back(from, from, -rates[k]);
  }
  law_ = factors_.emplace(sparse_of(size, size, entries)).solve(VectorXd::Unit(size, 0));
  if (closed_classes_.size() > 1) law_.setConstant(not_a_number);
}

MatrixXd FastChain::solve(const MatrixXd& rows) const {
  if (!factors_) return MatrixXd::Zero(rows.rows(), 1);
  MatrixXd columns = rows.transpose();
  columns.row(0).setZero();
  return factors_->solve(columns).transpose();
}

// Inverse iteration, from a row with no symmetry. The first rounds only turn it towards the slowest mode.
double FastChain::relaxation_rate() const {
  constexpr int rounds = 10;
  if (law_.size() == 1) return std::numeric_limits<double>::infinity();
  MatrixXd row(1, law_.size());
  for (Index y = 0; y < row.size(); ++y) row(y) = std::sin(1.0 + (y * y));
  row.array() -= row.mean();
  double log_growth = 0;
  for (int round = -rounds; round < rounds; ++round) {
    row = solve(row / row.norm());
    if (round >= 0) log_growth += std::log(row.norm());
  }
  return std::exp(-log_growth / rounds);
}

void FastChain::find_classes(const VectorXd& rates) {
  std::vector<bool> is_open;
  for (const Index k : switches_) is_open.push_back(rates[k] != 0);
  if (is_open == is_open_) return;
  is_open_ = std::move(is_open);
  std::vector<std::vector<std::uint32_t>> links(law_.size());
  for (const Index k : switches_) {
    if (rates[k] != 0) links[list_[k].from].push_back(list_[k].to);
  }
  const Classes classes = classes_of(links, std::identity{});
  closed_classes_.clear();
  for (const std::vector<std::uint32_t>& states : classes.closed) closed_classes_.push_back(states.front());
  std::ranges::sort(closed_classes_);
}

}  // namespace shoal
