#include "host/model/model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace shoal {

std::vector<double> Model::initial_state() const {
  std::vector<double> state(species.size() + variables.size());
  for (std::size_t i = 0; i < state.size(); ++i) state[i] = graph[state_entry(i).node].value;
  return state;
}

std::vector<std::string> Model::reported_names() const {
  std::vector<std::string> names;
  for (const auto* group : {&species, &observables}) {
    for (const Quantity& quantity : *group) names.push_back(quantity.name);
  }
  return names;
}

bool Model::depends_on_time() const {
  const auto reads_time = [this](NodeId id) { return graph[id].reads_time; };
  return std::ranges::any_of(reactions, reads_time, &Reaction::law) ||
         std::ranges::any_of(events, [&](const Event& event) {
           return reads_time(event.condition) || std::ranges::any_of(event.assignments, reads_time, &Assignment::value);
         });
}

std::optional<double> as_whole(double x) {
  const double whole = std::round(x) + 0.0;  // no -0
  if (std::abs(x - whole) <= 1e-9 + (4 * std::numeric_limits<double>::epsilon() * std::abs(whole))) return whole;
  return std::nullopt;
}

}  // namespace shoal
