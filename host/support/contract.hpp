// Checks of shoal's own invariants. A user's fault is an InputError, and never one of these.
#pragma once

namespace shoal {

/// True in a build with the tests. It is a variable, so that switching the tests on recompiles nothing else.
extern const bool checks_contracts;

/// Throws std::logic_error with the condition and its place.
[[noreturn]] void break_contract(const char* condition, const char* file, int line);

/// The condition is evaluated only in a build with the tests.
#define SHOAL_ASSERT(...) \
  (!::shoal::checks_contracts || (__VA_ARGS__) ? void() : ::shoal::break_contract(#__VA_ARGS__, __FILE__, __LINE__))

}  // namespace shoal
