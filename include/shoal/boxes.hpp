// A grid of equal boxes over some species and observables.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#pragma GCC visibility push(default)
namespace shoal {

struct Bounds {
  double low;
  double high;
};

/// The largest count of a species that the master equation keeps.
struct Bound {
  std::string species;
  double count;
};

/// What the user asks for on one axis.
struct AxisRequest {
  std::string name;  ///< of a species or an observable
  std::size_t count;
  std::optional<Bounds> range;  ///< by default, what the conservation laws leave
};

struct Axis {
  std::string name;
  int quantity;  ///< its number among the species and then the observables
  std::uint32_t count;
  Bounds range;

  /// Where the box with this index starts. The last ends at edge(count).
  [[nodiscard]] double edge(std::size_t index) const;
};

/// Boxes are numbered with the last axis running fastest.
struct Grid {
  std::vector<Axis> axes;

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] std::size_t index_along(std::size_t axis, std::size_t box) const;
  /// Such as "A in [0, 10)".
  [[nodiscard]] std::string describe(std::size_t box) const;
};

}  // namespace shoal
#pragma GCC visibility pop
