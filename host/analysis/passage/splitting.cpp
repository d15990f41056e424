// Multilevel splitting with a fixed effort at each level (Garvels 2000). The mean time is that of one cycle, from the
// floor of the basin to the first level and back, over the probability that a cycle ends at the target instead. A pilot
// pass places the levels and measures their costs; further passes give the estimate.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "host/analysis/passage/splitting_pass.hpp"
#include "host/analysis/passage/step_bias.hpp"
#include "host/model/agents/start_values.hpp"
#include "host/numerics/markov/absorbing_chain.hpp"
#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

constexpr double wanted_error = 0.1;
constexpr double aimed_error = 0.085;
constexpr double idle_work = 2e10;  // that a stage may take beyond what is expected of it

/// The way from one level to the next.
struct Step {
  double level;        ///< that it leads to; infinite for the last
  double probability;  ///< of getting there
  double work;         ///< for each trajectory that tries

  /// Its share of the squared relative error, for one trajectory.
  [[nodiscard]] double variance() const { return (2 * (1 - probability) / probability) + 0.2; }
};

/// Places each level where about a quarter of the trajectories get to.
class Pilot {
 public:
  Pilot(const PassageTask& task, SegmentRunner& segments, const ExcursionOrigin& origin)
      : task_(task),
        segments_(segments),
        origin_(origin),
        pass_(task, segments, origin, usual_runs),
        base_(origin.floor),
        gap_(origin.first_level - origin.floor) {}

  std::vector<Step> steps() {
    constexpr std::size_t most_levels = 20'000;
    while (steps_.size() < most_levels) {
      if (!take_step()) return steps_;
    }
    throw ComputationError(fmt::format("`to`: {} was not reached in {} levels of splitting, which is the limit"_message,
                                       task_.goals.text(), most_levels));
  }

 private:
  static constexpr std::size_t usual_runs = 256;

  /// Too few successes are tried again with a nearer level, and then with more trajectories too.
  bool take_step() {
    std::size_t runs = usual_runs;
    for (int attempt = 0; attempt < 7; ++attempt, gap_ /= 3) {
      SplittingPass tried = pass_;
      if (attempt > 2) runs *= 4;
      if (steps_.empty()) {
        tried = SplittingPass(task_, segments_, origin_, runs);
      } else {
        tried.release(runs);
      }
      const bool is_fixed = steps_.empty() && origin_.is_basin;
      const double level =
          is_fixed ? origin_.first_level : segments_.representable(base_ + std::max(gap_, 1e-6 * std::abs(base_)));
      const SplittingPass::Stage stage = tried.reach(level, idle_work);
      if (stage.successes < 8) continue;
      const WideFloat released = steps_.empty() ? static_cast<double>(runs) : waiting_;
      const double probability = std::min(((stage.arrived + stage.hit) / released).value(), 1.0);
      const bool is_last = !(stage.hit < stage.arrived);
      steps_.push_back(
          {is_last ? Segment::far : level, probability, std::max(stage.work / static_cast<double>(runs), 1000.0)});
      if (!is_fixed) gap_ *= probability < 0.5 ? std::max(std::log(0.25) / std::log(probability), 0.5) : 2;
      base_ = std::max(level, stage.lowest);
      waiting_ = stage.arrived;
      pass_ = std::move(tried);
      return !is_last;
    }
    throw ComputationError(
        fmt::format("`to`: splitting got no nearer to {} than the progress {:.6g}. Either it cannot be reached, or "
                    "another coordinate is needed; give one with `progress`"_message,
                    task_.goals.text(), base_));
  }

  const PassageTask& task_;
  SegmentRunner& segments_;
  const ExcursionOrigin& origin_;
  SplittingPass pass_;
  std::vector<Step> steps_;
  double base_;
  double gap_;
  WideFloat waiting_;
};

/// The ratio of two sums over the families, with the error that their scatter gives.
WideEstimate ratio_of(std::span<const WideFloat> above, std::span<const WideFloat> below) {
  if (sum_of(above).is_zero() || sum_of(below).is_zero()) return {0, Segment::far};
  const std::vector<double> upper = shares_of(above);
  const std::vector<double> lower = shares_of(below);
  double squares = 0;
  for (std::size_t family = 0; family < upper.size(); ++family) squares += std::pow(upper[family] - lower[family], 2);
  return {sum_of(above) / sum_of(below), std::sqrt(squares)};
}

class Splitting {
 public:
  Splitting(const PassageTask& task, SegmentRunner& segments, const ExcursionOrigin& origin)
      : task_(task), segments_(segments), origin_(origin), steps_(Pilot(task, segments, origin).steps()) {}

  /// Climbs until the error is small enough.
  Passage run() {
    constexpr double most_effort = 64;
    Passage result{.method = PassageMethod::splitting};
    if (std::optional<std::string> warning = segments_.missed_equality())
      result.diagnostics.warnings.push_back(std::move(*warning));
    double effort = 0;
    double more = 1;
    LoopCheckpoint loop_checkpoint = task_.sequence.loop_checkpoint(
        key_of("splitting", task_.options.runs),
        [&](Archive& archive) { archive(effort, more, result.levels, result.runs, sums_, level_, pass_); });
    while (more > 0 && effort < most_effort) {
      pass(more, effort == 0 ? &result.levels : nullptr, result.runs, loop_checkpoint);
      effort += more;
      const double error = ratio_of(sums_.at_target, origin_.is_basin ? sums_.time : sums_.started).relative_error;
      more = task_.options.runs || error <= wanted_error
                 ? 0
                 : effort * std::clamp(std::pow(error / aimed_error, 2) - 1, 0.3, 3.0);
    }
    loop_checkpoint.finish();
    if (sum_of(sums_.at_target).is_zero()) {
      throw ComputationError(
          fmt::format("`to`: no trajectory of the splitting reached {}; take more `runs`"_message, task_.goals.text()));
    }
    result.mean = ratio_of(sums_.time, origin_.is_basin ? sums_.at_target : sums_.started);
    if (!origin_.is_basin) result.committor = ratio_of(sums_.at_target, sums_.started);
    if (result.committor.value_or(result.mean).relative_error > 0.25) {
      result.diagnostics.warnings.emplace_back(
          "a few trajectories dominate the estimate, so it tends to make the target seem too rare and its error too small; take more `runs`, or give a better coordinate with `progress`"_message);
    }
    return result;
  }

 private:
  /// The least work for an error has each level's runs in proportion to the root of its variance over its work.
  [[nodiscard]] std::size_t runs_for(const Step& step, double effort) const {
    if (task_.options.runs) return *task_.options.runs;
    double sum = 0;
    for (const Step& any : steps_) sum += std::sqrt(any.variance() * any.work);
    const double runs = sum * std::sqrt(step.variance() / step.work) / (aimed_error * aimed_error);
    return static_cast<std::size_t>(std::min(effort * std::max(runs, 2.0 * ExcursionOrigin::families), 4e6));
  }

  /// Climbs through the levels from `level_` on.
  void pass(double effort, std::vector<SplittingLevel>* levels, std::uint64_t& runs, LoopCheckpoint& loop_checkpoint) {
    const std::size_t excursions = runs_for(steps_.front(), effort);
    if (level_ == 0) pass_ = SplittingPass(task_, segments_, origin_, excursions, sums_);
    const Monitor& monitor = task_.sequence.options.monitor;
    while (level_ < steps_.size()) {
      const Step& step = steps_[level_];
      const std::size_t count = runs_for(step, effort);
      if (level_ > 0) pass_.release(count);
      runs += count;
      const SplittingPass::Stage stage =
          pass_.reach(step.level, idle_work + (100 * step.work * static_cast<double>(count)));
      if (levels != nullptr && !stage.arrived.is_zero())
        levels->push_back({step.level, (stage.arrived / static_cast<double>(excursions)).log()});
      if (monitor && !monitor(static_cast<double>(level_ + 1) / static_cast<double>(steps_.size())))
        throw Interrupted();
      ++level_;
      loop_checkpoint.pass();
    }
    sums_ = pass_.sums();
    level_ = 0;
  }

  const PassageTask& task_;
  SegmentRunner& segments_;
  const ExcursionOrigin& origin_;
  std::vector<Step> steps_;
  ExcursionSums sums_;
  SplittingPass pass_{task_, segments_, origin_, 0};
  std::size_t level_ = 0;
};

/// The time of the approach, and for the runs that it leaves in the basin the time from there.
WideEstimate after_approach(std::span<const Arrival> approach, const WideEstimate& from_basin) {
  std::vector<WideFloat> times;
  for (const Arrival& arrival : approach)
    times.push_back(arrival.time + (arrival.ending == Ending::none ? from_basin.value : 0));
  WideEstimate whole = ratio_of(times, std::vector<WideFloat>(times.size(), 1));
  const auto in_basin = static_cast<double>(std::ranges::count(approach, Ending::none, &Arrival::ending));
  const double share = (from_basin.value * in_basin / sum_of(times)).value();
  whole.relative_error = std::hypot(whole.relative_error, share * from_basin.relative_error);
  return whole;
}

}  // namespace

std::optional<Passage> passage_by_splitting(const PassageTask& task) {
  task.goals.require_homogeneous_chain("`method splitting`"_message);
  refuse_start_values(task.model, "`method splitting`"_message, Formulas::dynamics);
  if (task.options.runs && (*task.options.runs < 32 || *task.options.runs > 4'000'000))
    throw InputError("`runs`: splitting needs at least 32 from each level, and the limit is 4e6"_message);
  SegmentRunner segments(task);
  if (task.goals.has_before()) {
    const double progress = segments.start().progress;
    const ExcursionOrigin start{.entries = {segments.start()},
                                .floor = progress,
                                .first_level = progress + (progress == 0 ? 1 : std::abs(progress) / 32),
                                .segment_time = segments.moment()};
    Passage result = Splitting(task, segments, start).run();
    warn_of_coarse_steps(task, result);
    if (!population_of(task.model).start_probabilities.empty()) {
      result.diagnostics.warnings.emplace_back(
          R"(splitting sets out from one draw of the random "start", and the committor is that of this draw; make the )"
          "give a fixed initial state, or use `method ssa`"_message);
    }
    return result;
  }
  const std::optional<Basin> basin = find_basin(task, segments);
  if (!basin) return std::nullopt;
  Passage result = Splitting(task, segments, basin->origin).run();
  result.mean = after_approach(basin->approach, result.mean);
  warn_of_coarse_steps(task, result);
  warn_of_added_noise(task, basin->origin.entries.front().state, result);
  return result;
}

}  // namespace shoal
