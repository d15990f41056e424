// Writes a rate as a sum of products, each with one factor for each chain that it reads.
#pragma once

#include <map>
#include <optional>

#include "host/model/expression/term.hpp"

namespace shoal::inference {

/// The value where the guard holds, and else 0 whatever the value is.
struct Guarded {
  Term guard;
  Term value;

  [[nodiscard]] Term whole() const { return select(guard, value, value.number(0)); }
};

struct RateProduct {
  double constant = 1;
  std::map<int, Guarded> factors;  ///< by chain
};

using RateSum = std::vector<RateProduct>;

RateProduct operator*(RateProduct a, const RateProduct& b);

class RateFactoriser {
 public:
  /// `chains_read` is of a node. `fixed_value` gives that of a node which reads several, if it never changes.
  RateFactoriser(std::function<std::vector<int>(NodeId)> chains_read,
                 std::function<std::optional<double>(NodeId)> fixed_value)
      : chains_read_(std::move(chains_read)), fixed_value_(std::move(fixed_value)) {}

  /// Factorises a rate. Gives nothing if it is no such sum of products, or if a term is subtracted.
  std::optional<RateSum> operator()(Term rate);

 private:
  std::optional<RateSum> expand(Term term);
  std::optional<RateSum> expand_operation(Term term);
  std::optional<RateSum> power_of(Term base, double exponent);
  std::optional<RateSum> exponential_of(Term exponent);
  std::optional<RateSum> indicator_of(Term condition);

  std::function<std::vector<int>(NodeId)> chains_read_;
  std::function<std::optional<double>(NodeId)> fixed_value_;
};

}  // namespace shoal::inference
