#include "host/formats/json/run_summaries.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/model/checks/obstacles.hpp"
#include "host/model/expression/time_conditions.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal {
namespace {

/// The text of a call from its name up to its closing bracket, without spaces.
std::string packed_text(const Syntax& call) {
  std::string text;
  int depth = 0;
  for (const char letter : std::string_view(call.source->text).substr(call.offset)) {
    if (letter != ' ') text += letter;
    depth += letter == '(' ? 1 : 0;
    if (letter == ')' && --depth == 0) break;
  }
  return text;
}

}  // namespace

std::vector<std::string> incidences_in(const Syntax& formula) {
  if (formula.kind == Syntax::Kind::call && formula.name == "new") return {packed_text(formula)};
  std::vector<std::string> found;
  for (const Syntax& operand : formula.operands) std::ranges::move(incidences_in(operand), std::back_inserter(found));
  return found;
}

std::vector<std::string> RunSummaries::names() const {
  return {"highest", "lowest", "time_of_highest", "integral", "first_time", "new"};
}

NodeId RunSummaries::lower_call(const Syntax& call, const Bindings& bindings) {
  const std::string& place = call.source->place;
  if (call.operands.size() != 1)
    call.reject(fmt::format("{} takes 1 argument, not {}", call.name, call.operands.size()));
  if (call.name == "new") return model_.species[model_.species_number(packed_text(call), place)].node;
  require_kind(model_, Takes::jump_processes, call.name + "(...)");
  scope_.check_names(call.operands[0], variables_of(bindings));
  const Term x{&model_.graph, scope_.lower(call.operands[0], bindings, Reading::running)};
  if (call.name == "first_time") return first_time_of(x, place).id;
  if (x.node().reads_time) {
    call.reject(fmt::format(
        "{} follows what changes with the counts, but this also changes with the time or a series in between",
        call.name));
  }
  for (const int entry : model_.graph.entries_read({&x.id, 1})) {
    if (entry >= std::ssize(model_.continuous())) continue;
    call.reject(fmt::format(
        "{} follows what changes with the counts, but the continuous variable '{}' also changes in between{}",
        call.name, model_.species[entry].name,
        call.name == "integral" ? "; add a further one that has this for its rate" : ""));
  }
  if (call.name == "integral") return integral_of(x, place).id;
  if (call.name == "lowest") return (0 - peak_of(-x, place).height).id;
  const Peak peak = peak_of(x, place);
  return (call.name == "highest" ? peak.height : peak.time).id;
}

Term RunSummaries::now() { return Term{&model_.graph, model_.graph.time()} + model_.initial_time; }

Event& RunSummaries::add_update(const std::string& place, Term condition,
                                std::initializer_list<std::pair<Term, Term>> values) {
  // With no thresholds, it leaves adaptive steps as they would be without it.
  Event event{.place = place,
              .condition = condition.id,
              .assignments = {},
              .at_start = true,
              .thresholds = model_.graph.number(0),
              .fires_while_true = true};
  for (const auto& [variable, value] : values) event.assignments.push_back({variable.node().index, value.id, place});
  return *model_.events.insert(model_.events.begin(), std::move(event));
}

RunSummaries::Peak RunSummaries::peak_of(Term x, const std::string& place) {
  const Peak peak{.height = add_hidden_variable(model_), .time = add_hidden_variable(model_)};
  const Term has_begun = add_hidden_variable(model_);
  // A NaN counts as higher, so that storing it ends the run with a message.
  add_update(place, !(has_begun && x <= peak.height), {{peak.height, x}, {peak.time, now()}, {has_begun, x.number(1)}});
  return peak;
}

Term RunSummaries::integral_of(Term x, const std::string& place) {
  const Term time{&model_.graph, model_.graph.time()};
  const Term area = add_hidden_variable(model_);
  const Term level = add_hidden_variable(model_);
  const Term since = add_hidden_variable(model_);
  const Term so_far = area + (level * (time - since));
  add_update(place, apply(Op::not_equal, x, level), {{area, so_far}, {level, x}, {since, time}});
  return so_far;
}

Term RunSummaries::first_time_of(Term condition, const std::string& place) {
  const Term time = add_hidden_variable(model_);
  const Term has_held = add_hidden_variable(model_);
  const Term holds{&model_.graph, with_crossings(model_.graph, condition.id, place, model_.warnings)};
  add_update(place, select(has_held, time.number(0), holds), {{time, now()}, {has_held, time.number(1)}}).thresholds =
      holds.id;
  return select(has_held, time, time.number(not_a_number));
}

}  // namespace shoal
