// Waits for the goals. A run that is given up counts for the time that it had, and for the rest of an exponential
// tail, whose rate is that of the arrivals in the second half of the time.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "host/model/evaluator.hpp"
#include "host/model/propensity.hpp"
#include "host/not_a_number.hpp"
#include "host/passage/methods.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// The sums of four numbers of each run, and of their products.
class CensoredSums {
 public:
  explicit CensoredSums(double until) : half_(until / 2) {}

  void add(Arrival arrival) {
    const bool has_ended = arrival.ending != Ending::none;
    const Terms terms{arrival.time, has_ended ? 0.0 : 1.0, std::max(arrival.time - half_, 0.0),
                      has_ended && arrival.time > half_ ? 1.0 : 0.0};
    ++runs_;
    for (std::size_t a = 0; a < terms.size(); ++a) {
      sums_[a] += terms[a];
      for (std::size_t b = 0; b < terms.size(); ++b) products_[a][b] += terms[a] * terms[b];
    }
  }

  [[nodiscard]] double censored() const { return sums_[unended]; }
  [[nodiscard]] double late_arrivals() const { return sums_[late]; }

  /// With the delta method's error.
  [[nodiscard]] WideEstimate mean() const {
    const double tail = censored() > 0 ? sums_[exposure] / sums_[late] : 0;
    const double leverage = censored() > 0 ? censored() / sums_[late] : 0;
    const Terms slopes{1, tail, leverage, -leverage * tail};
    double squares = 0;
    for (std::size_t a = 0; a < slopes.size(); ++a) {
      for (std::size_t b = 0; b < slopes.size(); ++b)
        squares += slopes[a] * slopes[b] * (products_[a][b] - (sums_[a] * sums_[b] / runs_));
    }
    const double value = (sums_[waited] + (censored() * tail)) / runs_;
    return {value, value > 0 ? std::sqrt(std::max(squares, 0.0) / (runs_ * (runs_ - 1))) / value : 0};
  }

 private:
  enum Term : unsigned char { waited, unended, exposure, late };  // NOLINT(*-use-enum-class): they are indices
  using Terms = std::array<double, 4>;

  double half_;
  double runs_ = 0;
  Terms sums_{};
  std::array<Terms, 4> products_{};
};

Model halting_with_state(const PassageTask& task) {
  Model model = task.model;
  model.observables = model.variables;
  halt_at(model, task.goals.ending(model.graph).id);
  return model;
}

class DirectPassage {
 public:
  explicit DirectPassage(const PassageTask& task)
      : task_(task),
        model_(halting_with_state(task)),
        network_(compile(model_, task.series.options)),
        total_rate_(total_rate_of(task.model, counts_of(task.series.options.method))) {}

  /// A time that nearly all runs end within, from a few runs of growing length.
  std::optional<double> horizon(Patience patience) {
    constexpr std::uint64_t runs = 32;
    const double most_steps =
        (patience == Patience::full ? 2.5e9 : 1e8) / network_.structure.step_cost(task_.series.options.method);
    const double rate = total_rate_(model_.initial_state()).front();
    double until = std::max(rate > 0 && std::isfinite(rate) ? 16 / rate : 1, task_.series.options.dt.value_or(0));
    for (int round = 0;; ++round, until *= 4) {
      const Ends ends = task_.series.ends(network_, nullptr, 1, runs, until);
      double ended = 0;
      double waited = 0;
      double latest = 0;
      for (const Arrival arrival : arrivals_in(ends, until)) {
        waited += arrival.time;
        if (arrival.ending == Ending::none) continue;
        ++ended;
        latest = std::max(latest, arrival.time);
      }
      if (ended == runs) return latest > 0 ? 64 * latest : until;
      if (static_cast<double>(ends.outcome.effort.steps) < most_steps && round < 30) continue;
      if (patience == Patience::seconds) return std::nullopt;
      if (ended > 1 && latest > until / 4) return 32 * waited / ended;
      throw ComputationError(fmt::format(
          "--to: {} of {} runs reached {} by the time {:.3g}, so it is too rare to wait for, or some never can; use "
          "--method exact or splitting, or wait longer with --until",
          ended, runs, task_.goals.text(), until));
    }
  }

  Passage wait(double until) {
    constexpr std::uint64_t batch = 1'000'000;
    Passage result{
        .method = PassageMethod::direct, .runs = task_.options.runs.value_or(1000), .arrivals = {.until = until}};
    if (result.runs < 2) throw InputError("--runs: an error bar needs at least 2");
    CensoredSums sums(until);
    double at_target = 0;
    const EngineOptions whole = task_.series.options;
    for (std::uint64_t first = 0; first < result.runs; first += batch) {
      task_.series.options = for_part(whole, first / batch, 1 + ((result.runs - 1) / batch));
      Ends ends = task_.series.ends(network_, nullptr, 1, std::min(batch, result.runs - first), until, Progress::shown);
      std::vector<Arrival> arrivals = arrivals_in(ends, until);
      for (const Arrival arrival : arrivals) sums.add(arrival);
      at_target += static_cast<double>(std::ranges::count(arrivals, Ending::target, &Arrival::ending));
      if (first > 0) continue;
      result.arrivals.first = std::move(arrivals);
      result.diagnostics = std::move(ends.outcome.diagnostics.front());
    }
    std::ranges::stable_sort(result.arrivals.first, {}, &Arrival::time);
    account_for_censored(sums, result);
    result.mean = sums.mean();
    result.arrivals.sd =
        sums.censored() > 0 ? not_a_number : result.mean.error() * std::sqrt(static_cast<double>(result.runs));
    if (task_.goals.has_before()) add_committor(at_target, result);
    return result;
  }

 private:
  std::vector<Arrival> arrivals_in(const Ends& ends, double until) {
    const bool can_wake = task_.model.depends_on_time() || model_.graph[model_.events.front().condition].reads_time;
    std::vector<Arrival> arrivals;
    for (std::size_t run = 0; run < ends.size(); ++run) {
      const auto ending = static_cast<Ending>(ends[run].back());
      arrivals.push_back({ending == Ending::none ? until : ends[run][ends.width - 2], ending});
      if (ending != Ending::none || can_wake || total_rate_(ends[run]).front() > 0) continue;
      task_.goals.reject_as_endless(fmt::format("a run came to rest in the state {}, from which it cannot be reached",
                                                model_.describe_state(ends[run])));
    }
    return arrivals;
  }

  void account_for_censored(const CensoredSums& sums, Passage& result) const {
    if (sums.censored() == 0) return;
    result.arrivals.censored = static_cast<std::uint64_t>(sums.censored());
    const std::string fact = fmt::format("{} of the {} runs had not reached {} by the time {:.6g}", sums.censored(),
                                         result.runs, task_.goals.text(), result.arrivals.until);
    if (sums.late_arrivals() < 3) {
      throw ComputationError(fact +
                             ", and too few arrived in the second half of it to say when those would; take a "
                             "longer --until, or --method exact or splitting");
    }
    result.diagnostics.warnings.push_back(
        fmt::format("{}. These censored runs are taken to go on arriving at the rate of the second half of that time; "
                    "if that may not hold, take a longer --until",
                    fact));
  }

  static void add_committor(double at_target, Passage& result) {
    const auto ended = static_cast<double>(result.runs - result.arrivals.censored);
    const double chance = at_target / ended;
    result.committor = WideEstimate{chance, chance > 0 ? std::sqrt((1 - chance) / at_target) : 0};
    if (std::min(at_target, ended - at_target) >= 10) return;
    result.diagnostics.warnings.push_back(
        fmt::format("only {} runs ended the rarer way, too few for the committor's error bar; take more --runs, or "
                    "--method splitting",
                    std::min(at_target, ended - at_target)));
  }

  const PassageTask& task_;
  Model model_;
  Network network_;
  Evaluator total_rate_;
};

}  // namespace

std::optional<Passage> passage_directly(const PassageTask& task, Patience patience) {
  if (task.options.until && !(*task.options.until > 0))
    throw InputError(fmt::format("--until: it must be a positive time, not {}", *task.options.until));
  DirectPassage direct(task);
  const std::optional<double> until = task.options.until ? task.options.until : direct.horizon(patience);
  return until ? std::optional(direct.wait(*until)) : std::nullopt;
}

}  // namespace shoal
