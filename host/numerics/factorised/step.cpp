#include "host/numerics/factorised/step.hpp"

#include <algorithm>
#include <cmath>

#include "host/numerics/factorised/rows.hpp"

namespace shoal::factorised {

std::vector<int> coupled_roles(const System& system, OneEvent one_event) {
  std::vector<bool> is_coupled(system.roles.size(), one_event == OneEvent::in_all);
  const auto mark = [&](std::span<const int> roles) {
    for (const int role : roles) is_coupled[role] = true;
  };
  for (const Event& event : system.events) {
    if (event.roles.size() > 1) mark(event.roles);
  }
  for (const Mixing& mixing : system.mixings) {
    mark(mixing.first);
    mark(mixing.second);
  }
  std::vector<int> roles;
  for (int role = 0; role < std::ssize(is_coupled); ++role) {
    if (is_coupled[role]) roles.push_back(role);
  }
  return roles;
}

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
                        .largest = size > 0 ? *std::max_element(factors, factors + size) : 0});
  }
}

int Step::couple(std::span<const double> alpha, std::span<const double> beta) {
  alpha_ = alpha;
  beta_ = beta;
  for (int chain = 0; chain < std::ssize(overlaps_); ++chain)
    overlaps_[chain] = dot(&alpha[stage_.offset(chain)], &beta[stage_.offset(chain)], stage_.windows()[chain].size());
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    Reach& reach = reaches_[k];
    const Role& role = system_.roles[k];
    const auto sums = [&](long first, long end, long shift) {
      const long at = reach.in_row + first;
      return first < end ? dot_both(&alpha[at], reach.factors + first, &beta[at + shift], &beta[at], end - first)
                         : Either{};
    };
    const long inner_end = reach.inner_first + reach.inner_size;
    reach.spill = sums(0, reach.inner_first, 0).rests + sums(inner_end, reach.size, 0).rests;
    const auto [fires, rests] = sums(reach.inner_first, inner_end, role.shift);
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

void Step::record(std::span<const int> roles, std::span<Coefficient> coefficients) const {
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    Coefficient& own = coefficients[k];
    own.met = coupling_.coefficients[roles[k]];
    if (one_event_ == OneEvent::in_all) own.met = (1 / diagonal(system_.roles[roles[k]].chain)) * own.met;
    own.mean = coupling_.averages[roles[k]];
    if (own.held.rests < 0) own.held = own.met;
  }
}

void Step::impose(std::span<const double> alpha, std::span<const double> beta, std::span<const int> roles,
                  std::span<const Coefficient> coefficients) {
  alpha_ = alpha;
  beta_ = beta;
  if (!is_imposed_) coupling_.update(system_, length_);  // for the other roles
  is_imposed_ = true;
  for (std::size_t k = 0; k < roles.size(); ++k) coupling_.coefficients[roles[k]] = coefficients[k].held;
}

/// The weight of staying, before the chain's own events count.
double Step::diagonal(int chain) const { return one_event_ == OneEvent::in_all ? 1 + balance_ - balances_[chain] : 1; }

double Step::outflow(double enough) const {
  spare_.assign(overlaps_.size(), 0);
  for (std::size_t k = 0; k < reaches_.size(); ++k)
    spare_[system_.roles[k].chain] += coupling_.coefficients[k].rests * reaches_[k].largest;
  if (const double bound = std::ranges::max(spare_); bound < enough) return bound;
  spare_.assign(stage_.width(), 0);
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    const Reach& reach = reaches_[k];
    for (long x = 0; x < reach.size; ++x)
      spare_[reach.in_row + x] += coupling_.coefficients[k].rests * reach.factors[x];
  }
  return std::ranges::max(spare_);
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

void Step::spread(std::span<const double> message, bool is_forward, std::span<double> result) const {
  std::ranges::copy(message, result.begin());
  for (int chain = 0; one_event_ == OneEvent::in_all && chain < std::ssize(overlaps_); ++chain)
    rescale(&result[stage_.offset(chain)], diagonal(chain), stage_.windows()[chain].size());
  for (std::size_t k = 0; k < reaches_.size(); ++k) {
    const Reach& reach = reaches_[k];
    const Either coefficient = coupling_.coefficients[k];
    add_product(&result[reach.in_row], -coefficient.rests, reach.factors, &message[reach.in_row], reach.size);
    if (reach.inner_size == 0) continue;
    const long from = reach.in_row + reach.inner_first;
    const long to = from + system_.roles[k].shift;
    add_product(&result[is_forward ? to : from], coefficient.fires, reach.factors + reach.inner_first,
                &message[is_forward ? from : to], reach.inner_size);
  }
}

void Step::forward(std::span<double> next) const {
  spread(alpha_, true, next);
  for (int chain = 0; chain < std::ssize(overlaps_); ++chain) {
    double* const own = &next[stage_.offset(chain)];
    const long size = stage_.windows()[chain].size();
    rescale(own, 1 / std::max(sum_of(own, size), least_entry), size);
  }
}

int Step::backward(std::span<double> earlier) const {
  spread(beta_, false, earlier);
  for (int chain = 0; chain < std::ssize(overlaps_); ++chain) {
    double* const own = &earlier[stage_.offset(chain)];
    const long size = stage_.windows()[chain].size();
    const double mean = is_imposed_ ? dot(&alpha_[stage_.offset(chain)], own, size)
                                    : overlaps_[chain] * (diagonal(chain) + balances_[chain]);
    if (!(mean > 1e-300)) return chain;
    rescale(own, 1 / mean, size);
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
