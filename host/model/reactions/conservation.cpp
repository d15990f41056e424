#include "host/model/reactions/conservation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "host/model/expression/evaluator.hpp"
#include "host/model/reactions/complement.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// A sparse vector of whole numbers over the species, sorted and without zeros.
using Vector = std::vector<Amount>;

double weight_of(const Vector& v, int species) {
  const auto found = std::ranges::lower_bound(v, species, {}, &Amount::species);
  return found != v.end() && found->species == species ? found->count : 0;
}

double dot(const Vector& a, const Vector& b) {
  if (a.size() > b.size()) return dot(b, a);
  double sum = 0;
  for (const Amount& entry : a) sum += entry.count * weight_of(b, entry.species);
  return sum;
}

/// (p a + q b) / divisor, with the greatest divisor that keeps it whole. Returns the divisor.
double combine(double p, const Vector& a, double q, const Vector& b, Vector& result) {
  Vector sum;
  sum.reserve(a.size() + b.size());
  long divisor = 0;
  for (auto i = a.begin(), k = b.begin(); i != a.end() || k != b.end();) {
    const int species = k == b.end() || (i != a.end() && i->species < k->species) ? i->species : k->species;
    double count = 0;
    if (i != a.end() && i->species == species) count += p * (i++)->count;
    if (k != b.end() && k->species == species) count += q * (k++)->count;
    exact_weight(count);
    if (divisor != 1) divisor = std::gcd(divisor, static_cast<long>(count));
    if (count != 0) sum.push_back({.species = species, .count = count});
  }
  for (Amount& entry : sum) entry.count /= static_cast<double>(divisor);
  result = std::move(sum);
  return static_cast<double>(std::max(divisor, 1L));
}

std::vector<Vector> unit_vectors(std::size_t size) {
  std::vector<Vector> units(size);
  for (std::size_t i = 0; i < size; ++i) units[i] = {{.species = static_cast<int>(i), .count = 1}};
  return units;
}

bool is_affine_in_species(const Model& model, NodeId root) {
  const Graph& graph = model.graph;
  const auto is_constant = [&](NodeId id) { return graph[id].is_constant(); };
  return std::ranges::all_of(graph.reachable({&root, 1}, is_constant), [&](NodeId id) {
    const Node node = graph[id];
    if (node.is_constant()) return true;
    if (node.kind == Node::Kind::state) return std::cmp_less(node.index, model.species.size());
    if (node.op == Op::multiply) return is_constant(node.operand[0]) || is_constant(node.operand[1]);
    if (node.op == Op::divide) return is_constant(node.operand[1]);
    return node.op == Op::add || node.op == Op::subtract || node.op == Op::negate;
  });
}

/// Whole directions that hold a change. An entry that is no simple fraction gets a direction of its own.
std::vector<Vector> whole_moves(const Vector& change) {
  const auto is_whole = [](const Amount& entry) {
    return entry.count == std::floor(entry.count) && std::abs(entry.count) < 0x1p52;
  };
  // Divisible by 1 to 16 and by 10,000, so that halves, thirds and short decimals become whole.
  const double scale = std::ranges::all_of(change, is_whole) ? 1 : 720720.0 * 125;
  std::vector<Vector> moves;
  Vector together;
  for (const auto& [species, count] : change) {
    const double scaled = count * scale;
    const double whole = std::round(scaled);
    if (std::abs(scaled) < 0x1p52 && std::abs(scaled - whole) <= 1e-12 * std::abs(whole)) {
      together.push_back({.species = species, .count = whole});
    } else {
      moves.push_back({{.species = species, .count = 1}});
    }
  }
  std::ranges::sort(together);
  combine(1, together, 0, {}, moves.emplace_back());
  return moves;
}

/// Directions that hold the change which an event makes in the state `offset` away from the initial one.
std::vector<Vector> event_moves(const Model& model, const Event& event, const Vector& offset) {
  std::vector<double> state = model.initial_state();
  for (const Amount& entry : offset) state[entry.species] += entry.count;
  Vector change;
  for (const Assignment& assignment : event.assignments) {
    if (std::cmp_greater_equal(assignment.target, model.species.size())) continue;
    const double value = is_affine_in_species(model, assignment.value)
                             ? evaluate(model.graph, assignment.value, state, 0)
                             : not_a_number;
    change.push_back({.species = assignment.target, .count = value - state[assignment.target]});
  }
  return whole_moves(change);
}

bool has_negative(const Vector& v) {
  return std::ranges::any_of(v, [](const Amount& entry) { return entry.count < 0; });
}

/// The minimal nonnegative vectors orthogonal to all moves (Farkas' algorithm). There can be exponentially
/// many, so it gives up, with none, when they grow too numerous.
std::vector<Vector> nonnegative_laws(std::size_t species, const std::vector<Vector>& moves) {
  constexpr std::size_t most = 1000;
  const auto covers = [](const Vector& a, const Vector& b) {
    return std::ranges::includes(a, b, {}, &Amount::species, &Amount::species);
  };
  std::vector<Vector> laws = unit_vectors(species);
  for (const Vector& move : moves) {
    std::vector<Vector> kept;
    std::vector<Vector> rising;
    std::vector<Vector> falling;
    for (Vector& law : laws) {
      const double product = dot(law, move);
      std::vector<Vector>& changing = product > 0 ? rising : falling;
      (product == 0 ? kept : changing).push_back(std::move(law));
    }
    if (kept.size() + (rising.size() * falling.size()) > most) return {};
    for (const Vector& up : rising) {
      for (const Vector& down : falling) {
        Vector sum;
        combine(-dot(down, move), up, dot(up, move), down, sum);
        if (std::ranges::any_of(kept, [&](const Vector& law) { return covers(sum, law); })) continue;
        std::erase_if(kept, [&](const Vector& law) { return covers(law, sum); });
        kept.push_back(std::move(sum));
      }
    }
    laws = std::move(kept);
  }
  return laws;
}

/// Changes to a basis with as many nonnegative laws as possible, in the order of the species.
void make_readable(std::vector<Vector>& basis, std::size_t species, const std::vector<Vector>& moves) {
  for (Vector& law : basis) {
    if (law.front().count < 0) combine(-1, law, 0, {}, law);
  }

  if (std::ranges::any_of(basis, has_negative)) {
    std::vector<Vector> candidates = nonnegative_laws(species, moves);
    candidates.insert(candidates.end(), basis.begin(), basis.end());
    basis.clear();
    Complement complement(species);
    for (Vector& candidate : candidates) {
      if (complement.exclude(candidate)) basis.push_back(std::move(candidate));
    }
  }
  std::ranges::stable_sort(basis, {}, [](const Vector& v) { return v.front().species; });
}

}  // namespace

std::vector<ConservationLaw> conservation_laws(const Model& model, const std::vector<bool>& fires) {
  // `moves` grows to span every change of state. An affine event is pinned down by what it does at the
  // initial state and one step from there along each move.
  Complement kept(model.species.size());
  std::vector<Vector> moves;
  const auto add_moves = [&](const std::vector<Vector>& more) {
    for (const Vector& move : more) {
      if (kept.exclude(move)) moves.push_back(move);
    }
  };
  for (std::size_t j = 0; j < model.reactions.size(); ++j) {
    if (fires.empty() || fires[j]) add_moves(whole_moves(model.reactions[j].change));
    for (const Burst& burst : model.reactions[j].bursts) add_moves({{{burst.species, 1}}});
  }
  for (int iterate = 0; std::cmp_less(iterate, model.signed_species); ++iterate) add_moves({{{iterate, 1}}});
  for (std::size_t probe = 0; probe <= moves.size() && kept.dimension() > 0; ++probe) {
    for (const Event& event : model.events) {
      add_moves(event_moves(model, event, probe == 0 ? Vector{} : moves[probe - 1]));
    }
  }
  std::vector<Vector> basis = kept.basis();
  make_readable(basis, model.species.size(), moves);

  const std::vector<double> state = model.initial_state();
  std::vector<ConservationLaw> laws;
  for (Vector& weights : basis) {
    double total = 0;
    for (const Amount& entry : weights) total += entry.count * state[entry.species];
    laws.push_back({.weights = std::move(weights), .total = total});
  }
  return laws;
}

std::string describe(const Model& model, const ConservationLaw& law) {
  Vector weights = law.weights;
  std::ranges::sort(weights);
  std::string text;
  for (const Amount& entry : weights) {
    if (entry.count < 0) text += text.empty() ? "-" : " - ";
    if (entry.count > 0 && !text.empty()) text += " + ";
    if (std::abs(entry.count) != 1) text += fmt::format("{} ", std::abs(entry.count));
    text += model.species[entry.species].name;
  }
  return fmt::format("{} = {}", text, law.total);
}

std::vector<ConservationLaw> solve_laws(std::span<const ConservationLaw> laws, std::span<const int> kept_free) {
  return solve_laws_by(laws, [&](int species) { return static_cast<double>(std::ranges::count(kept_free, species)); });
}

std::vector<ConservationLaw> solve_laws_by(std::span<const ConservationLaw> laws,
                                           const std::function<double(int)>& rank) {
  std::vector<ConservationLaw> solved(laws.begin(), laws.end());
  std::vector<int> pivots;
  for (const ConservationLaw& law : solved) {
    // The smallest weight leaves the fewest fractions.
    const Amount pivot = *std::ranges::min_element(law.weights, {}, [&](const Amount& entry) {
      return std::tuple(rank(entry.species), std::abs(entry.count), -entry.species);
    });
    pivots.push_back(pivot.species);
    for (ConservationLaw& other : solved) {
      const double weight = weight_of(other.weights, pivot.species);
      if (&other == &law || weight == 0) continue;
      const double divisor = combine(pivot.count, other.weights, -weight, law.weights, other.weights);
      other.total = ((pivot.count * other.total) - (weight * law.total)) / divisor;
    }
  }
  for (std::size_t k = 0; k < solved.size(); ++k) {
    std::ranges::stable_partition(solved[k].weights, [&](const Amount& entry) { return entry.species == pivots[k]; });
  }
  return solved;
}

std::vector<double> ceilings_of(const Model& model, std::span<const ConservationLaw> laws) {
  std::vector<double> ceilings(model.species.size(), std::numeric_limits<double>::infinity());
  for (const ConservationLaw& law : laws) {
    if (std::ranges::any_of(law.weights, [](const Amount& term) { return term.count < 0; })) continue;
    for (const auto& [species, weight] : law.weights)
      ceilings[species] = std::min(ceilings[species], law.total / weight);
  }
  return ceilings;
}

std::vector<int> free_species(const Model& model, std::span<const int> preferred) {
  const std::vector<ConservationLaw> laws = conservation_laws(model);
  std::vector<int> free(model.species.size());
  std::iota(free.begin(), free.end(), 0);
  std::ranges::stable_partition(free, [&](int species) { return std::ranges::count(preferred, species) > 0; });
  const std::vector<int> earliest(free.begin(), free.end() - std::ssize(laws));
  for (const ConservationLaw& law : solve_laws(laws, earliest)) std::erase(free, law.weights.front().species);
  return free;
}

}  // namespace shoal
