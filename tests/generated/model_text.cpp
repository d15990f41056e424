// Writes a recipe as a model file.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "tests/generated/recipe.hpp"

namespace shoal::generated {
namespace {

using Lines = std::vector<std::string>;

void replace_all(std::string& text, const std::string& mark, const std::string& replacement) {
  for (std::size_t at = text.find(mark); at != std::string::npos; at = text.find(mark, at + replacement.size()))
    text.replace(at, mark.size(), replacement);
}

std::string side_text(const std::vector<int>& species) {
  Lines terms;
  for (const int one : species) terms.push_back(fmt::format("${}", one));
  return terms.empty() ? "0" : fmt::to_string(fmt::join(terms, " + "));
}

std::string transition_text(const Rule& rule, std::string law) {
  if (!rule.surroundings.text.empty()) law += " * " + rule.surroundings.text;
  if (rule.favours_unmoved)
    law += fmt::format(" * (1 + 2 * (since[{}] > 0.999999 * $t * $u))", rule.from.size() == 1 ? 'i' : 'j');
  if (rule.has_hazard) law = fmt::format("{0}^2 * since / (1 + {0} * since)", law);
  std::string keys = rule.is_sojourn && !rule.has_hazard ? fmt::format(R"~("after": "gamma(2, {})")~", law)
                                                         : fmt::format(R"("rate": "{}")", law);
  if (rule.layer) keys += fmt::format(R"(, "among": "layer{}")", *rule.layer);
  if (rule.rewires_to)
    keys += *rule.rewires_to < 0 ? R"(, "rewire": true)" : fmt::format(R"(, "rewire": "${}")", *rule.rewires_to);
  return fmt::format(R"({{"rule": "{} -> {}", {}}})", side_text(rule.from), side_text(rule.to), keys);
}

std::string graph_text(const Layer& layer) {
  if (layer.kind == Layer::Kind::redrawn) return R"({"kind": "erdos-renyi", "chance": 0.5, "redraw": true})";
  const bool is_timed = layer.kind == Layer::Kind::timed;
  Lines rows;
  for (const auto& [ends, start, end, weight] : layer.contacts) {
    const std::string pair = fmt::format("{}, {}", ends[0] + 1, ends[1] + 1);
    rows.push_back(is_timed ? fmt::format("[{}, {}, {}, {}]", start, end, pair, weight) : "[" + pair + "]");
  }
  if (!is_timed) return fmt::format(R"({{"edges": [{}]}})", fmt::join(rows, ", "));
  return fmt::format(R"~({{"contacts": [{}], "time_unit": "1 / $u", "origin": "-($o) / $u"{}}})~",
                     fmt::join(rows, ", "),
                     layer.period > 0 ? fmt::format(R"(, "period": "{} * $u")", layer.period) : "");
}

std::string layers_text(const std::vector<Layer>& layers) {
  if (layers.size() == 1) return R"("graph": )" + graph_text(layers.front());
  Lines entries;
  for (const Layer& layer : layers) {
    entries.push_back(fmt::format(R"("layer{}": {{"graph": {}, "weight": "{}"}})", entries.size(), graph_text(layer),
                                  layer.weight.text));
  }
  return fmt::format(R"("layers": {{{}}})", fmt::join(entries, ",\n   "));
}

std::string move_text(const std::optional<Move>& move) {
  if (!move) return "";
  return fmt::format(R"(, "move": {{"${} -> ${}": {}}})", move->from, move->to,
                     move->probability ? fmt::to_string(*move->probability) : R"({"count": 1})");
}

std::string rule_text(const Recipe& recipe, const Rule& rule, double unit) {
  std::string law = unit == 1 ? rule.law.text : fmt::format("({}) / {}", rule.law.text, unit);
  if (rule.is_chain)
    return fmt::format(R"~({{"for": "c in 0..1", "rule": "X[c] -> X[c + 1]", "rate": "(c + 1) * {}"}})~", law);
  if (recipe.kind == Kind::agents) return transition_text(rule, fmt::format("(zeal * {})", law));
  std::string products = side_text(rule.to);
  if (!rule.burst.text.empty())
    products = fmt::format("{}({}) ${}", rule.to.empty() ? "" : products + " + ", rule.burst.text, rule.burst.species);
  std::string keys = fmt::format(R"("{}": "{}")", rule.is_propensity ? "propensity" : "rate", law);
  if (rule.is_sojourn) keys = fmt::format(R"~("after": "gamma(2, {})")~", law);
  if (rule.noise > 0) keys += fmt::format(R"(, "noise": {})", rule.noise);
  return fmt::format(R"({{"rule": "{} -> {}", {}}})", side_text(rule.from), products, keys);
}

std::string species_section(const Recipe& recipe, Variation variation, const Lines& rules) {
  Lines species;
  for (int i = 0; i < species_count; ++i) {
    species.push_back(recipe.poisson_start == i ? fmt::format(R"~("${}": "poisson({})")~", i, recipe.start.at(i))
                                                : fmt::format(R"("${}": {})", i, recipe.start.at(i)));
  }
  if (variation == Variation::reversed) {
    std::ranges::reverse(species);
  } else if (recipe.has_families) {
    species = {fmt::format(R"~("X[s in {}]": "if(s == {}, poisson(start[s]), start[s])")~",
                           variation == Variation::named_indices ? "stage" : "0..2",
                           recipe.poisson_start.value_or(-1))};
  }
  if (variation == Variation::idle_species) species.insert(species.begin(), R"("Idle": 7)");
  return fmt::format("\"species\": {{{}}},\n \"reactions\": [\n  {}]", fmt::join(species, ", "),
                     fmt::join(rules, ",\n  "));
}

std::string agents_section(const Recipe& recipe, Variation variation, const Lines& rules) {
  Lines probabilities;
  for (int state = 0; state < species_count; ++state) {
    Lines terms;
    for (std::size_t agent = 0; agent < recipe.start_probabilities.size(); ++agent)
      terms.push_back(fmt::format("{} * (i == {})", recipe.start_probabilities[agent].at(state), agent + 1));
    probabilities.push_back(fmt::format(R"("${}": "{}")", state, fmt::join(terms, " + ")));
  }
  if (!recipe.candidates.empty())
    probabilities[1] = fmt::format(R"("$1": {{"count": 1, "where": "i > {}"}})", recipe.candidates.front());
  Lines states{R"("$0")", R"("$1")", R"("$2")"};
  if (variation == Variation::reversed) std::ranges::reverse(states);
  if (variation == Variation::idle_species) states.emplace_back(R"("Idle")");
  return fmt::format(R"("agents": {{"count": {}, "states": [{}], {},
  "attributes": {{"zeal": "0.5 + 0.25 * i"}}, "start": {{{}}},
  "transitions": [
  {}]}})",
                     recipe.start_probabilities.size(), fmt::join(states, ", "), layers_text(recipe.layers),
                     fmt::join(probabilities, ", "), fmt::join(rules, ",\n  "));
}

/// What a model has before its parameters.
std::string preamble(const Recipe& recipe, Variation variation) {
  std::set<std::string> series = recipe.season.series;
  for (const Rule& rule : recipe.rules) series.insert(rule.law.series.begin(), rule.law.series.end());
  std::string text = fmt::format("\"series\": {{{}}},\n ", fmt::join(series, ",\n  "));
  if (variation == Variation::other_origin) text += R"("initial_time": $o, )";
  if (variation == Variation::continuous) {
    text +=
        R"("continuous": {"Volume": {"initial": -1, "rate": "Volume / 2"}, "Area": {"initial": 0, "rate": "mix"}}, )";
  }
  if (variation == Variation::named_indices) text += R"("indices": {"stage": ["egg", "larva", "adult"]}, )";
  return text;
}

}  // namespace

double unit_of_time(const Recipe& recipe, Variation variation) {
  return variation == Variation::other_unit ? std::array{1e-4, 60.0, 86400.0}.at(recipe.number / 8 % 3) : 1;
}

double origin_of_time(Variation variation) { return variation == Variation::other_origin ? -4 : 0; }

std::string name_of_species(const Recipe& recipe, int species, Variation variation) {
  if (recipe.has_families && variation == Variation::named_indices)
    return std::array{"X[egg]", "X[larva]", "X[adult]"}.at(species);
  return recipe.has_families ? fmt::format("X[{}]", species) : std::string(1, static_cast<char>('A' + species));
}

std::string model_text(const Recipe& recipe, Variation variation) {
  const double unit = unit_of_time(recipe, variation);
  Lines parameters{recipe.draws_k ? R"~("k": "1 + binomial(1, 0.5)")~" : fmt::format(R"("k": {})", recipe.k),
                   fmt::format(R"("m": "k * {}")", recipe.season.text)};
  if (recipe.has_families) parameters.push_back(fmt::format(R"("start": [{}])", fmt::join(recipe.start, ", ")));

  Lines events;
  for (const auto& [trigger, action] : recipe.events) {
    std::string set = action.text;
    if (!trigger.own_parameter.empty()) {
      parameters.push_back(fmt::format(R"("{}": {})", trigger.own_parameter, trigger.times.front()));
      set += fmt::format(R"(, "{0}": "{0} + {1}")", trigger.own_parameter, trigger.period);
    }
    events.push_back(fmt::format(R"({{{}, "set": {{{}}}{}}})", trigger.keys, set, move_text(action.move)));
  }
  if (variation == Variation::idle_event) {
    parameters.emplace_back(R"("ticks": 0)");
    events.insert(events.begin(), R"({"when": "mod($t, 0.37) == 0", "set": {"ticks": "ticks + 1"}})");
  }

  Lines rules;
  for (const Rule& rule : recipe.rules) {
    std::string& text = rules.emplace_back(rule_text(recipe, rule, unit));
    // Only the time itself can be the argument of a series, or give a rate a pole.
    if (variation == Variation::continuous && rule.law.series.empty() && text.find("^(-0.5)") == std::string::npos)
      replace_all(text, "$t", "(2 * log(-Volume))");
  }
  if (variation == Variation::reversed) std::ranges::reverse(rules);
  const bool has_agents = recipe.kind == Kind::agents;
  std::string mix = recipe.has_families ? "sum(s in 0..1, (s + 1) * X[s])" : "$0 + 2 * $1";
  if (has_agents) mix = recipe.counts_pairs ? "$0 - initial($0) + total($1 * neighbours($2))" : "$0 - initial($0)";
  std::string text = fmt::format(
      "{{{}\"parameters\": {{{}}},\n {},\n \"observables\": {{\"mix\": \"{}\"}},\n \"events\": [\n  {}]}}",
      preamble(recipe, variation), fmt::join(parameters, ", "),
      (has_agents ? agents_section : species_section)(recipe, variation, rules), mix, fmt::join(events, ",\n  "));
  if (variation == Variation::other_origin) replace_all(text, "$t", "(t - $o)");
  replace_all(text, "$o", fmt::to_string(origin_of_time(variation)));
  replace_all(text, "$u", fmt::to_string(unit));
  replace_all(text, "$t", unit == 1 ? "t" : fmt::format("(t / {})", unit));
  for (int i = 0; i < species_count; ++i)
    replace_all(text, fmt::format("${}", i), name_of_species(recipe, i, variation));
  return text;
}

}  // namespace shoal::generated
