#include "host/numerics/factorised/coupling.hpp"

#include <algorithm>

namespace shoal::factorised {
namespace {

/// Gives each of `own` the sum of the `others` of all other chains. It subtracts nothing, since one term may dwarf
/// the rest.
void meet_others(Coupling& coupling, double constant, std::span<const int> own, std::span<const int> others) {
  Either before;
  Either after;
  for (std::size_t k = 0, back = own.size() - 1; k < own.size(); ++k, --back) {
    coupling.coefficients[own[k]] += constant * before;
    coupling.coefficients[own[back]] += constant * after;
    before += coupling.averages[others[k]];
    after += coupling.averages[others[back]];
  }
}

}  // namespace

Coupling::Coupling(const System& system)
    : averages(system.roles.size()),
      coefficients(system.roles.size()),
      totals(system.events.size() + system.mixings.size()) {}

void Coupling::update(const System& system, double scale, std::span<const double> weights) {
  std::ranges::fill(coefficients, Either{});
  for (std::size_t k = 0; k < system.events.size(); ++k) {
    const Event& event = system.events[k];
    const double constant = scale * event.constant * (weights.empty() ? 1 : weights[k]);
    Either earlier{constant, constant};
    for (std::size_t own = 0; own < event.roles.size(); ++own) {
      Either others = earlier;  // an average may be 0, so nothing is divided
      for (std::size_t later = own + 1; later < event.roles.size(); ++later)
        others = others * averages[event.roles[later]];
      coefficients[event.roles[own]] += others;
      earlier = earlier * averages[event.roles[own]];
    }
    totals[k] = earlier;
  }
  for (std::size_t k = 0; k < system.mixings.size(); ++k) {
    const Mixing& mixing = system.mixings[k];
    meet_others(*this, scale * mixing.constant, mixing.first, mixing.second);
    meet_others(*this, scale * mixing.constant, mixing.second, mixing.first);
    Either& total = totals[system.events.size() + k] = {};
    for (const int role : mixing.first) total += coefficients[role] * averages[role];
  }
}

}  // namespace shoal::factorised
