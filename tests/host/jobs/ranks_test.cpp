// The protocol between ranks, with threads for processes, which lets ThreadSanitizer see all of it.
#include <bit>
#include <deque>
#include <future>

#include "host/engine/ensemble/parallel.hpp"
#include "host/jobs/run_context.hpp"
#include "tests/support/models.hpp"

namespace shoal::test {
namespace {

struct Post {
  std::mutex mutex;
  std::map<std::pair<int, int>, std::deque<Ranks::Message>> boxes;  ///< by receiver and tag
};

class ThreadRank final : public Ranks {
 public:
  ThreadRank(Post& post, int number, int count) : post_(post) {
    rank = number;
    size = count;
  }

  void send(int to, int tag, std::string_view bytes) override {
    const std::scoped_lock lock(post_.mutex);
    post_.boxes[{to, tag}].push_back({rank, std::string(bytes)});
  }

  std::optional<Message> receive(int tag) override {
    const std::scoped_lock lock(post_.mutex);
    std::deque<Message>& box = post_.boxes[{rank, tag}];
    if (box.empty()) return std::nullopt;
    Message first = std::move(box.front());
    box.pop_front();
    return first;
  }

  void broadcast(std::string& bytes) override {
    for (int to = 1; rank == 0 && to < size; ++to) send(to, tags, bytes);
    wait_until([&] {
      const std::optional<Message> message = receive(tags);
      if (message) bytes = message->bytes;
      return rank == 0 || message;
    });
  }

  void finish() override {}
  void abort(int /*status*/) override {}

 private:
  Post& post_;
};

/// What `work(options, rank)` gives on each rank. Shifts are as short as can be.
auto on_ranks(int count, const auto& work) {
  Post post;
  std::vector<std::future<decltype(work(engine(), 0))>> running(count);
  for (int number = 0; number < count; ++number) {
    running[number] = std::async(std::launch::async, [&, number] {
      ThreadRank rank(post, number, count);
      StopRequest stop_request;
      RunContext context({.ranks = &rank, .has_checkpoint = true, .save_every = 0}, {}, stop_request);
      EngineOptions options = engine();
      options.threads = 1 + (number % 3);
      options.context = &context;
      return work(options, number);
    });
  }
  for (auto& rank : running) rank.wait();
  return running;
}

TEST_CASE("seven ranks give the statistics of one process") {
  const std::vector models{of_size("voter", 100), from_config("sir"), of_size("voter", 50)};
  const auto means = [&](const EngineOptions& options, int /*rank*/) {
    std::vector<double> found;
    for (const Statistics& statistics : simulate(models, {.times = {10}, .runs = 5003, .engine = options}).statistics)
      found.push_back(statistics.summaries[0][0].mean);
    return found;
  };
  auto results = on_ranks(7, means);
  CHECK(results[0].get() == means(engine(), 0));
  CHECK(results[6].get().empty());
}

TEST_CASE("each item is done once, and a slow rank gets few") {
  constexpr std::size_t items = 600;
  auto results = on_ranks(3, [](EngineOptions options, int rank) {
    options.threads = 1;
    std::vector<std::uint64_t> doers(items);
    const auto work = [&](WorkItems& own) {
      while (const std::optional<WorkItems::Item> item = own.next()) {
        std::this_thread::sleep_for(std::chrono::milliseconds(rank == 1 ? 200 : 1));
        doers[item->group] += 1ULL << (8U * rank);
      }
    };
    RunStats stats;
    share_job({JobRole::round, 1, items, 1, [&](Archive& archive) { archive.tallies(doers, items); }}, options, work,
              stats);
    return doers;
  });
  const std::vector<std::uint64_t> doers = results[0].get();
  CHECK(std::ranges::all_of(doers, [](std::uint64_t marks) { return std::has_single_bit(marks); }));
  CHECK(std::ranges::count(doers, 1U << 8U) < 100);
  CHECK(results[1].get() == doers);
  CHECK(results[2].get() == doers);
}

}  // namespace
}  // namespace shoal::test
