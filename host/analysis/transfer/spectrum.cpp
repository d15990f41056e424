#include "host/analysis/transfer/spectrum.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "host/numerics/linalg/solve.hpp"
#include "host/numerics/markov/stationary.hpp"
#include "host/support/background_task.hpp"
#include "host/support/message.hpp"
#include "host/support/not_a_number.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// An eigenvalue of one class, with its right eigenvector there.
struct Candidate {
  std::size_t owner;
  Eigenpair pair;
  bool is_unit;  ///< the eigenvalue 1 of a closed class, which is exact

  [[nodiscard]] double rank() const { return is_unit ? 2 : std::abs(pair.value); }
};

/// No eigenvalue of a class is larger than this.
double largest_row_sum(const CountMatrix& matrix) {
  std::vector<double> sums(matrix.size());
  matrix.for_each(Side::right, [&](std::size_t i, std::size_t /*j*/, double value) { sums[i] += value; });
  return std::ranges::max(sums);
}

std::vector<Candidate> leading_candidates(const Chain& chain, std::size_t count, const DenseAlgebra& dense,
                                          bool& nearest_to_one) {
  std::vector<Candidate> best;
  for (std::size_t c = 0; c < chain.classes.size() && best.size() < count; ++c) {
    if (chain.classes[c].closed)
      best.push_back({c, {1, std::vector<Complex>(chain.classes[c].states.size(), 1)}, true});
  }
  for (std::size_t c = 0; c < chain.classes.size(); ++c) {
    const CommunicatingClass& own = chain.classes[c];
    if (best.size() == count && largest_row_sum(own.inner) <= best.back().rank()) continue;
    Eigenpairs found = leading_eigenpairs(own.inner, Side::right, count, dense);
    nearest_to_one = nearest_to_one || found.nearest_to_one;
    for (std::size_t k = own.closed ? 1 : 0; k < found.pairs.size(); ++k)
      best.push_back({c, std::move(found.pairs[k]), false});
    std::ranges::stable_sort(best, std::greater{}, &Candidate::rank);
    best.resize(std::min(best.size(), count));
  }
  return best;
}

struct SamplingError {
  double of_value = 0;
  double of_modulus = 0;
};

/// To first order an eigenvalue moves by l dP r / (l r), and the rows of P are independent multinomials.
SamplingError sampling_error(const CountMatrix& matrix, const Eigenpair& right, const std::vector<Eigenpair>& lefts) {
  const auto overlap = [&](const Eigenpair& left) {
    Complex sum = 0;
    for (std::size_t i = 0; i < matrix.size(); ++i) sum += left.vector[i] * right.vector[i];
    return std::abs(left.value - right.value) < 1e-6 ? sum : 0;
  };
  // Left eigenvectors are orthogonal to all right ones but their own, which tells apart close eigenvalues.
  const Eigenpair& left =
      *std::ranges::max_element(lefts, {}, [&](const Eigenpair& l) { return std::abs(overlap(l)); });
  const Complex norm = overlap(left);
  if (norm == 0.0) return {.of_value = not_a_number, .of_modulus = not_a_number};

  const Complex phase = right.value == 0.0 ? 1 : std::abs(right.value) / right.value;
  double radial = 0;
  double tangential = 0;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    const Complex weight = phase * left.vector[i] / norm;
    const Complex mean = right.value * right.vector[i];
    const auto add = [&](double count, Complex end_value) {
      const Complex move = weight * (end_value - mean) * matrix.scale[i];
      radial += count * move.real() * move.real();
      tangential += count * move.imag() * move.imag();
    };
    double exits = std::round(1 / matrix.scale[i]);
    for (const CountEntry& entry : matrix.rows[i]) {
      add(entry.count(), right.vector[entry.column()]);
      exits -= entry.count();
    }
    add(exits, 0);
  }
  return {.of_value = std::sqrt(radial + tangential), .of_modulus = std::sqrt(radial)};
}

/// Extends an eigenvector from its class to those that lead to it, and scales its largest entry to 1.
/// It is NaN throughout if one of them has the same eigenvalue, for then there may be no eigenvector.
std::vector<Complex> eigenfunction(const Chain& chain, const Candidate& candidate, const DenseAlgebra& dense) {
  std::vector<Complex> function(chain.size);
  if (candidate.is_unit && chain.closed_classes == 1) {
    std::ranges::fill(function, 1);
    return function;
  }
  for (std::size_t c = candidate.owner; c < chain.classes.size(); ++c) {
    const CommunicatingClass& own = chain.classes[c];
    std::vector<Complex> fed(own.states.size());
    for (std::size_t k = 0; k < fed.size(); ++k) {
      for (const CountEntry& exit : own.exits[k]) fed[k] += own.inner.scale[k] * exit.count() * function[exit.column()];
    }
    if (c != candidate.owner && std::ranges::all_of(fed, [](Complex x) { return x == 0.0; })) continue;
    const auto values = c == candidate.owner ? candidate.pair.vector
                                             : solve_shifted(own.inner, Side::right, candidate.pair.value, fed, dense);
    if (!values) return std::vector<Complex>(chain.size, {not_a_number, not_a_number});
    for (std::size_t k = 0; k < fed.size(); ++k) function[own.states[k]] = (*values)[k];
  }
  const Complex largest = *std::ranges::max_element(function, {}, [](Complex x) { return std::abs(x); });
  for (Complex& x : function) x = (x / largest) + Complex{};
  return function;
}

/// Adds to the distribution what leaves a transient class, of the mass that arrives in its states.
void pass_on(const CommunicatingClass& own, const std::vector<Complex>& arriving, const DenseAlgebra& dense,
             std::vector<double>& law) {
  const auto visits = solve_shifted(own.inner, Side::left, 1, arriving, dense);
  if (!visits) {
    throw ComputationError(
        "the boxes are disconnected, and too weakly linked to say where trajectories end; take a longer "
        "`lag`"_message);
  }
  for (std::size_t k = 0; k < arriving.size(); ++k) {
    for (const CountEntry& exit : own.exits[k])
      law[exit.column()] += std::max(0.0, (*visits)[k].real()) * own.inner.scale[k] * exit.count();
  }
}

}  // namespace

Spectrum spectrum_of(const Chain& chain, double lag, std::size_t count, const DenseAlgebra& dense) {
  Spectrum spectrum;
  const auto find_lefts = [&](std::size_t owner, const DenseAlgebra& algebra) {
    return leading_eigenpairs(chain.classes[owner].inner, Side::left, count + 1, algebra).pairs;
  };
  const std::size_t largest =
      std::ranges::max_element(chain.classes, {}, [](const CommunicatingClass& own) { return own.states.size(); }) -
      chain.classes.begin();
  const bool is_large = chain.classes[largest].states.size() > 2000;
  BackgroundTask<std::vector<Eigenpair>> of_largest(
      is_large && chain.is_sampled && dense.has_spare_thread,
      [&](const Poll& poll) { return find_lefts(largest, is_large ? DenseAlgebra{.poll = poll} : dense); });
  LeftPairs& lefts = spectrum.lefts;
  for (const Candidate& candidate : leading_candidates(chain, count, dense, spectrum.nearest_to_one)) {
    SamplingError error;
    spectrum.are_close.push_back(false);
    if (const std::size_t owner = candidate.owner; !candidate.is_unit && chain.is_sampled) {
      if (!lefts.contains(owner))
        lefts[owner] = owner == largest ? of_largest.get(dense.poll) : find_lefts(owner, dense);
      error = sampling_error(chain.classes[owner].inner, candidate.pair, lefts[owner]);
      // Its own value is among those of the left vectors. Two that part with the square root of the noise are 4 errors
      // apart for each standard deviation of that noise.
      const auto is_near = [&](const Eigenpair& left) {
        return !(std::abs(left.value - candidate.pair.value) > 1e-12 + (16 * error.of_value));
      };
      spectrum.are_close.back() = std::ranges::count_if(lefts[owner], is_near) > 1;
    }
    const double modulus = std::abs(candidate.pair.value);
    const double timescale = modulus < 1 - 1e-14 ? -lag / std::log(modulus) : std::numeric_limits<double>::infinity();
    spectrum.modes.push_back(
        {.eigenvalue = candidate.pair.value + Complex{},
         .standard_error = error.of_value,
         .timescale = timescale,
         .timescale_error = chain.is_sampled ? timescale * timescale * error.of_modulus / (lag * modulus) : 0,
         .eigenfunction = eigenfunction(chain, candidate, dense)});
  }
  return spectrum;
}

std::vector<double> long_run_distribution(const Chain& chain, const LeftPairs& lefts, const DenseAlgebra& dense) {
  const bool is_unique = chain.closed_classes == 1;
  std::vector<double> law(chain.size, 1 / static_cast<double>(chain.size));
  // Upstream first, each class passes all its mass on, until it comes to rest in the closed ones.
  for (auto own = chain.classes.rbegin(); own != chain.classes.rend(); ++own) {
    std::vector<Complex> arriving;
    double mass = 0;
    for (const std::uint32_t state : own->states) {
      mass += law[state];
      arriving.emplace_back(std::exchange(law[state], 0));
    }
    if (own->closed) {
      const auto known = lefts.find(&*own - chain.classes.data());
      const std::vector<double> inside = stationary_distribution(
          own->inner, known == lefts.end() ? std::span<const Complex>() : known->second.front().vector, dense.poll);
      for (std::size_t k = 0; k < inside.size(); ++k) law[own->states[k]] = (is_unique ? 1 : mass) * inside[k];
    } else if (!is_unique) {
      pass_on(*own, arriving, dense, law);
    }
  }
  return law;
}

}  // namespace shoal
