#include "host/analysis/meanfield/agent_mean_field.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "host/analysis/meanfield/steady_state.hpp"
#include "host/engine/device_choice.hpp"
#include "host/methods/mean_field/agents/agent_steady_state.hpp"
#include "host/model/agents/expansion.hpp"
#include "host/model/agents/start_values.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/clock.hpp"
#include "host/model/reactions/conservation.hpp"
#include "host/support/message.hpp"
#include "host/support/monitor.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

std::vector<NodeId> reported_nodes(const Model& model) {
  std::vector<NodeId> nodes;
  for (const auto* group : {&model.species, &model.observables}) {
    for (const Quantity& quantity : *group) nodes.push_back(quantity.node);
  }
  return nodes;
}

/// Projects the state on what can vary, so that errors of integration give no spread to a conserved count.
MatrixXd varying_part(const Model& model) {
  MatrixXd projection = MatrixXd::Identity(model.state_size(), model.state_size());
  for (const ConservationLaw& law : model.get<Population>().start_probabilities.empty()
                                        ? conservation_laws(model)
                                        : std::vector<ConservationLaw>()) {
    VectorXd weights = VectorXd::Zero(model.state_size());
    for (const auto& [state, weight] : law.weights) weights[state] = weight;
    weights = projection * weights;
    projection -= weights * weights.transpose() / weights.squaredNorm();
  }
  return projection;
}

/// Turns the moments at one time after another into a result.
class AgentReadout {
 public:
  AgentReadout(const AgentDrift& drift, const MeanFieldOptions& options)
      : drift_(drift),
        options_(options),
        reported_(drift.model, reported_nodes(drift.model)),
        varying_(varying_part(drift.model)) {
    result_.statistics.names = drift.model.reported_names();
    for (int state = 0; state <= drift.width; ++state) result_.slow_species.push_back(state);
  }

  void add(double time, const AgentMoments& moments) {
    MatrixXd probabilities = drift_.table_of(moments.x, 1).cwiseMax(0);
    reported_.move_to(drift_.state_of(probabilities), time);
    VectorXd corrections = VectorXd::Zero(reported_.values().size());
    VectorXd variances = corrections;
    if (options_.order > 0) {
      const MatrixXd shift = drift_.table_of(moments.v, 0);
      const MatrixXd covariance = varying_ * drift_.state_covariance(drift_.with_state(moments.w)) * varying_;
      corrections = (reported_.gradients() * drift_.state_of(shift)) + reported_.curvatures(covariance);
      variances = (reported_.gradients() * covariance).cwiseProduct(reported_.gradients()).rowwise().sum();
      probabilities += shift;
      if (options_.covariance) add_covariance(covariance);
    }
    std::vector<Summary>& summaries = result_.statistics.summaries.emplace_back();
    std::vector<MeanField::Terms>& terms = result_.terms.emplace_back();
    for (Index q = 0; q < corrections.size(); ++q) {
      terms.push_back({reported_.values()[q], corrections[q], 0});
      summaries.push_back(
          {.mean = reported_.values()[q] + corrections[q], .sd = std::sqrt(std::max(variances[q], 0.0))});
      if (!std::isfinite(summaries.back().mean)) warn_of_value(q);
    }
    if (probabilities.minCoeff() < -0.02 && !std::exchange(has_strayed_, true)) {
      result_.warnings.push_back(fmt::format(
          "the correction makes an agent's probability {:.2g}{}, so it is too large to trust; check with `simulate`"_message,
          probabilities.minCoeff(),
          options_.times.empty() ? "" : fmt::format(" at t = {}", options_.times[result_.terms.size() - 1])));
    }
    if (!options_.per_agent) return;
    const MatrixXd by_agent = probabilities.transpose();
    std::vector<double>& kept = result_.statistics.agents.mean;
    kept.insert(kept.end(), by_agent.data(), by_agent.data() + by_agent.size());
  }

  MeanField finish() { return std::move(result_); }

 private:
  void add_covariance(const MatrixXd& covariance) {
    SpeciesMatrix& rows = result_.covariances.emplace_back();
    for (Index state = 0; state <= drift_.width; ++state)
      rows.emplace_back(&covariance(0, state), &covariance(0, state) + drift_.width + 1);
  }

  void warn_of_value(Index q) {
    const std::string warning =
        fmt::format("the observable '{}' or its slope is NaN or infinite in the mean field; guard it with if(...)",
                    result_.statistics.names[q]);
    if (std::ranges::count(result_.warnings, warning) == 0) result_.warnings.push_back(warning);
  }

  const AgentDrift& drift_;
  const MeanFieldOptions& options_;
  Jets reported_;
  MatrixXd varying_;
  MeanField result_;
  bool has_strayed_ = false;
};

void check_agent_request(const Model& model, const MeanFieldOptions& options) {
  if (options.frequencies) throw InputError("`spectrum`: it is not available for individual agents"_message);
  refuse(model, beyond_mean_field, "the mean field", R"("shoal simulate")");
  refuse(model, {Addition::neighbours}, "the mean field of independent agents", "`closure pair`"_message);
  if (options.order > 0) {
    refuse_start_values(model, "a refinement of the mean field", Formulas::all);
    refuse(model, {Addition::start_count, Addition::drawn_graph}, "a refinement of the mean field",
           "`order 0`"_message);
  }
  if (model.get<Population>().cell_size && options.order > 0) {
    throw InputError(
        "`order`: the graphon is the limit of infinitely many agents, which leaves nothing to correct; "
        "drop `cells` or `order`"_message);
  }
}

void check_probabilities(const AgentDrift& drift, const MeanFieldOptions& options) {
  const auto size = static_cast<double>(drift.size());
  double limit = 2e8 / static_cast<double>(drift.width + 10);
  if (options.order > 0) limit = options.times.empty() ? 6000 : 3000;
  if (size <= limit) return;
  throw InputError(fmt::format(
      "{}: {} agents with {} states have {} free probabilities, too many for order {}; the limit is {:.0f}; {}",
      drift.model.source, drift.agents, drift.width + 1, size, options.order, limit,
      options.order > 0 ? "use `order 0`"_message : "use `cells`"_message));
}

/// Having freed a block of up to 32 MiB, glibc keeps twice that in hand. Otherwise it would give each step's matrices
/// back to the system, and half of the time would go into page faults.
void keep_freed_memory() {
  const char* volatile block = new char[31U << 20U];
  delete[] block;
}

MeanField solve_products(const Model& model, const MeanFieldOptions& options) {
  refuse_gpus(options.device, "the mean field of these agents, which has no dense matrices,");
  keep_freed_memory();
  AgentDrift drift(model);
  check_probabilities(drift, options);
  AgentReadout readout(drift, options);
  if (options.times.empty()) {
    require_steady_model(model);
    readout.add(0, agent_steady_state(drift, options.order, poll_of(options.monitor)));
    return readout.finish();
  }
  AgentEquations equations(drift, options.order, options.order > 0 || drift.size() > 10'000 ? 1e-8 : 1e-10);
  const std::vector<double> times = elapsed_times(model, options.times);
  AgentCourse course(drift, equations, drift.start(), times.back());
  for (const double time : times) {
    while (course.time() < time) {
      course.step();
      if (options.monitor && !options.monitor(course.time() / times.back())) throw Interrupted();
    }
    readout.add(time, equations.unpack(course.at(time)));
  }
  return readout.finish();
}

/// The covariances of the counts, from those by agent and state.
SpeciesMatrix summed_by_state(const SpeciesMatrix& covariance, std::size_t states) {
  SpeciesMatrix sums(states, std::vector<double>(states));
  for (std::size_t a = 0; a < covariance.size(); ++a) {
    for (std::size_t b = 0; b < covariance.size(); ++b) sums[a % states][b % states] += covariance[a][b];
  }
  return sums;
}

void warn_of_few_neighbours(const Population& population, MeanField& result) {
  if (population.cell_size ||
      std::ranges::none_of(population.rules, [](const AgentRule& rule) { return rule.links != nullptr; }))
    return;
  const double neighbours = static_cast<double>(population.graph->targets.size()) / population.size;
  if (neighbours >= 8) return;
  result.warnings.push_back(
      fmt::format("an agent has {:.2g} neighbours on average, and the mean field is accurate only if it has many; "
                  "use `closure pair`, and check with `simulate`"_message,
                  neighbours));
}

}  // namespace

MeanField solve_written_out(const Model& model, const MeanFieldOptions& options) {
  const auto& population = model.get<Population>();
  const std::string what = options.order > 1 ? "order 2"
                                             : "the mean field of rules with more than two agents, of rates that are "
                                               "not products, or with time or events,";
  if (options.order > 0 && !population.start_probabilities.empty())
    throw InputError(fmt::format(R"({}: {} is refined only from a "start" that is certain)", model.source, what));
  const Model plain = written_out(model, what);
  MeanFieldOptions own = options;
  own.per_agent = false;
  MeanField result = solve_mean_field(plain, own);
  const auto species = std::ssize(plain.species);
  result.statistics.names = model.reported_names();
  for (std::vector<MeanField::Terms>& row : result.terms) row.erase(row.begin(), row.begin() + species);
  for (std::vector<Summary>& row : result.statistics.summaries) {
    for (Index k = 0; k < species && options.per_agent; ++k)
      result.statistics.agents.mean.push_back(row[k].mean / population.multiplicity());
    row.erase(row.begin(), row.begin() + species);
  }
  for (SpeciesMatrix& covariance : result.covariances) covariance = summed_by_state(covariance, population.states);
  result.slow_species.resize(population.states);
  result.fixed_points.clear();
  return result;
}

MeanField solve_agent_mean_field(const Model& model, const MeanFieldOptions& options) {
  check_agent_request(model, options);
  MeanField result =
      has_product_form(model) && options.order < 2 ? solve_products(model, options) : solve_written_out(model, options);
  warn_of_few_neighbours(model.get<Population>(), result);
  return result;
}

}  // namespace shoal
