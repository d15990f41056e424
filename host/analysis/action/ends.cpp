#include "host/analysis/action/ends.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "host/model/reactions/conservation.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Changes the species that were not given until the laws hold, by projecting on each law and on the positive counts in
/// turn.
bool keep_laws(std::span<const ConservationLaw> laws, PathEnd& end) {
  const auto is_open = [&](const Amount& term) { return std::ranges::count(end.given, term.species) == 0; };
  for (int sweep = 0; sweep < 10'000; ++sweep) {
    bool is_kept = true;
    for (const ConservationLaw& law : laws) {
      double missing = law.total;
      double size = std::abs(law.total);
      double squares = 0;
      for (const Amount& term : law.weights) {
        missing -= term.count * end.state[term.species];
        size += std::abs(term.count) * end.state[term.species];
        if (is_open(term)) squares += term.count * term.count;
      }
      is_kept = is_kept && std::abs(missing) <= (squares > 0 ? 1e-13 : 1e-7) * size;
      for (const Amount& term : law.weights) {
        if (is_open(term))
          end.state[term.species] = std::max(0.0, end.state[term.species] + (term.count * missing / squares));
      }
    }
    if (is_kept) return true;
  }
  return false;
}

}  // namespace

MatrixXd PathEnd::freedom(const Field& field) const {
  const Index size = field.dimensions();
  MatrixXd open = MatrixXd::Identity(size, size);  // projects on what is still free
  const auto remove = [&](const VectorXd& direction) {
    const VectorXd rest = open * direction;
    if (rest.norm() <= 1e-8 * direction.norm()) return VectorXd();
    open -= rest.normalized() * rest.normalized().transpose();
    return VectorXd(rest.normalized());
  };
  for (const int species : given) remove(field.to_counts().row(species));
  MatrixXd directions(size, 0);
  for (Index k = 0; k < size; ++k) {
    const VectorXd direction = remove(VectorXd::Unit(size, k));
    if (direction.size() == 0) continue;
    directions.conservativeResize(size, directions.cols() + 1);
    directions.rightCols(1) = direction;
  }
  return directions;
}

PathEnd path_end(const Model& model, const std::string& option, std::span<const NamedFormula> counts,
                 const VectorXd& nearby) {
  PathEnd end{.state = nearby, .given = {}};
  const Quantity* query = model.query(option);
  for (const auto& [name, formula] : counts) {
    if (std::ranges::count(counts, name, &NamedFormula::name) > 1)
      throw InputError(fmt::format("{}: '{}' is named twice", option, name));
    end.given.push_back(model.species_number(name, option));
    const Node count = model.graph[(query++)->node];
    if (!count.is_constant() || !(count.value >= 0) || std::isinf(count.value)) {
      throw InputError(fmt::format(
          "{}: the count of '{}' must be a number from 0 up, or an expression of the parameters", option, name));
    }
    end.state[end.given.back()] = count.value;
  }
  const std::vector<ConservationLaw> laws = conservation_laws(model);
  if (keep_laws(solve_laws(laws, end.given), end)) return end;
  std::vector<std::string> texts;
  for (const ConservationLaw& law : laws) texts.push_back(describe(model, law));
  throw InputError(
      fmt::format("{}: such a state cannot be reached, since the reactions keep {}", option, list_some(texts, 4)));
}

PathEnd extinctions_of(const Model& model, const PathEnd& end, const VectorXd& nearby) {
  PathEnd boundary{.state = nearby, .given = end.given};
  std::erase_if(boundary.given, [&](int species) { return end.state[species] > 0; });
  for (const int species : boundary.given) boundary.state[species] = 0;
  return keep_laws(solve_laws(conservation_laws(model), boundary.given), boundary) ? boundary : end;
}

}  // namespace shoal
