// Anderson's acceleration (1965) of x <- F(x): the next x is from the mixture of the last few whose residuals cancel
// best.
#pragma once

#include <deque>
#include <span>
#include <vector>

namespace shoal {

class Anderson {
 public:
  struct Iterate {
    std::vector<double> relaxed;  ///< where plain iteration would go from x
    std::vector<float> residual;  ///< F(x) - x, scaled to comparable units
    std::deque<double> products;  ///< of its residual with those up to its own
  };

  explicit Anderson(std::size_t depth) : depth_(depth) {}

  /// Adds a record for the present x. The caller fills in its first two members.
  Iterate& add(std::size_t size);
  /// The next x, which lasts until another is added.
  std::span<const double> next();
  void forget() {
    known_.clear();
    mixture_ = std::vector<double>();
  }

 private:
  std::size_t depth_;
  std::deque<Iterate> known_;
  std::vector<double> mixture_;
};

}  // namespace shoal
