// The ways in which a call into the library ends without a result.
#pragma once

#include <stdexcept>

#pragma GCC visibility push(default)
namespace shoal {

/// The model or the options are wrong. The message gives the place, the cause and the remedy.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The input was accepted, but the computation failed.
class ComputationError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The caller's monitor asked to stop.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("interrupted") {}
};

}  // namespace shoal
#pragma GCC visibility pop
