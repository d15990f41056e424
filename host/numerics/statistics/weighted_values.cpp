#include "host/numerics/statistics/weighted_values.hpp"

#include <algorithm>
#include <cmath>

namespace shoal {
namespace {

/// Such as 0.1 + 0.2 and 0.3 are one value.
bool are_one_value(double a, double b) { return std::abs(a - b) <= 1e-12 * std::abs(a); }

}  // namespace

double WeightedValues::rounded(double value) const {
  return resolution_ == 0 ? value : (std::nearbyint(value / resolution_) * resolution_) + 0.0;
}

void WeightedValues::add(double value, double weight) {
  is_defined_ = is_defined_ && std::isfinite(value);
  if (!is_defined_) {
    atoms_.clear();
    return;
  }
  value = rounded(value);
  const auto place = std::ranges::lower_bound(atoms_, value - (1e-12 * std::abs(value)), {}, &Atom::value);
  if (place != atoms_.end() && are_one_value(value, place->value)) {
    place->weight += weight;
    return;
  }
  atoms_.insert(place, {value, weight});
  if (atoms_.size() > capacity_) pool();
}

void WeightedValues::add(const WeightedValues& other, double factor, double shift) {
  is_defined_ = is_defined_ && other.is_defined_ && std::isfinite(shift);
  if (!is_defined_) {
    atoms_.clear();
    return;
  }
  resolution_ = std::max(resolution_, other.resolution_);
  const auto own = std::ssize(atoms_);
  for (const Atom& atom : other.atoms_) atoms_.push_back({atom.value + shift, factor * atom.weight});
  std::ranges::inplace_merge(atoms_, atoms_.begin() + own, {}, &Atom::value);
  pool();
}

void WeightedValues::pool() {
  while (true) {
    std::size_t kept = 0;
    for (Atom atom : atoms_) {
      atom.value = rounded(atom.value);
      if (kept > 0 && are_one_value(atom.value, atoms_[kept - 1].value)) {
        atoms_[kept - 1].weight += atom.weight;
      } else {
        atoms_[kept++] = atom;
      }
    }
    atoms_.resize(kept);
    if (kept <= std::max<std::size_t>(capacity_, 2)) return;
    // The middle half sets it at first, so that a few far values do not blur the others.
    const double typical_gap = (atoms_[3 * kept / 4].value - atoms_[kept / 4].value) / static_cast<double>(kept);
    resolution_ = std::max(2 * resolution_, std::exp2(std::floor(std::log2(typical_gap))));
  }
}

WeightedValues WeightedValues::plus(const WeightedValues& other) const {
  const bool is_longer = atoms_.size() >= other.atoms_.size();
  WeightedValues sum(capacity_);
  sum.is_defined_ = is_defined_ && other.is_defined_;
  for (const Atom& atom : (is_longer ? other : *this).atoms_)
    sum.add(is_longer ? *this : other, atom.weight, atom.value);
  const double negligible = 1e-16 * sum.total();
  std::erase_if(sum.atoms_, [&](const Atom& atom) { return atom.weight < negligible; });
  return sum;
}

double WeightedValues::total() const {
  double sum = 0;
  for (const Atom& atom : atoms_) sum += atom.weight;
  return sum;
}

}  // namespace shoal
