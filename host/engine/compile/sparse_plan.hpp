// Decides whether a network is large and sparse, and builds the tables of kernels::Dependencies.
#pragma once

#include <optional>

#include "host/engine/compile/tape.hpp"
#include "host/model/model.hpp"
#include "host/model/reactions/timetable.hpp"
#include "host/support/row_table.hpp"

namespace shoal {

struct DependencyTables {
  std::vector<kernels::SparseReaction> reactions;
  RowTable<kernels::CountChange> shifts;
  RowTable<kernels::PooledReaction> pools;
  RowTable<int> multiplied;
  RowTable<int> readers;
  RowTable<kernels::Instruction> laws;
  std::vector<int> timed;

  template <class Place = InPlace>
  [[nodiscard]] kernels::Dependencies view(const Place& place = {}) const {
    return {place(reactions),    shifts.view(place), pools.view(place), multiplied.view(place),
            readers.view(place), laws.view(place),   place(timed),      static_cast<int>(timed.size())};
  }

  bool operator==(const DependencyTables&) const = default;
};

class SparsePlan {
 public:
  static constexpr std::size_t fewest_reactions = 100;

  /// Nothing if the direct method is likely to be faster. The choice rests on the model alone, so that a seed's
  /// result does not depend on the device or on the number of runs.
  static std::optional<SparsePlan> of(Graph& graph, const Model& model, const Timetable& timetable,
                                      std::span<const NodeId> rates);

  /// The constants of the products.
  [[nodiscard]] std::vector<NodeId> coefficients() const;
  /// The reactions whose rates read the time.
  [[nodiscard]] const std::vector<int>& timed() const { return timed_; }

  /// `leaves` has the slots of the inputs. Temporaries take slots from `first_free` on, as for write_tape.
  [[nodiscard]] DependencyTables tables(const Graph& graph, const Model& model,
                                        const std::unordered_map<NodeId, int>& leaves, const kernels::Slots& slots,
                                        int first_free, int& slot_count) const;

 private:
  /// A constant times up to two counts, of which the second may be less `taken`.
  struct Product {
    NodeId coefficient;
    std::vector<int> species;
    int taken = 0;
    std::vector<std::pair<int, NodeId>> pool;  ///< the reactions that it stands for, and the running sum of constants
  };

  static std::optional<Product> product_of(Graph& graph, const Model& model, const Reaction& reaction);
  void pool_products(Graph& graph);
  [[nodiscard]] std::vector<NodeId> rates_of(std::span<const int> reactions) const;
  [[nodiscard]] bool pays(const Graph& graph, const Model& model, const Timetable& timetable) const;

  std::vector<NodeId> rates_;
  std::vector<std::optional<Product>> products_;  ///< by reaction
  RowTable<int> readers_;                         ///< by entry of the state
  std::vector<int> timed_;
};

}  // namespace shoal
