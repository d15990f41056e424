#include "host/model/reactions/complement.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "shoal/error.hpp"

namespace shoal {

double exact_weight(double weight) {
  if (std::abs(weight) < 0x1p52) return weight;
  throw ComputationError("the weights of a conservation law are too large to be exact");
}

Complement::Complement(std::size_t species) : vectors_(species), holders_(species), dimension_(species) {
  for (std::size_t k = 0; k < species; ++k) {
    vectors_[k][static_cast<int>(k)] = 1;
    holders_[k].insert(k);
  }
}

std::map<std::size_t, double> Complement::products_with(std::span<const Amount> move) const {
  std::map<std::size_t, double> products;
  for (const auto& [species, count] : move) {
    for (const std::size_t number : holders_[species]) products[number] += count * vectors_[number].at(species);
  }
  std::erase_if(products, [](const auto& entry) { return entry.second == 0; });
  return products;
}

bool Complement::exclude(std::span<const Amount> move) {
  std::map<std::size_t, double> products = products_with(move);
  if (products.empty()) return false;
  const auto [pivot, own] =
      *std::ranges::min_element(products, {}, [&](const auto& entry) { return vectors_[entry.first].size(); });
  products.erase(pivot);
  const Weights removed = std::exchange(vectors_[pivot], {});
  for (const auto& entry : removed) holders_[entry.first].erase(pivot);
  for (const auto& [number, product] : products)
    combine(number, std::lround(exact_weight(own)), -std::lround(exact_weight(product)), removed);
  --dimension_;
  return true;
}

void Complement::combine(std::size_t number, long p, long q, const Weights& other) {
  const long common = p < 0 ? -std::gcd(p, q) : std::gcd(p, q);
  p /= common;
  q /= common;
  Weights& own = vectors_[number];
  for (auto entry = own.begin(); p != 1 && entry != own.end(); ++entry)
    entry->second = exact_weight(entry->second * static_cast<double>(p));
  for (const auto& [species, weight] : other) {
    holders_[species].insert(number);
    own[species] += weight * static_cast<double>(q);
    if (exact_weight(own[species]) != 0) continue;
    own.erase(species);
    holders_[species].erase(number);
  }
  long divisor = 0;
  for (auto entry = own.begin(); divisor != 1 && entry != own.end(); ++entry)
    divisor = std::gcd(divisor, std::lround(entry->second));
  for (auto entry = own.begin(); divisor != 1 && entry != own.end(); ++entry)
    entry->second /= static_cast<double>(divisor);
}

std::vector<std::vector<Amount>> Complement::basis() const {
  std::vector<std::vector<Amount>> basis;
  for (const Weights& weights : vectors_) {
    if (!weights.empty()) basis.push_back(nonzero_amounts(weights));
  }
  return basis;
}

}  // namespace shoal
