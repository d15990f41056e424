#include "host/model/stepping/rules.hpp"

#include <fmt/format.h>

#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal::abm {

std::vector<int> results_of(const Reaction& action) {
  std::map<int, double> counts{{actor_of(action), 1}};
  for (const auto& [state, count] : action.change) counts[state] += count;
  std::vector<int> results;
  for (const auto& [state, count] : counts) results.insert(results.end(), static_cast<std::size_t>(count), state);
  return results;
}

void replace_limit(Model& model, Limit limit) {
  if (model.as<Rules>() == nullptr)
    throw InputError(fmt::format(R"(`limit`: {} has no section "stepping")"_message, model.source));
  Rules rules = model.get<Rules>();
  rules.limit = limit;
  model.kind = std::make_shared<const Rules>(std::move(rules));
}

}  // namespace shoal::abm
