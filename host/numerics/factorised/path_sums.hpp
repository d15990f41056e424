// Forward-backward over the steps of one chain, or of a pair of chains.
#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <span>
#include <vector>

namespace shoal::factorised {

class PathSums {
 public:
  /// Sums the weights of all paths from `start`. for_each(step, visit) calls visit(from, to, weight, term) for each way
  /// to take a step. Returns the first step after which no path is left, if there is one.
  std::optional<std::size_t> forward(std::span<const double> start, std::size_t steps, const auto& for_each) {
    size_ = start.size();
    alphas_.assign((steps + 1) * size_, 0);
    totals_.resize(steps + 1);
    std::ranges::copy(start, alphas_.begin());
    for (std::size_t step = 0;; ++step) {
      double* const alpha = &alphas_[step * size_];
      const double total = totals_[step] = std::accumulate(alpha, alpha + size_, 0.0);
      if (!(total > 0)) return step;
      for (std::size_t k = 0; k < size_; ++k) alpha[k] /= total;
      if (step == steps) return std::nullopt;
      for_each(step, [&](int from, int to, double weight, const auto& /*term*/) {
        alpha[size_ + to] += alpha[from] * weight;
      });
    }
  }

  /// Goes back through the steps. For each it calls at_step(step), when beta() is that after the step.
  void backward(const auto& for_each, const auto& at_step) {
    beta_.assign(size_, 1);
    for (std::size_t step = totals_.size() - 1; step-- > 0;) {
      at_step(step);
      earlier_.assign(size_, 0);
      for_each(step,
               [&](int from, int to, double weight, const auto& /*term*/) { earlier_[from] += weight * beta_[to]; });
      // A state that no path reaches could have any weight ahead of it, and overflow.
      for (std::size_t k = 0; k < size_; ++k) beta_[k] = alpha(step)[k] > 0 ? earlier_[k] / totals_[step + 1] : 0;
    }
  }

  /// The filtered probabilities after so many steps. Times beta() at the same point, they are the smoothed ones.
  [[nodiscard]] std::span<const double> alpha(std::size_t steps) const { return {&alphas_[steps * size_], size_}; }
  [[nodiscard]] std::span<const double> beta() const { return beta_; }
  /// Within at_step: the smoothed probability of one way to take that step.
  [[nodiscard]] double probability(std::size_t step, int from, int to, double weight) const {
    return alpha(step)[from] * weight * beta_[to] / totals_[step + 1];
  }
  [[nodiscard]] double log_total() const {
    return std::accumulate(totals_.begin(), totals_.end(), 0.0,
                           [](double sum, double total) { return sum + std::log(total); });
  }

 private:
  std::size_t size_ = 0;
  std::vector<double> alphas_;
  std::vector<double> totals_;
  std::vector<double> beta_;
  std::vector<double> earlier_;
};

}  // namespace shoal::factorised
