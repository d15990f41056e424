#include "host/model/checks/additions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// How to write a model that does without it.
std::string_view way_around(Addition addition) {
  switch (addition) {
    case Addition::drawn_start: return "give it a number with `set`"_message;
    case Addition::drawn_event: return "write its mean in the place of the draw";
    case Addition::burst: return "give the product a fixed count";
    case Addition::sojourn:
      return "write the wait as an Erlang chain: k stages, each with the rate k / mean, give a gamma time of shape k";
    case Addition::continuous: return "make it a species that reactions change";
    default: return R"(set its "noise" to 0)";
  }
}

std::optional<std::string> first_reaction(const Model& model, const auto& has_it, std::string_view words) {
  const auto found = std::ranges::find_if(model.reactions, has_it);
  if (found == model.reactions.end()) return std::nullopt;
  return fmt::format("{}: {} {}", found->place, found->label(), words);
}

}  // namespace

std::optional<std::string> first_use(const Model& model, Addition addition) {
  switch (addition) {
    case Addition::drawn_start: {
      if (model.drawn_start.empty()) return std::nullopt;
      const Assignment& first = model.drawn_start.front();
      const std::string& name = model.state_entry(first.target).name;
      return fmt::format("{}: {} is drawn anew for each run", first.place, name.empty() ? "this" : "'" + name + "'");
    }
    case Addition::drawn_event:
      for (const Event& event : model.events) {
        for (const Assignment& assignment : event.assignments) {
          if (model.graph[assignment.value].is_random) return assignment.place + ": the event draws its value";
        }
      }
      return std::nullopt;
    case Addition::continuous:
      if (model.continuous().empty()) return std::nullopt;
      return fmt::format("{}: '{}' is a continuous variable", model.species[0].place, model.species[0].name);
    case Addition::burst:
      return first_reaction(model, [](const Reaction& r) { return !r.bursts.empty(); }, "draws the count of a product");
    case Addition::sojourn:
      return first_reaction(model, [](const Reaction& r) { return r.delay.has_value(); }, R"(waits with "after")");
    default:
      return first_reaction(model, [](const Reaction& r) { return r.noise.has_value(); }, R"(has "noise" on its rate)");
  }
}

bool has_any(const Model& model, std::initializer_list<Addition> additions) {
  return std::ranges::any_of(additions, [&](Addition addition) { return first_use(model, addition).has_value(); });
}

void refuse(const Model& model, std::initializer_list<Addition> additions, std::string_view what,
            std::string_view instead) {
  for (const Addition addition : additions) {
    if (const std::optional<std::string> use = first_use(model, addition)) {
      throw InputError(
          fmt::format("{}, which {} cannot take; use {}, or {}", *use, what, instead, way_around(addition)));
    }
  }
}

}  // namespace shoal
