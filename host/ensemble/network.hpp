// A model compiled for one stepper: the tables and tapes that the kernels read.
#pragma once

#include "host/ensemble/jump_tables.hpp"
#include "host/ensemble/tape.hpp"
#include "host/model/model.hpp"

namespace shoal {

/// All of a network but its numbers. Networks of one structure run side by side in one block of lanes.
struct Structure {
  kernels::Shape shape{};
  kernels::Slots slots{};
  RowTable<kernels::Change> changes;
  RowTable<kernels::Need> needs;
  RowTable<kernels::Store> stores;
  JumpTables jumps;
  std::array<Tape, kernels::program_count> tapes;

  /// A view, valid for as long as this is.
  [[nodiscard]] kernels::Layout layout() const;

  bool operator==(const Structure&) const = default;
};

struct Network {
  const Model* model;
  Structure structure;
  std::vector<double> inputs;  ///< the initial state, and then the constants
};

/// Throws InputError if the method or the precision cannot take the model, which must outlive the network.
Network compile(const Model& model, const EngineOptions& options);

}  // namespace shoal
