// The ways in which smoothing fails. The caller knows the names that a message needs.
#pragma once

#include <cstddef>
#include <optional>

#include "shoal/error.hpp"

namespace shoal::factorised {

class TooLarge : public InputError {
 public:
  using InputError::InputError;
};

/// The messages leave no course of a chain that gives the sightings.
class NoCourse : public ComputationError {
 public:
  NoCourse(std::size_t at_stop, std::size_t its_sighting)
      : ComputationError("no course of the chains gives a sighting"), stop(at_stop), sighting(its_sighting) {}

  std::size_t stop;
  std::size_t sighting;
};

class NoAgreement : public ComputationError {
 public:
  NoAgreement() : ComputationError("the sweeps do not settle") {}
};

/// A fixed step gives some state a negative chance to stay.
class StepTooLong : public InputError {
 public:
  explicit StepTooLong(double longest) : InputError("the step is too long for the rates"), safe_step(longest) {}

  double safe_step;
};

}  // namespace shoal::factorised
