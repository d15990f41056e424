// Edges that exist only for a while.
#pragma once

#include "host/model/agents/graphs/adjacency.hpp"

namespace shoal {

constexpr double most_contacts = 1e8;

/// Owns the tables of a kernels::ContactList.
struct Contacts {
  /// The contacts must not be empty. `weights` is by contact, or empty. Their places are filled in here.
  Contacts(std::vector<kernels::Contact> contacts, const std::vector<double>& contact_weights, double repeats_after);

  [[nodiscard]] double weight(std::size_t number) const { return weights.empty() ? 1 : weights[number]; }
  /// The edges that exist at this time.
  [[nodiscard]] Adjacency at(double time, std::uint32_t nodes) const;

  std::vector<kernels::Contact> list;  ///< by start; the times count from the start of a run
  std::vector<double> weights;
  std::vector<std::uint32_t> by_end;
  std::vector<double> latest_ends;
  double period;  ///< 0 if they do not repeat
  std::uint32_t most_at_once = 0;
};

}  // namespace shoal
