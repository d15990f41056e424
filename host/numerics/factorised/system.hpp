// Chains on the whole numbers, coupled by events whose rates are products with one factor for each chain that takes
// part (Dong 2015, equation 5), and seen at some stops.
#pragma once

#include <functional>
#include <span>
#include <vector>

namespace shoal::factorised {

/// The states from `first` to before `end`.
struct Window {
  long first = 0;
  long end = 0;

  [[nodiscard]] long size() const { return end - first; }
  [[nodiscard]] bool holds(long state) const { return state >= first && state < end; }
  bool operator==(const Window&) const = default;
};

/// A function of one chain's state. It is 0 outside its window.
struct Table {
  long first = 0;
  std::vector<double> values;

  [[nodiscard]] Window window() const { return {first, first + std::ssize(values)}; }
  [[nodiscard]] double at(long state) const { return window().holds(state) ? values[state - first] : 0; }
};

struct Chain {
  Window states;
  Table start;
  bool is_wide = false;  ///< too wide to follow whole, so that each stage follows a window
};

/// The part that one chain plays in some events.
struct Role {
  int chain;
  long shift;     ///< of its state
  Table factors;  ///< not negative, and 0 where the shift would leave the chain's states
};

/// A jump of several chains at once. It has one role for each of them.
struct Event {
  double constant;
  std::vector<int> roles;
};

/// An event for each ordered pair of different chains, at a cost that is linear in their number.
struct Mixing {
  double constant;
  std::vector<int> first;  ///< a role for each chain, which it has in nothing else
  std::vector<int> second;
};

struct Observation {
  std::vector<int> chains;  ///< in no other observation of the stop
  std::function<double(std::span<const long>)> log_likelihood;
};

struct Stop {
  double time;
  std::vector<Observation> observations;
  std::vector<int> resets;  ///< the chains that go to the state 0 afterwards
};

class System {
 public:
  System() = default;
  System(const System&) = delete;
  System& operator=(const System&) = delete;
  virtual ~System() = default;

  /// Extends the factors of a wide chain to the states before `end`.
  virtual void cover(int /*chain*/, long /*end*/) {}
  /// May change factors in place, for a step on the way to a stop. Both count from 1.
  virtual void prepare_step(std::size_t /*stop*/, long /*step*/) {}

  std::vector<Chain> chains;
  std::vector<Role> roles;
  std::vector<Event> events;
  std::vector<Mixing> mixings;
  std::vector<Stop> stops;  ///< from the time 0
};

}  // namespace shoal::factorised
