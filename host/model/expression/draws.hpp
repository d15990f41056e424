// The distributions that formulas can draw from, as the host knows them. kernels/random/distributions.hpp samples them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "host/model/expression/term.hpp"

namespace shoal {

struct DrawForm {
  Op op;
  std::string_view name;
  std::array<std::string_view, 2> arguments;  ///< the second may be empty
  std::string_view demand;                    ///< what they must be
  bool is_discrete;

  [[nodiscard]] std::size_t arity() const { return arguments[1].empty() ? 1 : 2; }
  /// Such as "gamma(shape, rate)".
  [[nodiscard]] std::string spelling() const;
};

std::span<const DrawForm> draw_forms();
const DrawForm& form_of(Op draw);
/// Null if no distribution has the name.
const DrawForm* find_draw(std::string_view name);

/// Why a and b cannot be the arguments of this draw; nothing if they can.
std::optional<std::string> fault_of_draw(Op draw, double a, double b);

double mean_of_draw(Op draw, double a, double b);
/// The mean and the variance as formulas of the arguments. The shape of a Weibull draw is taken at its initial value.
Term mean_of_draw(Op draw, Term a, Term b);
Term variance_of_draw(Op draw, Term a, Term b);

/// The draws that these formulas make, in increasing order.
std::vector<NodeId> draws_in(const Graph& graph, std::span<const NodeId> roots);

}  // namespace shoal
