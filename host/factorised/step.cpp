#include "host/factorised/step.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace shoal::factorised {
namespace {

/// Keeps products of two messages clear of denormal numbers, which are slow.
constexpr double least_entry = 1e-150;
constexpr double most_entry = 1e150;

auto view(const double* first, long size) { return Eigen::Map<const Eigen::ArrayXd>(first, size); }
auto view(double* first, long size) { return Eigen::Map<Eigen::ArrayXd>(first, size); }
template <class Entry>
auto view(std::span<Entry> entries) {
  return view(entries.data(), std::ssize(entries));
}

/// Rounding may have left a small negative entry, which goes too.
void rescale(std::span<double> message, double factor) {
  for (double& entry : message) {
    const double scaled = std::min(entry * factor, most_entry);
    entry = scaled < least_entry ? 0 : scaled;
  }
}

}  // namespace

Step::Step(const System& system, const Stage& stage, double length, OneEvent one_event)
    : system_(system),
      stage_(stage),
      length_(length),
      one_event_(one_event),
      coupling_(system),
      overlaps_(system.chains.size()),
      balances_(system.chains.size()) {
  for (const Role& role : system.roles) {
    const Window window = stage.windows()[role.chain];
    const Window table = role.factors.window();
    const long first = std::max(window.first, table.first);
    const long size = std::max(std::min(window.end, table.end) - first, 0L);
    const long inner_first = std::clamp(window.first - role.shift - first, 0L, size);
    const long inner_end = std::clamp(window.end - role.shift - first, inner_first, size);
    const long in_table = size > 0 ? first - table.first : 0;
    const double* const factors = role.factors.values.data() + in_table;
    reaches_.push_back({.factors = factors,
                        .in_table = in_table,
                        .in_row = static_cast<long>(stage.offset(role.chain)) + (size > 0 ? first - window.first : 0),
                        .size = size,
                        .inner_first = inner_first,
                        .inner_size = inner_end - inner_first,
                        .largest = size > 0 ? view(factors, size).maxCoeff() : 0});
  }
}

int Step::couple(std::span<const double> alpha, std::span<const double> beta) {
  alpha_ = alpha;
  beta_ = beta;
  for (int chain = 0; chain < std::ssize(overlaps_); ++chain)
    overlaps_[chain] = (view(stage_.part(alpha, chain)) * view(stage_.part(beta, chain))).sum();
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    Reach& reach = reaches_[k];
    const Role& role = system_.roles[k];
    const auto sum = [&](long first, long size, long shift) {
      const long at = reach.in_row + first;
      return size > 0
                 ? (view(&alpha[at], size) * view(reach.factors + first, size) * view(&beta[at + shift], size)).sum()
                 : 0;
    };
    const long inner_end = reach.inner_first + reach.inner_size;
    reach.spill = sum(0, reach.inner_first, 0) + sum(inner_end, reach.size - inner_end, 0);
    const double rests = sum(reach.inner_first, reach.inner_size, 0);
    const double fires = role.shift == 0 ? rests : sum(reach.inner_first, reach.inner_size, role.shift);
    coupling_.averages[k] = {fires, rests + reach.spill};
    // Where a chain must jump, N is 0. A tiny one gives the same in the limit.
    overlaps_[role.chain] = std::max(overlaps_[role.chain], 1e-30 * fires);
  }
  if (const auto none = std::ranges::find(overlaps_, 0.0); none != overlaps_.end())
    return static_cast<int>(none - overlaps_.begin());
  for (std::size_t k = 0; k < reaches_.size(); ++k)
    coupling_.averages[k] = (1 / overlaps_[system_.roles[k].chain]) * coupling_.averages[k];
  coupling_.update(system_, length_);
  std::ranges::fill(balances_, 0);
  for (std::size_t k = 0; k < reaches_.size(); ++k)
    balances_[system_.roles[k].chain] += (coupling_.coefficients[k] * coupling_.averages[k]).balance();
  balance_ = 0;
  if (one_event_ == OneEvent::in_all) {
    for (const Either& total : coupling_.totals) balance_ += total.balance();
  }
  return -1;
}

/// Before the chain's own events.
double Step::diagonal(int chain) const { return one_event_ == OneEvent::in_all ? 1 + balance_ - balances_[chain] : 1; }

double Step::outflow(double enough) const {
  spare_.assign(overlaps_.size(), 0);
  for (std::size_t k = 0; k < reaches_.size(); ++k)
    spare_[system_.roles[k].chain] += coupling_.coefficients[k].rests * reaches_[k].largest;
  if (const double bound = view(std::span(spare_)).maxCoeff(); bound < enough) return bound;
  spare_.assign(stage_.width(), 0);
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    const Reach& reach = reaches_[k];
    view(&spare_[reach.in_row], reach.size) += coupling_.coefficients[k].rests * view(reach.factors, reach.size);
  }
  return view(std::span(spare_)).maxCoeff();
}

void Step::add_spills(std::span<double> spills) const {
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    if (reaches_[k].spill == 0) continue;
    const Role& role = system_.roles[k];
    const Either& coefficient = coupling_.coefficients[k];
    spills[(2 * role.chain) + (role.shift > 0 ? 1 : 0)] +=
        std::max(coefficient.fires, coefficient.rests) * reaches_[k].spill / overlaps_[role.chain];
  }
}

void Step::forward(std::span<double> next) const {
  view(next) = view(alpha_);
  for (int chain = 0; one_event_ == OneEvent::in_all && chain < std::ssize(overlaps_); ++chain)
    view(stage_.part(next, chain)) *= diagonal(chain);
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    const Reach& reach = reaches_[k];
    view(&next[reach.in_row], reach.size) -=
        coupling_.coefficients[k].rests * view(reach.factors, reach.size) * view(&alpha_[reach.in_row], reach.size);
  }
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    const Reach& reach = reaches_[k];
    const long at = reach.in_row + reach.inner_first;
    if (reach.inner_size == 0) continue;
    view(&next[at + system_.roles[k].shift], reach.inner_size) +=
        coupling_.coefficients[k].fires * view(reach.factors + reach.inner_first, reach.inner_size) *
        view(&alpha_[at], reach.inner_size);
  }
  for (int chain = 0; chain < std::ssize(overlaps_); ++chain) {
    const std::span own = stage_.part(next, chain);
    rescale(own, 1 / std::max(view(own).sum(), least_entry));
  }
}

int Step::backward(std::span<double> earlier) const {
  view(earlier) = view(beta_);
  for (int chain = 0; one_event_ == OneEvent::in_all && chain < std::ssize(overlaps_); ++chain)
    view(stage_.part(earlier, chain)) *= diagonal(chain);
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    const Reach& reach = reaches_[k];
    view(&earlier[reach.in_row], reach.size) -=
        coupling_.coefficients[k].rests * view(reach.factors, reach.size) * view(&beta_[reach.in_row], reach.size);
  }
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    const Reach& reach = reaches_[k];
    const long at = reach.in_row + reach.inner_first;
    if (reach.inner_size == 0) continue;
    view(&earlier[at], reach.inner_size) += coupling_.coefficients[k].fires *
                                            view(reach.factors + reach.inner_first, reach.inner_size) *
                                            view(&beta_[at + system_.roles[k].shift], reach.inner_size);
  }
  for (int chain = 0; chain < std::ssize(overlaps_); ++chain) {
    const double mean = overlaps_[chain] * (diagonal(chain) + balances_[chain]);
    if (!(mean > 1e-300)) return chain;
    rescale(stage_.part(earlier, chain), 1 / mean);
  }
  return -1;
}

double Step::log_evidence() const {
  const bool is_local = one_event_ == OneEvent::in_each_chain;
  double sum = is_local ? 0 : std::log1p(balance_);
  for (std::size_t chain = 0; chain < overlaps_.size(); ++chain)
    sum += std::log(overlaps_[chain] * (is_local ? 1 + balances_[chain] : 1));
  // Each chain of an event has counted it.
  for (std::size_t k = 0; is_local && k < coupling_.totals.size(); ++k) {
    const double balance = coupling_.totals[k].balance();
    if (k >= system_.events.size()) {
      sum -= balance;
    } else if (const std::size_t chains = system_.events[k].roles.size(); chains > 1) {
      sum -= static_cast<double>(chains - 1) * std::log1p(balance);
    }
  }
  return sum;
}

// With these weights, fires - rests is the derivative of log_evidence by the log of a constant or a factor.
void Step::add_to(Tallies& tallies) {
  spare_.assign(system_.events.size(), 1 / (1 + balance_));
  for (std::size_t k = 0; one_event_ == OneEvent::in_each_chain && k < spare_.size(); ++k) {
    const std::vector<int>& roles = system_.events[k].roles;
    spare_[k] = (1 - static_cast<double>(roles.size())) / (1 + coupling_.totals[k].balance());
    for (const int role : roles) spare_[k] += 1 / (1 + balances_[system_.roles[role].chain]);
  }
  coupling_.update(system_, length_, spare_);
  for (std::size_t k = 0; k < coupling_.totals.size(); ++k) tallies.events[k] += coupling_.totals[k];
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    const Reach& reach = reaches_[k];
    const Role& role = system_.roles[k];
    const Either coefficient = (1 / overlaps_[role.chain]) * coupling_.coefficients[k];
    for (long x = reach.inner_first; x < reach.inner_first + reach.inner_size; ++x) {
      const long at = reach.in_row + x;
      tallies.roles[k][reach.in_table + x] +=
          alpha_[at] * reach.factors[x] * (coefficient * Either{beta_[at + role.shift], beta_[at]});
    }
  }
}

}  // namespace shoal::factorised
