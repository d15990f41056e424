#include "host/methods/projection/grid_refinement.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "host/methods/projection/truncation.hpp"
#include "host/model/checks/additions.hpp"
#include "host/model/checks/obstacles.hpp"
#include "host/model/reactions/conservation.hpp"
#include "host/numerics/markov/balance.hpp"
#include "host/support/message.hpp"
#include "host/support/wording.hpp"

namespace shoal {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();

double power_of_two_below(double x) { return std::exp2(std::floor(std::log2(x))); }

double change_between(const LatticeAnswer& coarse, const LatticeAnswer& fine) {
  if (coarse.measures.size() != fine.measures.size()) return endless;
  double change = 0;
  for (std::size_t k = 0; k < fine.measures.size(); ++k) {
    const double before = coarse.measures[k].value;
    const auto [now, scale] = fine.measures[k];
    if (before == now || (std::isnan(before) && std::isnan(now))) continue;
    change = std::isfinite(now - before) ? std::max(change, std::abs(now - before) / scale) : endless;
  }
  return change;
}

class Refinement {
 public:
  Refinement(const Model& model, const EquationOptions& options, Lattice lattice,
             const std::function<LatticeAnswer(const Lattice&)>& solve)
      : solve_(solve),
        lattice_(std::move(lattice)),
        dimensions_(std::max<std::size_t>(free_species(model).size(), 1)),
        is_size_given_(options.cells.has_value()),
        most_cells_(static_cast<double>(options.cells.value_or(dimensions_ < 3 ? 300'000 : 60'000))) {
    std::vector<double> ceilings = ceilings_of(model, conservation_laws(model));
    for (const Bound& wall : lattice_.walls) {
      double& ceiling = ceilings[model.species_number(wall.species, "`bound`"_message)];
      ceiling = std::min(ceiling, wall.count);
    }
    double extent = 0;
    for (const int species : free_species(model)) {
      const double ceiling = ceilings[species];
      extent = std::max(extent, std::isinf(ceiling) ? model.graph[model.species[species].node].value : ceiling);
      if (ceiling > 0) coarsest_ = std::min(coarsest_, power_of_two_below(ceiling / 2));
    }
    constexpr std::array cells_across{512, 32, 8};
    lattice_.spacing =
        std::min(coarsest_, power_of_two_below(std::max(extent / cells_across.at(dimensions_ - 1), 1.0)));
  }

  FokkerPlanckGrid run() {
    solve_first_two();
    while (is_worth_halving()) {
      try {
        halve();
      } catch (const TooManyStates&) {
        break;
      } catch (const ChainTooLarge&) {
        break;
      }
    }
    return grid_;
  }

 private:
  /// How far the counts go is not known beforehand, so the first lattice is coarsened until it is small.
  void solve_first_two() {
    constexpr int most_attempts = 16;
    for (int attempt = 1;; ++attempt) {
      const double spacing = lattice_.spacing;
      const bool is_last = spacing >= coarsest_ || attempt == most_attempts;
      try {
        lattice_.reach.clear();
        change_ = endless;
        lattice_.most_cells = is_last ? most_cells_ : std::min(most_cells_ / growth() / growth(), 8000.0);
        answer_ = solve_(lattice_);
        lattice_.most_cells = most_cells_;
        halve();
        return;
      } catch (const TooManyStates& error) {
        if (is_last && is_size_given_)
          throw InputError(fmt::format("`cells`: too few for any grid: {}"_message, error.what()));
        if (is_last) throw;
      }
      lattice_.spacing = std::min(coarsest_, spacing * (dimensions_ == 1 ? 4 : 2));
    }
  }

  void halve() {
    lattice_.spacing /= 2;
    lattice_.reach = answer_.reach;
    LatticeAnswer finer = solve_(lattice_);
    earlier_change_ = std::exchange(change_, change_between(answer_, finer));
    // The changes still to come are a geometric series. It falls slowly while a layer at a boundary is not resolved.
    const double still_to_come = 1 / std::max((earlier_change_ / change_) - 1, 0.1);
    // Two lattices may agree by chance. At second order, a change is a quarter of the one before it.
    const double least_error = std::isfinite(earlier_change_) ? earlier_change_ / 4 : 0;
    grid_ = {.spacing = lattice_.spacing,
             .cells = finer.cells,
             .error = std::max(change_ * std::fmax(still_to_come, 1.0), least_error)};
    // Explicit steps shrink with the square of the spacing. In one dimension implicit ones take over, which do not.
    const double most_growth = dimensions_ == 1 ? growth() : 4 * growth();
    next_work_ = finer.work * std::clamp(finer.work / std::max(answer_.work, 1.0), growth(), most_growth);
    answer_ = std::move(finer);
  }

  [[nodiscard]] bool is_worth_halving() const {
    constexpr double tolerance = 1e-4;
    constexpr double most_work = 1.5e10;
    const double next_cells = growth() * static_cast<double>(grid_.cells);
    if (grid_.spacing < 1e-6) return false;
    if (is_size_given_) return next_cells <= 1.25 * most_cells_;  // the boundary grows less than the inside
    const bool is_settled = grid_.error <= tolerance && std::isfinite(earlier_change_);
    return !is_settled && next_cells <= most_cells_ && next_work_ <= most_work;
  }

  [[nodiscard]] double growth() const { return std::exp2(dimensions_); }

  const std::function<LatticeAnswer(const Lattice&)>& solve_;
  Lattice lattice_;
  std::size_t dimensions_;
  bool is_size_given_;
  double most_cells_;
  double coarsest_ = endless;  ///< the spacing that leaves each species room to move
  LatticeAnswer answer_;
  FokkerPlanckGrid grid_;
  double change_ = endless;  ///< from the lattice before
  double earlier_change_ = endless;
  double next_work_ = 0;
};

void check_events(const Model& model) {
  const std::vector<bool> reads_species = reading_species(model.graph, model);
  for (const Event& event : model.events) {
    const bool is_random =
        reads_species[event.condition] || std::ranges::any_of(event.assignments, [&](const Assignment& own) {
          return own.target < std::ssize(model.species) || reads_species[own.value];
        });
    if (!is_random) continue;
    throw InputError(fmt::format(
        "{}: `equation fokker-planck` takes no event that reads or sets a species; simulate with `method sde`"_message,
        event.place));
  }
}

}  // namespace

void check_equation(const Model& model, const EquationOptions& options) {
  if (options.kind == Equation::master) {
    if (options.cells) throw InputError("`cells`: only `equation fokker-planck` has a grid"_message);
    return;
  }
  if (options.cells && (*options.cells < 16 || *options.cells > 10'000'000))
    throw InputError("`cells`: a grid needs at least 16, and the limit is 1e7"_message);
  require_kind(model, Takes::reaction_networks, "`equation fokker-planck`"_message);
  refuse(model, all_additions, "`equation fokker-planck`"_message, "the master equation or simulation");
  check_events(model);
  std::vector<std::string> names;
  for (const int species : free_species(model)) names.push_back(model.species[species].name);
  if (names.size() <= 3) return;
  throw InputError(fmt::format(
      "`equation fokker-planck`: the limit is three dimensions, but the conservation laws leave {} species free ({}); simulate with `method sde`"_message,
      names.size(), list_some(names, 5)));
}

FokkerPlanckGrid refine_grid(const Model& model, const EquationOptions& options, Lattice lattice,
                             const std::function<LatticeAnswer(const Lattice&)>& solve) {
  return Refinement(model, options, std::move(lattice), solve).run();
}

void warn_of_grid(const FokkerPlanckGrid& grid, std::vector<std::string>& warnings) {
  if (grid.error <= 0.02) return;
  warnings.push_back(fmt::format(
      "the grid of {} cells is too coarse: the result may be off by {:.2g}%; allow more `cells`, or simulate with `method sde`"_message,
      grid.cells, 100 * grid.error));
}

}  // namespace shoal
