#include "host/model/reactions/incidence.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// The number of the species with this name, or one past the last.
int species_named(const Model& model, const std::string& name) {
  return static_cast<int>(std::ranges::find(model.species, name, &Quantity::name) - model.species.begin());
}

}  // namespace

std::vector<std::string> countable_names(const Model& model) {
  std::vector<std::string> names;
  for (const Quantity& species : model.species) names.push_back(species.name);
  for (const Reaction& reaction : model.reactions) {
    if (!reaction.name.empty() && std::ranges::count(names, reaction.name) == 0) names.push_back(reaction.name);
  }
  return names;
}

void require_countable(const Model& model, const std::string& subject, const std::string& place) {
  std::vector<std::string> names = countable_names(model);
  if (std::ranges::count(names, subject) == 0) {
    std::erase_if(names, [](const std::string& name) { return name.starts_with("new("); });
    const std::string hint = did_you_mean(subject, names);
    throw InputError(fmt::format("{}: new(...) counts a species or a reaction with a name, and '{}' is neither{}",
                                 place, subject, hint.empty() ? "; there are " + list_some(names, 10) : hint));
  }
}

std::vector<double> cases_per_firing(const Model& model, const std::string& subject, const std::string& place) {
  require_countable(model, subject, place);
  const int species = species_named(model, subject);
  std::vector<double> cases;
  bool has_cases = false;
  for (const Reaction& reaction : model.reactions) {
    const auto change = std::ranges::find(reaction.change, species, &Amount::species);
    const double gain = change == reaction.change.end() ? 0 : change->count;
    const bool bursts = std::ranges::count(reaction.bursts, species, &Burst::species) > 0;
    if (bursts && gain < 0) {
      throw InputError(fmt::format("{}: {} both uses up '{}' and draws how many it makes, so which are new is unclear",
                                   place, reaction.label(), subject));
    }
    const double firings = reaction.name == subject ? 1 : 0;
    cases.push_back(species < std::ssize(model.species) ? std::max(gain, 0.0) : firings);
    has_cases = has_cases || bursts || cases.back() > 0;
  }
  if (!has_cases) throw InputError(fmt::format("{}: no reaction of {} adds to '{}'", place, model.source, subject));
  return cases;
}

void count_cases(Model& model, const std::string& subject, int counter, const std::string& place) {
  const std::vector<double> cases = cases_per_firing(model, subject, place);
  const int species = species_named(model, subject);
  for (std::size_t j = 0; j < cases.size(); ++j) {
    Reaction& reaction = model.reactions[j];
    if (cases[j] > 0) reaction.change.push_back({counter, cases[j]});
    for (const Burst burst : std::vector(reaction.bursts)) {
      if (burst.species == species) reaction.bursts.push_back({counter, burst.size});
    }
  }
}

}  // namespace shoal
