#include "host/analysis/infer/particle/waiting_particles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "host/support/message.hpp"
#include "shoal/error.hpp"

namespace shoal::inference {

Starts WaitingParticles::starts_with_queues(const Ensemble& leg, std::size_t words) const {
  const std::size_t entries = leg.starts->width;
  Starts starts{.width = static_cast<int>(entries + words),
                .listed = std::vector<double>(leg.size() * (entries + words)),
                .list_begin = leg.starts->list_begin};
  for (std::size_t k = 0; k < leg.size(); ++k) {
    double* const own = std::copy_n(&leg.starts->listed[k * entries], entries, &starts.listed[k * starts.width]);
    if (!leg.ancestry) continue;  // at the first start, the steppers fill the queues
    const std::span parents = leg.ancestry->parents[k / leg.runs];
    const std::size_t parent = parents.empty() ? k : k - (k % leg.runs) + parents[k % leg.runs];
    std::copy_n(&ends_[(parent * (entries + words_)) + entries], most_needed_, own);
  }
  return starts;
}

Outcome WaitingParticles::run(EnsembleSequence& sequence, const Ensemble& leg,
                              std::span<const std::span<double>> destinations, const Monitor& monitor) {
  constexpr double most_words = 4e8;
  const std::size_t entries = networks_.front().structure.shape.state_size;
  const std::size_t queues = networks_.front().structure.sojourns.list.size();
  // A leg that needs more room runs again with the same random numbers, so the room changes no result.
  const EnsembleSequence::Position before = sequence.position();
  for (std::size_t needed = std::max(most_needed_, queues);; sequence.return_to(before)) {
    const std::size_t words = std::bit_ceil(needed + (needed / 2) + 16);
    const std::size_t width = entries + words;
    if (static_cast<double>(words) * static_cast<double>(leg.size()) > most_words) {
      throw InputError(fmt::format(
          "{}: {} particles with up to {} individuals waiting in each are too many; the limit is about {:g} in all; "
          "take fewer `particles`, or write the wait as an Erlang chain"_message,
          networks_.front().model->source, leg.size(), needed - queues, most_words / 2));
    }
    for (Network& network : networks_) network.structure.shape.words = static_cast<int>(words);
    const Starts starts = leg.starts != nullptr ? starts_with_queues(leg, words) : Starts();
    Ensemble whole = leg;
    whole.networks = networks_;
    whole.starts = leg.starts != nullptr ? &starts : nullptr;
    whole.ancestry.reset();
    std::vector<double> ends(leg.size() * width);
    std::vector<std::span<double>> rooms;
    for (std::size_t group = 0; group < leg.groups; ++group)
      rooms.push_back(std::span(ends).subspan(group * leg.runs * width, leg.runs * width));
    Outcome outcome = sequence.run_in_order(whole, rooms, monitor);
    if (outcome.over_budget) return outcome;

    needed = queues;
    for (std::size_t k = 0; k < leg.size(); ++k) {
      const double* const sizes = &ends[(k * width) + entries];
      needed = std::max(needed, queues + static_cast<std::size_t>(std::accumulate(sizes, sizes + queues, 0.0)));
      std::copy_n(&ends[k * width], entries, &destinations[k / leg.runs][(k % leg.runs) * entries]);
    }
    if (needed > words) continue;
    ends_ = std::move(ends);
    words_ = words;
    most_needed_ = needed;
    return outcome;
  }
}

}  // namespace shoal::inference
