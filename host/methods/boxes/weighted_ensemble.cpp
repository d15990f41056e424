#include "host/methods/boxes/weighted_ensemble.hpp"

#include <algorithm>
#include <numeric>

#include "host/engine/compile/steppers.hpp"
#include "host/methods/boxes/counting.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/reactions/propensity.hpp"
#include "host/numerics/markov/elimination.hpp"
#include "host/support/message.hpp"

namespace shoal {
namespace {

constexpr int settling_rounds = 16;
constexpr int keeping_rounds = 20;
constexpr std::uint64_t most_starts = 500'000;  // in all, unless the boxes are many
constexpr double most_numbers = 1.6e7;          // held of the walkers, and again of the starts
constexpr std::size_t most_counts = 4'000'000;  // carried from one round to the next

struct WalkerBox {
  std::size_t box;
  WideFloat weight;
  std::vector<double> walkers;  ///< their species, and the words of individual agents
  std::vector<double> kept;

  void archive(Archive& archive) { archive(box, weight, walkers, kept); }
};

class Walkers {
 public:
  Walkers(const Network& network, const Grid& grid, EnsembleSequence& sequence)
      : network_(network),
        axes_(for_kernels(grid)),
        sequence_(sequence),
        words_(network.structure.shape.words),
        width_(network.structure.shape.species + words_),
        number_of_box_(grid.size(), unvisited) {}

  [[nodiscard]] std::size_t boxes() const { return boxes_.size(); }

  [[nodiscard]] std::uint64_t starts_in_each(std::uint64_t runs, std::size_t boxes, std::uint64_t least) const {
    return affordable(wanted_starts(runs, boxes), boxes, least);
  }

  [[nodiscard]] std::uint64_t walkers_in_each(std::uint64_t runs, std::size_t boxes) const {
    return affordable(std::max<std::uint64_t>(wanted_starts(runs, boxes) / 4, 32), 2 * boxes, 8);
  }

  void seed(const BoxStarts* seeds, std::uint64_t each) {
    const std::uint64_t draws = has_any(*network_.model, {Addition::drawn_graph}) ? each : 1;
    const Ends ends = seeds == nullptr ? sequence_.ends(network_, nullptr, 1, draws, 0)
                                       : sequence_.ends(network_, &seeds->starts, seeds->occupied.size(), each, 0);
    for (std::size_t run = 0; run < ends.size(); ++run) add_state(boxes_[enter(ends[run], 1)].walkers, ends[run]);
  }

  /// Gives the share of the walkers that left their boxes.
  double run_round(double duration, std::uint64_t each, int part) {
    constexpr int parts = settling_rounds + keeping_rounds;
    const std::size_t sources = boxes_.size();
    const Starts starts = listed(&WalkerBox::walkers);
    const Ends ends =
        sequence_.ends(network_, &starts, sources, each, duration, for_part(sequence_.options, part, parts).monitor);
    std::vector<std::uint32_t> arrived_in(ends.size());
    double moved = 0;
    for (std::size_t run = 0; run < ends.size(); ++run) {
      arrived_in[run] = enter(ends[run], boxes_[run / each].weight / static_cast<double>(each));
      moved += arrived_in[run] != run / each ? 1 : 0;
    }
    fade_counts();
    counts_.resize(sources);
    for (std::size_t source = 0; source < sources; ++source)
      add_counts(counts_[source], std::span(arrived_in).subspan(source * each, each));
    reweigh();

    std::vector<std::vector<std::uint32_t>> arrivals(boxes_.size());
    for (std::uint32_t run = 0; run < ends.size(); ++run) arrivals[arrived_in[run]].push_back(run);
    kernels::StartDraws draws = sequence_.draws();
    for (std::size_t k = 0; k < boxes_.size(); ++k) {
      if (!arrivals[k].empty()) boxes_[k].walkers = resampled(ends, arrivals[k], each, draws.next());
    }
    return moved / static_cast<double>(ends.size());
  }

  /// Adds so many of each box's walkers to its starts.
  void keep(std::size_t count) {
    kernels::StartDraws draws = sequence_.draws();
    for (WalkerBox& own : boxes_) {
      const double spacing = static_cast<double>(own.walkers.size()) / static_cast<double>(width_ * count);
      const double offset = draws.next();
      own.kept.reserve(keeping_rounds * count * width_);
      for (std::size_t k = 0; k < count; ++k) {
        const auto walker = static_cast<std::size_t>((static_cast<double>(k) + offset) * spacing);
        add_state(own.kept, std::span(own.walkers).subspan(walker * width_, width_));
      }
    }
  }

  /// A state that is never left holds all the stationary distribution of its box, however slowly the walkers gather
  /// there.
  void keep_only_resting() {
    const Model& model = *network_.model;
    if (model.depends_on_time() || !model.variables.empty()) return;
    Evaluator total_rate = total_rate_of(model, counts_of(sequence_.options.method));
    for (WalkerBox& own : boxes_) {
      std::vector<double> resting;
      for (std::size_t first = 0; first < own.kept.size(); first += width_) {
        const std::span state = std::span(own.kept).subspan(first, width_);
        if (total_rate(state).front() == 0) add_state(resting, state);
      }
      if (!resting.empty()) own.kept = std::move(resting);
    }
  }

  void archive(Archive& archive) {
    archive(boxes_, counts_);
    if (!archive.is_reading()) return;
    std::ranges::fill(number_of_box_, unvisited);
    for (std::uint32_t k = 0; k < boxes_.size(); ++k) {
      Archive::require(boxes_[k].box < number_of_box_.size());
      number_of_box_[boxes_[k].box] = k;
    }
  }

  /// Leaves only the starts.
  void retire() {
    counts_.clear();
    for (WalkerBox& own : boxes_) own.walkers = {};
  }

  /// Ends their use.
  BoxStarts finish(const Grid& grid, std::vector<double> WalkerBox::* states) {
    std::ranges::sort(boxes_, {}, &WalkerBox::box);
    BoxStarts result{.grid = grid, .starts = listed(states)};
    for (const WalkerBox& own : boxes_) result.occupied.push_back(own.box);
    return result;
  }

 private:
  static constexpr std::uint32_t unvisited = ~0U;

  /// How many starts a box should have: one for each run, up to a number whose scatter is small beside the bias of so
  /// many boxes.
  static std::uint64_t wanted_starts(std::uint64_t runs, std::size_t boxes) {
    return std::min(runs, std::max<std::uint64_t>(most_starts / boxes, 5000));
  }

  /// The wanted number for each box, or as many as fit the memory.
  [[nodiscard]] std::uint64_t affordable(std::uint64_t wanted, std::size_t boxes, std::uint64_t least) const {
    const double numbers = static_cast<double>(boxes) * (width_ + network_.structure.shape.observables);
    return std::min(wanted, std::max(static_cast<std::uint64_t>(most_numbers / numbers), least));
  }

  /// Appends the state of a walker, or of the end of a run.
  void add_state(std::vector<double>& states, std::span<const double> values) const {
    states.insert(states.end(), values.begin(), values.begin() + width_ - words_);
    states.insert(states.end(), values.end() - words_, values.end());
  }

  std::uint32_t enter(std::span<const double> values, WideFloat weight) {
    const std::uint32_t box = locate(axes_, values).end_box();
    if (number_of_box_[box] == unvisited) {
      number_of_box_[box] = static_cast<std::uint32_t>(boxes_.size());
      boxes_.push_back({.box = box, .weight = weight});
    }
    return number_of_box_[box];
  }

  [[nodiscard]] Starts listed(std::vector<double> WalkerBox::* states) const {
    Starts starts{.width = width_};
    for (const WalkerBox& own : boxes_) {
      starts.listed.insert(starts.listed.end(), (own.*states).begin(), (own.*states).end());
      starts.end_list();
    }
    return starts;
  }

  /// Too many are all forgotten. To drop only the small ones would bias the weights against rare moves.
  void fade_counts() {
    constexpr double fading = 0.8;
    std::size_t entries = 0;
    for (CountRow& row : counts_) {
      entries += row.size();
      for (CountEntry& entry : row) entry = {entry.column(), fading * entry.count()};
    }
    if (entries > most_counts) counts_.clear();
  }

  static void add_counts(CountRow& counts, std::span<const std::uint32_t> ends) {
    const KeyCounts counted = count_keys({ends.begin(), ends.end()});
    CountRow fresh;
    for (std::size_t k = 0; k < counted.keys.size(); ++k) fresh.emplace_back(counted.keys[k], counted.counts[k]);
    counts = merged(counts, fresh);
  }

  /// Lets the weights flow along the counts: to their end if elimination is quick, and otherwise for some steps.
  void reweigh() {
    const std::size_t sources = counts_.size();
    std::vector<WideFloat> weights;
    for (const WalkerBox& own : std::span(boxes_).first(sources)) weights.push_back(own.weight);
    AbsorbingChain chain = chain_of_shares(counts_);
    std::ranges::fill(chain.leaks, 1e-100);  // so that a chain in several pieces has a solution too
    std::optional<Fronts> fronts = chain.links.size() < 200'000 ? plan_fronts(chain, 1e8) : std::nullopt;
    if (fronts) {
      weights =
          Elimination(chain, std::make_shared<const Fronts>(std::move(*fronts)), [] {}).solve(Side::left, weights);
    } else {
      const std::vector<double> leaving = chain.outflows();
      for (int step = 0; step < 4; ++step) weights = lazy_step(chain, leaving, weights);
    }
    const WideFloat total = sum_of(weights);
    for (std::size_t k = 0; k < sources; ++k) boxes_[k].weight = weights[k] / total;
  }

  static std::vector<WideFloat> lazy_step(const AbsorbingChain& chain, std::span<const double> leaving,
                                          std::span<const WideFloat> law) {
    std::vector<WideFloat> next(law.size());
    for (std::size_t k = 0; k < law.size(); ++k) {
      next[k] += law[k] * (1.1 - leaving[k]);
      for (const Link& link : chain[k]) next[link.to] += law[k] * link.weight;
    }
    return next;
  }

  /// Systematic resampling, by the weights of the boxes that the runs came from.
  [[nodiscard]] std::vector<double> resampled(const Ends& ends, std::span<const std::uint32_t> runs, std::uint64_t each,
                                              double offset) const {
    std::vector<WideFloat> weights;
    for (const std::uint32_t run : runs) weights.push_back(boxes_[run / each].weight);
    const std::vector<double> shares = shares_of(weights);
    std::vector<double> walkers;
    walkers.reserve(each * width_);
    std::size_t k = 0;
    double reached = shares.front();
    for (std::uint64_t drawn = 0; drawn < each; ++drawn) {
      const double point = (static_cast<double>(drawn) + offset) / static_cast<double>(each);
      while (reached <= point && k + 1 < runs.size()) reached += shares[++k];
      add_state(walkers, ends[runs[k]]);
    }
    return walkers;
  }

  const Network& network_;
  std::vector<kernels::BoxAxis> axes_;
  EnsembleSequence& sequence_;
  int words_;
  int width_;  ///< of a walker
  std::vector<std::uint32_t> number_of_box_;
  std::vector<WalkerBox> boxes_;
  std::vector<CountRow> counts_;  ///< between the boxes_, with earlier rounds fading
};

bool has_one_state_in_each_box(const BoxStarts& space) {
  return std::ranges::all_of(space.starts.hulls, [](kernels::Bounds hull) { return hull.low == hull.high; });
}

}  // namespace

BoxStarts starts_by_walkers(const Network& network, const Grid& grid, const BoxStarts* seeds,
                            const TransferOptions& options, EnsembleSequence& sequence) {
  Walkers walkers(network, grid, sequence);
  if (seeds != nullptr && (options.start == StartLaw::uniform || has_one_state_in_each_box(*seeds))) {
    walkers.seed(seeds, walkers.starts_in_each(options.runs, seeds->occupied.size(), 8));
    return walkers.finish(grid, &WalkerBox::walkers);
  }
  walkers.seed(seeds, seeds == nullptr ? 1 : walkers.walkers_in_each(options.runs, seeds->occupied.size()));

  // A round should carry walkers into the next boxes and no further, for they must climb box by box.
  double duration = network.model->depends_on_time() ? options.lag : options.lag / 8;
  double moved = 0;
  int round = 0;
  int calm = 0;
  int kept = 0;
  LoopCheckpoint loop_checkpoint =
      sequence.loop_checkpoint(key_of("walkers", std::min(options.runs, most_starts)),
                               [&](Archive& archive) { archive(duration, moved, round, calm, kept, walkers); });
  constexpr int most_rounds = 2000;
  for (; calm < settling_rounds && round < most_rounds; ++round, ++calm) {
    loop_checkpoint.pass();
    const std::size_t known = walkers.boxes();
    moved = walkers.run_round(duration, walkers.walkers_in_each(options.runs, known), calm);
    if (walkers.boxes() > known + (known / 50)) calm = std::min(calm, 4);
    if (moved < 0.3 && duration < options.lag) duration *= 2;
  }
  for (; kept < keeping_rounds; ++kept) {
    loop_checkpoint.pass();
    walkers.run_round(duration, walkers.walkers_in_each(options.runs, walkers.boxes()), settling_rounds + kept);
    const std::uint64_t starts = walkers.starts_in_each(options.runs, walkers.boxes(), keeping_rounds);
    walkers.keep((starts + keeping_rounds - 1) / keeping_rounds);
  }
  walkers.retire();
  loop_checkpoint.finish();
  walkers.keep_only_resting();
  BoxStarts result = walkers.finish(grid, &WalkerBox::kept);
  if (moved > 0 && moved < 0.05 && result.occupied.size() > 4) {
    result.warnings.emplace_back(
        "few trajectories leave their boxes within the lag, so the starting states may not have converged to the stationary distribution; take a longer `lag` or finer `boxes`"_message);
  }
  return result;
}

BoxStarts box_starts(const Network& network, const TransferOptions& options, EnsembleSequence& sequence) {
  const Model& model = *network.model;
  const Counts counts = counts_of(options.engine.method);
  const Grid grid = grid_of(model, options.boxes, counts);
  if (options.start == StartLaw::stationary && !fixes_state(model, grid))
    return starts_by_walkers(network, grid, nullptr, options, sequence);
  BoxStarts uniform = uniform_starts(model, grid, counts);
  if (options.start == StartLaw::uniform || has_one_state_in_each_box(uniform)) return uniform;
  return starts_by_walkers(network, grid, &uniform, options, sequence);
}

}  // namespace shoal
