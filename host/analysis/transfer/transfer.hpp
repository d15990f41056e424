// `shoal transfer`, for several models at once.
#pragma once

#include <span>

#include "host/formats/load.hpp"
#include "host/support/monitor.hpp"
#include "shoal/engine.hpp"
#include "shoal/transfer.hpp"

namespace shoal {

struct Transfer {
  std::vector<BoxModel> box_models;  ///< by model
  RunStats stats;
};

/// Throws InputError.
void check_options(const TransferOptions& options);

/// What the model must be loaded with.
std::vector<Query> queries_of(const TransferOptions& options);

Transfer transfer(std::span<const Model> models, const TransferOptions& options);

}  // namespace shoal
