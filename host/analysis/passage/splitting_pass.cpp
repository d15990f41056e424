#include "host/analysis/passage/splitting_pass.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "shoal/error.hpp"

namespace shoal {

Climb::Climb(const PassageTask& task, Legs& legs, const Origin& origin, std::size_t excursions, Harvest earlier)
    : task_(&task),
      legs_(&legs),
      ends_at_floor_(origin.is_basin),
      levels_{{.progress = origin.floor, .weight = 1, .time = origin.leg_time}},
      released_(excursions),
      harvest_(std::move(earlier)) {
  for (std::size_t k = 0; k < excursions; ++k) {
    running_.push_back(
        {.leg = origin.entries[k % origin.entries.size()], .weight = 1, .level = 0, .family = k % Origin::families});
    harvest_.started[k % Origin::families] += 1;
  }
}

Climb::Stage Climb::reach(double level, double most_work) {
  levels_.push_back({.progress = level, .weight = 1, .time = 0});
  const double work_before = legs_->work();
  // Stragglers go on in later stages, where they share their lanes with others.
  const std::size_t few = std::isinf(level) ? 0 : released_ / 8;
  Stage stage;
  for (int round = 0; running_.size() > few; ++round) {
    run_legs(stage);
    stage.work = legs_->work() - work_before;
    if (running_.empty() || (stage.work <= most_work && round < 100'000)) continue;
    throw ComputationError(fmt::format(
        "splitting is held up near the state {}, where trajectories neither get on nor fall back. If that is a second "
        "metastable state, take the passage in two parts; or use --method exact or boxes",
        task_->model.describe_state(running_[running_.size() / 2].leg.state)));
  }
  const Level& last = levels_[levels_.size() - 2];
  levels_.back().time = last.time / last.legs;
  return stage;
}

void Climb::run_legs(Stage& stage) {
  std::vector<Walker> walkers = std::exchange(running_, {});
  std::vector<Leg*> legs;
  double usual_time = 0;
  for (Walker& walker : walkers) {
    walker.leg.low = walker.level == 0 ? -Leg::far : levels_[walker.level - 1].progress;
    walker.leg.high = levels_[walker.level + 1].progress;
    legs.push_back(&walker.leg);
    usual_time += levels_[walker.level].time / levels_[walker.level].legs / static_cast<double>(walkers.size());
  }
  legs_->run(legs, std::max(3 * usual_time, legs_->moment()));

  kernels::StartDraws draws = task_->sequence.draws();
  for (Walker& walker : walkers) {
    const Leg& leg = walker.leg;
    harvest_.time[walker.family] += walker.weight * leg.time;
    levels_[walker.level].time += leg.time;
    levels_[walker.level].legs += leg.ending == Ending::none ? 0 : 1;
    if (leg.ending == Ending::target) {
      harvest_.at_target[walker.family] += walker.weight;
      stage.hit += walker.weight;
      ++stage.successes;
    }
    if (leg.ending == Ending::target || leg.ending == Ending::before) continue;
    const std::size_t left = std::exchange(walker.level, level_after(walker));
    if (walker.level == left) {
      running_.push_back(std::move(walker));
    } else if (walker.level + 1 == levels_.size()) {
      stage.arrived += walker.weight;
      stage.lowest = std::min(stage.lowest, leg.progress);
      ++stage.successes;
      waiting_.push_back(std::move(walker));
    } else if (walker.level > 0 || !ends_at_floor_) {
      admit(std::move(walker), draws.next());
    }
  }
}

std::size_t Climb::level_after(const Walker& walker) const {
  std::size_t level = walker.level;
  while (level + 1 < levels_.size() && walker.leg.progress >= levels_[level + 1].progress) ++level;
  while (level > 0 && walker.leg.progress <= levels_[level - 1].progress) --level;
  return level;
}

void Climb::admit(Walker walker, double chance) {
  constexpr double most_copies = 4096;
  const Wide fitting = levels_[walker.level].weight;
  const double ratio = (walker.weight / fitting).value();
  if (chance >= ratio) return;
  const double copies = ratio < 1 ? 1 : std::min(std::floor(ratio + chance), most_copies);
  walker.weight = ratio < 1 ? fitting : walker.weight / copies;
  running_.insert(running_.end(), static_cast<std::size_t>(copies), walker);
}

void Climb::release(std::size_t count) {
  released_ = count;
  Wide waiting;
  for (const Walker& walker : waiting_) waiting += walker.weight;
  levels_.back().weight = waiting_.empty() ? levels_[levels_.size() - 2].weight : waiting / static_cast<double>(count);
  kernels::StartDraws draws = task_->sequence.draws();
  for (Walker& walker : std::exchange(waiting_, {})) admit(std::move(walker), draws.next());
}

}  // namespace shoal
