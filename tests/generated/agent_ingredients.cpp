#include "tests/generated/agent_ingredients.hpp"

#include <fmt/format.h>

namespace shoal::generated {
namespace {

Formula draw_layer_weight(Dice& dice) {
  const double opening = dice.between(0.2, 1.4);
  switch (dice.below(4)) {
    case 0: return {"k", [](const State& s, double /*t*/) { return s.k; }};
    case 1: return {"(0.5 + $t)", [](const State& /*s*/, double t) { return 0.5 + t; }};
    case 2:
      return {fmt::format("2 * ($t > {})", opening),
              [=](const State& /*s*/, double t) { return t > opening ? 2.0 : 0.0; },
              {opening}};
    default: return constant(dice.between(0.3, 2));
  }
}

Layer draw_layer(Dice& dice, bool may_be_redrawn) {
  using enum Layer::Kind;
  Layer layer{.kind = std::array{listed, listed, timed, redrawn}.at(dice.below(may_be_redrawn ? 4 : 3)),
              .contacts = {{{0, 1}}, {{1, 2}}},
              .weight = constant(1)};
  if (layer.kind == redrawn || dice.one_in(2)) layer.contacts.push_back({{0, 2}});
  if (layer.kind != timed) return layer;
  layer.period = dice.one_in(2) ? dice.between(0.6, 1.1) : 0;
  const double span = layer.period > 0 ? layer.period : longest_time;
  const bool has_weights = dice.one_in(2);
  for (Contact& contact : layer.contacts) {
    contact.start = dice.between(0, 0.4 * span);
    contact.end = dice.between(0.5 * span, 0.95 * span);
    if (has_weights) contact.weight = dice.between(0.3, 3);
  }
  return layer;
}

/// A threshold would jump at times of its own if the layers had weights that vary.
Surroundings draw_surroundings(Dice& dice, int agents, bool has_layer_weights) {
  Surroundings own{.state = dice.below(species_count)};
  const int form = dice.below(has_layer_weights ? 3 : 4);
  const std::string seen = fmt::format("neighbours(${})", own.state);
  if (agents == 2 && dice.one_in(4)) {
    own = {"(1 / degree[j])", [](double /*n*/, double degree) { return 1 / degree; }, 0, 1};
  } else if (form == 0) {
    own.text = fmt::format("(0.3 + {}^2)", seen);
    own.value = [](double n, double /*degree*/) { return 0.3 + (n * n); };
  } else if (form == 1) {
    own.text = fmt::format("(2 * {} / degree)", seen);
    own.value = [](double n, double degree) { return n > 0 ? 2 * n / degree : 0; };
  } else if (form == 2) {
    own.text = fmt::format("exp(-{})", seen);
    own.value = [](double n, double /*degree*/) { return std::exp(-n); };
  } else {
    own.text = fmt::format("(3 * ({} >= 0.9995))", seen);
    own.value = [](double n, double /*degree*/) { return n >= 0.9995 ? 3 : 0; };
  }
  return own;
}

}  // namespace

std::vector<double> changes_of(const Layer& layer) {
  std::vector<double> times = layer.weight.jumps;
  const int cycles = layer.period > 0 ? static_cast<int>(longest_time / layer.period) + 1 : 1;
  for (int cycle = 0; layer.kind == Layer::Kind::timed && cycle < cycles; ++cycle) {
    for (const Contact& contact : layer.contacts)
      times.insert(times.end(), {contact.start + (cycle * layer.period), contact.end + (cycle * layer.period)});
  }
  return times;
}

void draw_start_of_agents(Dice& dice, Recipe& recipe) {
  if (dice.one_in(5)) {
    recipe.start_probabilities.assign(3, {0.25, 0, 0.75});
    recipe.candidates = dice.one_in(2) ? std::vector{0, 1, 2} : std::vector{1, 2};
    return;
  }
  const bool is_drawn = dice.one_in(3);
  for (int agent = 0; agent < 3; ++agent) {
    Counts& probabilities = recipe.start_probabilities.emplace_back();
    probabilities.at(dice.below(species_count)) += 0.25;
    probabilities.at(is_drawn ? dice.below(species_count)
                              : std::ranges::max_element(probabilities) - probabilities.begin()) += 0.75;
  }
}

void draw_layers(Dice& dice, Recipe& recipe) {
  recipe.layers = {draw_layer(dice, true)};
  if (dice.one_in(3)) {
    recipe.layers.push_back(draw_layer(dice, false));
    recipe.layers.back().weight = draw_layer_weight(dice);
  }
  // A summary cannot follow an observable that changes with the time itself.
  recipe.counts_pairs = dice.one_in(4) && recipe.layers.back().weight.text.find("$t") == std::string::npos;
}

Rule with_agents(Dice& dice, const Recipe& recipe, Rule rule) {
  const int agents = 1 + dice.below(2);
  for (int position = 0; position < agents; ++position) {
    rule.from.push_back(dice.below(species_count));
    rule.to.push_back((rule.from.back() + (position == 0 ? 1 + dice.below(2) : dice.below(2))) % species_count);
  }
  const bool has_layers = recipe.layers.size() > 1;
  if (dice.one_in(4)) rule.surroundings = draw_surroundings(dice, agents, has_layers);
  if (agents == 2 && has_layers && dice.one_in(2)) rule.layer = dice.below(2);
  if (agents == 2 && recipe.layers.front().kind != Layer::Kind::timed && dice.one_in(4)) {
    rule.rewires_to = dice.below(species_count + 1) - 1;
    if (has_layers) rule.layer = 0;
    if (dice.one_in(2)) rule.to = rule.from;
  }
  return rule;
}

Move draw_move(Dice& dice) {
  const int from = dice.below(species_count);
  Move move{.from = from, .to = (from + 1 + dice.below(2)) % species_count};
  if (!dice.one_in(3)) move.probability = dice.between(0.2, 0.9);
  return move;
}

}  // namespace shoal::generated
