// What a fit estimates: parameters of the model, and numbers in the distributions of the noise.
#pragma once

#include "host/analysis/infer/problem/timeline.hpp"

namespace shoal::inference {

/// Searches move on a scale that has no ends.
struct Scale {
  double low;   ///< may be infinite
  double high;  ///< may be infinite, and is if `low` is

  [[nodiscard]] double to_free(double value) const;
  [[nodiscard]] double from_free(double free) const;
  /// The derivative of from_free.
  [[nodiscard]] double slope(double free) const;
};

struct Unknown {
  std::string name;
  double start;
  Scale scale;
  std::optional<std::size_t> law;  ///< of the noise, if it is no parameter
  std::size_t argument = 0;
};

/// Throws InputError.
std::vector<Unknown> unknowns_of(const Model& model, const Channels& channels, std::span<const std::string> names);

/// The arguments of each distribution, with these values for the unknowns among them.
std::vector<std::vector<std::string>> arguments_at(const Channels& channels, std::span<const Unknown> unknowns,
                                                   std::span<const double> values);

}  // namespace shoal::inference
