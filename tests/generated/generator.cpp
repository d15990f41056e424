// Draws whole models from the ingredients.
#include <fmt/format.h>

#include <algorithm>

#include "tests/generated/agent_ingredients.hpp"

namespace shoal::generated {
namespace {

Formula draw_law(Dice& dice, const Recipe& recipe, double scale) {
  const Formula size = constant(std::stod(fmt::format("{:.4g}", scale * dice.between(0.2, 1.2))));
  return product(size, draw_modulation(dice, recipe.season));
}

/// A source, a decay, a conversion, a catalysis, a birth or a chain. `slowness` scales the rates that read a count.
Rule draw_linear_rule(Dice& dice, const Recipe& recipe, double inflow, double slowness) {
  const int i = dice.below(species_count);
  const int j = (i + 1 + dice.below(2)) % species_count;
  const int form = dice.below(7);
  if (form < 2) return {.from = {}, .to = std::vector(1 + form, i), .law = draw_law(dice, recipe, inflow)};
  Rule rule{.from = {i}, .to = {}, .law = draw_law(dice, recipe, slowness * (form == 5 ? 0.3 : 1))};
  if (form == 3) rule.to = {j};
  if (form == 4) rule.to = {i, j};
  if (form == 5) rule.to = {i, i};
  rule.is_chain = form == 6 && recipe.has_families;
  rule.is_propensity = !rule.is_chain && dice.one_in(4);
  if (rule.is_propensity) {
    rule.law =
        product(rule.law, {fmt::format("${}", i), [i](const State& s, double /*t*/) { return s.counts.at(i); }, {}});
  }
  return rule;
}

Action draw_action_of_linear_network(Dice& dice, const Recipe& recipe, double size) {
  if (dice.one_in(3)) return draw_parameter_action(dice);
  if (dice.one_in(4)) return draw_division(dice);
  return recipe.has_families && dice.one_in(2) ? draw_family_action(dice, size) : draw_linear_action(dice, size);
}

void draw_linear_network(Dice& dice, Recipe& recipe) {
  const bool is_dense = recipe.kind == Kind::dense_linear;
  const double huge = !is_dense && dice.one_in(3) ? std::array{1e5, 1e7, 1e12}.at(dice.below(3)) : 0;
  for (double& count : recipe.start) count = is_dense ? 1000 * (1 + dice.below(3)) : dice.below(3) * dice.below(6);
  if (huge > 0) recipe.start.at(dice.below(species_count)) = huge;
  const double slowness = huge > 0 ? 5 / huge : 0.7;
  for (int rules = 1 + dice.below(4); rules > 0; --rules)
    recipe.rules.push_back(draw_linear_rule(dice, recipe, is_dense ? 500 : 5, slowness));
  for (int events = dice.below(4); events > 0; --events) {
    Trigger trigger = draw_clock_trigger(dice, events);
    recipe.events.push_back({std::move(trigger), draw_action_of_linear_network(dice, recipe, is_dense ? 500 : 1)});
  }
  if (dice.one_in(4)) recipe.poisson_start = dice.below(species_count);
  if (Rule& rule = recipe.rules.front(); !is_dense && !rule.is_chain && dice.one_in(3)) rule.burst = draw_burst(dice);
}

void draw_events_of_small_model(Dice& dice, Recipe& recipe) {
  for (int events = dice.below(3); events > 0; --events) {
    Trigger trigger = dice.one_in(2) ? draw_state_trigger(dice) : draw_clock_trigger(dice, events);
    // The reference takes the changes of a count at one instant together, which would mix up those who wait.
    const bool keeps_counts = recipe.kind == Kind::agents || (recipe.sojourn() != nullptr && trigger.condition);
    Action action = keeps_counts || dice.one_in(3) ? draw_parameter_action(dice) : draw_nonlinear_action(dice);
    // A formula of k would take a new value at each of any number of firings.
    if (trigger.condition && action.text.find("k /") != std::string::npos) continue;
    recipe.events.push_back({std::move(trigger), std::move(action)});
  }
}

/// No reaction raises the sum of the counts, so the states are few.
void draw_nonlinear_network(Dice& dice, Recipe& recipe) {
  for (double& count : recipe.start) count = dice.below(4);
  for (int rules = 2 + dice.below(3); rules > 0; --rules) {
    Rule rule{.law = draw_law(dice, recipe, 1), .is_propensity = dice.one_in(4)};
    for (int reactants = 1 + dice.below(2); reactants > 0; --reactants) {
      rule.from.push_back(dice.below(species_count));
      if (!dice.one_in(5)) rule.to.push_back(dice.below(species_count));
    }
    if (dice.one_in(3)) rule.law = product(rule.law, draw_feedback(dice));
    recipe.rules.push_back(std::move(rule));
  }
  if (dice.one_in(3)) {
    recipe.rules.push_back({.from = {dice.below(species_count)},
                            .to = dice.one_in(4) ? std::vector<int>() : std::vector{dice.below(species_count)},
                            .law = constant(dice.between(1.5, 5)),
                            .is_sojourn = true});
  }
  draw_events_of_small_model(dice, recipe);
}

void draw_agents(Dice& dice, Recipe& recipe) {
  draw_start_of_agents(dice, recipe);
  draw_layers(dice, recipe);
  // Constant rates have steppers of their own.
  const bool is_constant = dice.one_in(2);
  for (int rules = 2 + dice.below(2); rules > 0; --rules) {
    Rule rule{.law = is_constant ? constant(dice.between(0.3, 2)) : draw_law(dice, recipe, 1)};
    if (!is_constant && dice.one_in(3)) rule.law = product(rule.law, draw_feedback(dice));
    recipe.rules.push_back(with_agents(dice, recipe, std::move(rule)));
  }
  if (dice.one_in(3)) {
    const int from = dice.below(species_count);
    recipe.rules.push_back({.from = {from},
                            .to = {(from + 1 + dice.below(2)) % species_count},
                            .law = constant(dice.between(1.5, 5)),
                            .is_sojourn = true,
                            .has_hazard = dice.one_in(2)});
  } else if (dice.one_in(3)) {
    recipe.rules.front().favours_unmoved = true;
  }
  draw_events_of_small_model(dice, recipe);
  for (Happening& event : recipe.events) {
    if (dice.one_in(2)) event.action.move = draw_move(dice);
  }
}

/// Where two events, or an event and an output, nearly meet, rounding may decide which comes first. Only the start is
/// shared exactly.
bool has_clear_order(const Recipe& recipe) {
  std::vector<double> times = recipe.times;
  for (const Happening& event : recipe.events) std::ranges::copy(event.trigger.times, std::back_inserter(times));
  for (const Layer& layer : recipe.layers) std::ranges::copy(changes_of(layer), std::back_inserter(times));
  std::erase(times, 0);
  std::ranges::sort(times);
  return std::ranges::adjacent_find(times, [](double a, double b) { return b - a < 4e-4; }) == times.end();
}

}  // namespace

Recipe draw_recipe(std::uint64_t number) {
  constexpr std::array kinds{Kind::sparse_linear, Kind::nonlinear, Kind::sparse_linear, Kind::dense_linear,
                             Kind::nonlinear,     Kind::agents,    Kind::sparse_linear};
  Dice dice(number);
  while (true) {
    Recipe recipe{.number = number, .kind = kinds.at(number % kinds.size())};
    recipe.has_families = recipe.kind != Kind::agents && dice.one_in(3);
    recipe.draws_k = recipe.kind != Kind::agents && dice.one_in(6);
    recipe.season = dice.one_in(3) ? constant(2) : draw_season(dice);
    recipe.times = {dice.between(0.3, 1), dice.between(1.6, longest_time)};
    if (recipe.is_linear()) {
      draw_linear_network(dice, recipe);
    } else {
      (recipe.kind == Kind::agents ? draw_agents : draw_nonlinear_network)(dice, recipe);
    }
    if (!has_clear_order(recipe)) continue;
    // An output at the very time of an event shows the state after it.
    for (const auto& [trigger, action] : recipe.events) {
      if (trigger.times.size() == 1 && trigger.times.front() > 0 && dice.one_in(2))
        recipe.times.front() = trigger.times.front();
    }
    return recipe;
  }
}

}  // namespace shoal::generated
