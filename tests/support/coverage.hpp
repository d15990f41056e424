// Over many seeds, an estimate ± 1.96 standard errors must hold the exact value 95 times in 100.
#pragma once

#include "shoal/transfer.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {

struct ExactValue {
  std::string name;
  double value;
};

/// `estimates` gives one for each exact value. The shares that were covered are printed.
void check_coverage(const std::vector<ExactValue>& exact, int seeds,
                    const std::function<std::vector<Sampled>(const EngineOptions&)>& estimates);

void check_coverage(const std::string& name, int seeds, double exact,
                    const std::function<Sampled(const EngineOptions&)>& estimate);

}  // namespace shoal::test
