#include "host/analysis/passage/passage.hpp"

#include "host/analysis/library_call.hpp"
#include "host/analysis/passage/methods.hpp"
#include "host/engine/device_choice.hpp"
#include "host/methods/projection/grid_refinement.hpp"
#include "host/model/agents/expansion.hpp"
#include "host/model/agents/population.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/model/checks/output_limits.hpp"
#include "host/model/reactions/outcomes.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// What the exact method cannot take.
constexpr std::initializer_list<Addition> unlisted{Addition::sojourn,     Addition::rate_noise, Addition::drawn_start,
                                                   Addition::drawn_event, Addition::continuous, Addition::agent_time,
                                                   Addition::drawn_graph, Addition::agent_move};

Passage because(std::string reason, std::optional<Passage> result) {
  Passage known = std::move(result).value_or(Passage{});
  known.reason = std::move(reason);
  return known;
}

Passage by_splitting_if_rare(const PassageTask& task, const std::string& reason) {
  if (std::optional<Passage> result = passage_by_splitting(task)) return because(reason, std::move(result));
  return because("the target is not rare, so there is nothing to split", passage_directly(task, Patience::full));
}

std::optional<Passage> by_master_equation(const PassageTask& task, Patience patience) {
  refuse_gpus(task.options.engine.device, "the exact method");
  refuse(task.model, unlisted, "`method exact`"_message, "`method ssa`"_message);
  if (task.model.as<Population>() == nullptr) return passage_exactly(task, patience);
  if (patience == Patience::seconds &&
      (configurations_of(task.model) > 5000 || !task.model.get<Population>().start_probabilities.empty()))
    return std::nullopt;
  const Model plain = written_out_exactly(task.model, "`method exact`"_message);
  std::optional<Passage> result =
      passage_exactly({plain, StopConditions(plain), task.options, task.sequence}, patience);
  if (result) result->profile.reset();  // it would be over two of the agents
  return result;
}

bool reads_time(const PassageTask& task) {
  return task.model.depends_on_time() ||
         std::ranges::any_of(task.goals.nodes(), [&](NodeId goal) { return task.model.graph[goal].reads_time; });
}

Passage by_fitting_method(const PassageTask& task) {
  const PassageOptions& options = task.options;
  if (options.equation.kind == Equation::fokker_planck)
    return because("`equation` was given"_message, by_master_equation(task, Patience::full));
  if (!options.boxes.boxes.empty()) return because("`boxes` was given"_message, passage_by_boxes(task));
  if (!options.bounds.empty()) return because("`bound` was given"_message, by_master_equation(task, Patience::full));
  if (options.until) return because("`until` was given"_message, passage_directly(task, Patience::full));
  if (task.model.query("`progress`"_message) != nullptr)
    return by_splitting_if_rare(task, "`progress` was given"_message);
  if (reads_time(task)) {
    return because("the model or a condition depends on the time, which only direct simulation allows",
                   passage_directly(task, Patience::full));
  }
  if (has_any(task.model, {Addition::sojourn, Addition::drawn_start, Addition::continuous})) {
    return because("the model has delays, a drawn start or continuous variables, which only direct simulation allows",
                   passage_directly(task, Patience::full));
  }
  if (has_any(task.model, {Addition::drawn_graph})) {
    return because("each run draws its own graph, which only direct simulation allows",
                   passage_directly(task, Patience::full));
  }
  const bool is_listed = !has_any(task.model, unlisted) && !first_continuous_draw(task.model);
  const bool has_stepper = options.engine.method != Method::ssa;
  const bool must_simulate = has_stepper || options.engine.device == Device::cuda;
  if (std::optional<Passage> result =
          must_simulate || !is_listed ? std::nullopt : by_master_equation(task, Patience::seconds))
    return because("the master equation is small enough to solve", std::move(result));
  std::string not_exact =
      is_listed ? "the master equation is too large to solve" : "the exact method cannot take these draws";
  if (must_simulate) not_exact = has_stepper ? "`stepper` was given"_message : "`device cuda` was given"_message;
  if (std::optional<Passage> result = passage_directly(task, Patience::seconds))
    return because(not_exact + ", and the target is near enough for direct simulation", std::move(result));
  return by_splitting_if_rare(task, not_exact + ", and the target is too rare for direct simulation");
}

Passage by_method(const PassageTask& task) {
  if (!task.options.method) return by_fitting_method(task);
  switch (*task.options.method) {
    case PassageMethod::exact: return because("", by_master_equation(task, Patience::full));
    case PassageMethod::direct: return because("", passage_directly(task, Patience::full));
    case PassageMethod::boxes: return passage_by_boxes(task);
    case PassageMethod::splitting: break;
  }
  return by_splitting_if_rare(task, "");
}

/// Refuses a target that some runs escape from, unless a time limit or a bound keeps them from doing so.
Passage unless_endless(const PassageTask& task) {
  const PassageOptions& options = task.options;
  const std::optional<std::string> escape = task.goals.escape_to_infinity(
      options.equation.kind == Equation::fokker_planck ? Method::sde : options.engine.method);
  if (!escape) return by_method(task);
  if (!options.until && options.bounds.empty()) throw ComputationError(task.goals.describe_endless(*escape));
  const std::string warning = "the mean time may be infinite, since " + *escape;
  if (options.engine.notice) options.engine.notice(warning);
  Passage result = by_method(task);
  result.diagnostics.warnings.push_back(warning);
  return result;
}

}  // namespace

std::vector<Query> queries_of(const PassageOptions& options) {
  std::vector<Query> queries{{.option = "`to`"_message, .text = options.to, .is_condition = true}};
  if (options.before) queries.push_back({.option = "`before`"_message, .text = *options.before, .is_condition = true});
  if (options.progress)
    queries.push_back({.option = "`progress`"_message, .text = *options.progress, .is_condition = true});
  return queries;
}

Passages passage(std::span<const Model> models, const PassageOptions& options) {
  check_bounds(models.front(), options.bounds);
  require_kind(models.front(), Takes::jump_processes, "passage");
  for (const Model& model : models) check_equation(model, options.equation);
  if (options.equation.kind == Equation::fokker_planck &&
      options.method.value_or(PassageMethod::exact) != PassageMethod::exact) {
    throw InputError(
        "`equation`: only `method exact` solves one; to simulate the SDE, use `method sde` or `stepper sde`"_message);
  }
  const std::vector<StopConditions> goals(models.begin(), models.end());
  Passages result;
  EnsembleSequence sequence(options.engine);
  for (std::size_t m = 0; m < models.size(); ++m) {
    sequence.options = for_part(options.engine, m, models.size());
    result.passages.push_back(unless_endless({models[m], goals[m], options, sequence}));
  }
  result.stats = sequence.stats;
  return result;
}

Passage passage(const ModelFile& model, const PassageOptions& options) {
  return library_call([&] {
    const Model loaded = instantiate(model, {}, Labels::off, queries_of(options));
    PassageOptions own = options;
    own.engine = for_library(options.engine);
    Passages all = passage({&loaded, 1}, own);
    Passage& result = all.passages.front();
    result.reason = with_fields(result.reason);
    finish_warnings(result.diagnostics.warnings, loaded, all.stats);
    return std::move(result);
  });
}

}  // namespace shoal
