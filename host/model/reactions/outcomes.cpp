#include "host/model/reactions/outcomes.hpp"

#include <fmt/format.h>

#include <cmath>

#include "host/model/expression/draws.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

inference::Family family_of(Op draw) {
  SHOAL_ASSERT(form_of(draw).is_discrete);
  if (draw == Op::poisson) return inference::Family::poisson;
  if (draw == Op::binomial) return inference::Family::binomial;
  return draw == Op::geometric ? inference::Family::geometric : inference::Family::negative_binomial;
}

}  // namespace

double Outcomes::probability() const {
  double product = 1;
  for (std::size_t k = 0; k < depth_; ++k) product *= choices_[k].table.probabilities[choices_[k].taken];
  return product;
}

double Outcomes::choose(Op draw, double a, double b) {
  if (fault_of_draw(draw, a, b)) return not_a_number;
  if (depth_ == choices_.size()) {
    const std::array arguments{draw == Op::binomial ? std::round(a) : a, b};
    const DrawForm& form = form_of(draw);
    choices_.push_back(
        {inference::tabulate_counts({.place = source_ + ": " + form.spelling(), .family = family_of(draw)},
                                    std::span(arguments).first(form.arity()))});
  }
  const Choice& choice = choices_[depth_++];
  return choice.table.first + static_cast<double>(choice.taken);
}

bool Outcomes::advance() {
  constexpr std::size_t most_outcomes = 5'000'000;
  if (++count_ == most_outcomes) {
    throw InputError(
        fmt::format(R"({}: the draws have too many outcomes to list; the limit is {}; use "shoal simulate")", source_,
                    most_outcomes));
  }
  while (!choices_.empty() && ++choices_.back().taken == choices_.back().table.probabilities.size())
    choices_.pop_back();
  return !choices_.empty();
}

std::optional<std::string> first_continuous_draw(const Model& model) {
  std::vector<Assignment> formulas = model.drawn_start;
  for (const Event& event : model.events) std::ranges::copy(event.assignments, std::back_inserter(formulas));
  for (const Reaction& reaction : model.reactions) {
    for (const auto& [species, size] : reaction.bursts) formulas.push_back({species, size, reaction.place});
  }
  for (const Assignment& formula : formulas) {
    for (const NodeId id : draws_in(model.graph, {&formula.value, 1})) {
      const DrawForm& form = form_of(model.graph[id].op);
      if (!form.is_discrete) return fmt::format("{}: {} has a continuum of values", formula.place, form.spelling());
    }
  }
  return std::nullopt;
}

}  // namespace shoal
