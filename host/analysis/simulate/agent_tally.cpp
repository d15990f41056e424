#include "host/analysis/simulate/agent_tally.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/model/agents/population.hpp"
#include "shoal/error.hpp"

namespace shoal {

AgentTally::AgentTally(const Model& model)
    : packing_(kernels::Packing::of(model.get<Population>().size, model.get<Population>().states)),
      states_(model.get<Population>().states),
      sums_(packing_.agents * states_) {}

void AgentTally::for_each_cell(std::span<const double> values, const auto& visit) const {
  const std::span words = values.last(packing_.words());
  for (int word = 0; word < packing_.words(); ++word) {
    packing_.unpack(word, words[word],
                    [&](std::size_t agent, unsigned char state) { visit((agent * states_) + state); });
  }
}

void AgentTally::add_sample(std::span<const double> values, Batch& batch) const {
  batch.resize(sums_.size());
  for_each_cell(values, [&](std::size_t cell) { ++batch[cell]; });
}

void AgentTally::add_batch(Batch& batch) {
  const std::scoped_lock lock(mutex_);
  ++batches_;
  squares_.resize(sums_.size());
  for (std::size_t cell = 0; cell < batch.size(); ++cell) {
    sums_[cell] += batch[cell];
    squares_[cell] += std::uint64_t{batch[cell]} * batch[cell];
  }
  batch.clear();
}

void AgentTally::add_single(std::span<const double> values) {
  const std::scoped_lock lock(mutex_);
  ++batches_;
  for_each_cell(values, [&](std::size_t cell) { ++sums_[cell]; });
}

void AgentTally::tallies(Archive& archive) {
  archive.tally(batches_);
  archive.tallies(sums_, sums_.size());
  archive.tallies(squares_, sums_.size());
}

void AgentTally::summarise(AgentChances& probabilities) const {
  const auto batches = static_cast<double>(batches_);
  const double samples = std::accumulate(sums_.data(), sums_.data() + states_, 0.0);
  for (std::size_t cell = 0; cell < sums_.size(); ++cell) {
    const auto sum = static_cast<double>(sums_[cell]);
    const double spread = static_cast<double>(squares_.empty() ? sums_[cell] : squares_[cell]) - (sum * sum / batches);
    probabilities.mean.push_back(sum / samples);
    probabilities.standard_error.push_back(std::sqrt(std::max(spread, 0.0) * batches / (batches - 1)) / samples);
  }
}

}  // namespace shoal
