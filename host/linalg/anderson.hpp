// Anderson's acceleration (1965) of x <- F(x): the next x is from the mixture of the last few whose residuals cancel
// best.
#pragma once

#include <deque>
#include <vector>

namespace shoal {

class Anderson {
 public:
  explicit Anderson(std::size_t depth) : depth_(depth) {}

  /// `relaxed` is where plain iteration would go from the present x, and `residual` is F(x) - x, scaled to
  /// comparable units. Gives the next x.
  std::vector<double> next(std::vector<double> relaxed, std::vector<float> residual);
  void forget() { known_.clear(); }

 private:
  struct Iterate {
    std::vector<double> relaxed;
    std::vector<float> residual;
    std::deque<double> products;  ///< of its residual with those up to its own
  };

  std::size_t depth_;
  std::deque<Iterate> known_;
};

}  // namespace shoal
