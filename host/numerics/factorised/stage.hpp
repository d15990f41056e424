// The messages between two stops: a row for each step, in which the chains' windows lie side by side.
#pragma once

#include "host/numerics/factorised/coupling.hpp"

namespace shoal::factorised {

/// The coefficients of one role in one step, for relaxation.hpp.
struct Coefficient {
  Either held{-1, -1};  ///< negative until it is first met
  Either met;
  Either mean;  ///< of the factor: G and H
};

class Stage {
 public:
  /// The numbers that one coefficient takes, with its part in the history of the acceleration.
  static constexpr std::size_t entries_per_coefficient = 28;

  Stage() = default;
  /// A stage with no mass yet, and no evidence.
  Stage(std::vector<Window> windows, long steps);
  /// A stage with the messages of another, from its nearest steps and states.
  Stage(std::vector<Window> windows, long steps, const Stage& other);

  [[nodiscard]] const std::vector<Window>& windows() const { return windows_; }
  [[nodiscard]] long steps() const { return steps_; }
  [[nodiscard]] std::size_t offset(int chain) const { return offsets_[chain]; }
  [[nodiscard]] std::size_t width() const { return offsets_.back(); }
  [[nodiscard]] std::size_t entries() const {
    return alphas_.size() + betas_.size() + (entries_per_coefficient * coefficients.size());
  }

  /// The forward message, after so many steps. The last is without the observations of the stop.
  [[nodiscard]] std::span<double> alpha(long step) { return row_of(alphas_, step); }
  [[nodiscard]] std::span<const double> alpha(long step) const { return row_of(alphas_, step); }
  /// The backward message. The last is with the observations.
  [[nodiscard]] std::span<double> beta(long step) { return row_of(betas_, step); }
  [[nodiscard]] std::span<const double> beta(long step) const { return row_of(betas_, step); }

  /// The coefficients of the step that follows so many.
  [[nodiscard]] std::span<Coefficient> coefficients_of(long step) {
    return std::span(coefficients).subspan(step * (coefficients.size() / steps_), coefficients.size() / steps_);
  }

  /// One chain's part of a row.
  template <class Row>
  [[nodiscard]] auto part(Row&& row, int chain) const {  // NOLINT(*-missing-std-forward): it is only viewed
    return std::span(row).subspan(offsets_[chain], windows_[chain].size());
  }
  /// The entry of a row for the nearest state in the chain's window.
  [[nodiscard]] double nearest(std::span<const double> row, int chain, long state) const;
  /// The largest of any marginal, summed over its states, since the backward message was another.
  [[nodiscard]] double change_from(long step, std::span<const double> old) const;
  /// The posterior distribution.
  [[nodiscard]] Table marginal(long step, int chain) const;

  std::vector<double> likelihoods;        ///< a row: what the observations of the stop say of each chain
  std::vector<Coefficient> coefficients;  ///< by step and held role, if they are kept

 private:
  template <class Entries>
  [[nodiscard]] auto row_of(Entries& entries, long step) const -> decltype(std::span(entries)) {
    return std::span(entries).subspan(step * width(), width());
  }

  std::vector<Window> windows_;
  long steps_ = 0;
  std::vector<std::size_t> offsets_{0};
  std::vector<double> alphas_;
  std::vector<double> betas_;
};

}  // namespace shoal::factorised
