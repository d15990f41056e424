#include "host/support/contract.hpp"

#include <fmt/format.h>

#include <stdexcept>

namespace shoal {

const bool checks_contracts = SHOAL_CHECKS_CONTRACTS != 0;

void break_contract(const char* condition, const char* file, int line) {
  throw std::logic_error(fmt::format("{}:{}: {} does not hold; this is a fault of shoal", file, line, condition));
}

}  // namespace shoal
