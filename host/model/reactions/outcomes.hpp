// Lists all that a computation with discrete draws can give, by carrying it out once for each combination of them.
#pragma once

#include "host/model/distributions.hpp"
#include "host/model/expression/evaluator.hpp"
#include "host/model/model.hpp"

namespace shoal {

class Outcomes {
 public:
  /// `source` names the model in messages.
  explicit Outcomes(std::string source) : source_(std::move(source)) {}
  Outcomes(const Outcomes&) = delete;
  Outcomes& operator=(const Outcomes&) = delete;
  ~Outcomes() = default;

  /// Calls compute() for each outcome. That must make its draws with `sampler`, and the same ones as long as they give
  /// the same. Throws InputError if the outcomes are too many.
  template <class Compute>
  void for_each(const Compute& compute) {
    choices_.clear();
    count_ = 0;
    do {
      depth_ = 0;
      compute();
    } while (!choices_.empty() && advance());
  }

  /// Of the draws that compute() has made so far.
  [[nodiscard]] double probability() const;

  const DrawSampler sampler = [this](Op draw, double a, double b) { return choose(draw, a, b); };

 private:
  struct Choice {
    inference::CountTable table;
    std::size_t taken = 0;
  };

  double choose(Op draw, double a, double b);
  bool advance();

  std::string source_;
  std::vector<Choice> choices_;
  std::size_t depth_ = 0;
  std::size_t count_ = 0;
};

/// The place and the name of the first draw from a continuous distribution at the start, in an event or in a burst.
std::optional<std::string> first_continuous_draw(const Model& model);

}  // namespace shoal
