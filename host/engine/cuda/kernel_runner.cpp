#include "host/engine/cuda/kernel_runner.hpp"

#include <algorithm>
#include <utility>

namespace shoal::gpu {
namespace {

namespace cuda = kernels::cuda;

/// Short enough for a desktop to stay smooth, and far below a display watchdog's two seconds or more.
constexpr std::uint64_t launch_milliseconds = 50;

std::vector<double> inputs_of(const WorkerPool& pool, const Batch& batch, bool is_sweep) {
  std::vector<double> inputs;
  for (const std::size_t group : std::span(batch.groups).first(is_sweep ? batch.groups.size() : 1)) {
    std::ranges::copy(pool.ensemble.network(group).inputs, std::back_inserter(inputs));
  }
  return inputs;
}

template <class Real>
std::vector<std::byte> bytes_in_precision(std::span<const double> values) {
  std::vector<Real> rounded(values.begin(), values.end());
  rounded.emplace_back();  // the spare one of cuda::Constants
  const std::span<const std::byte> view = std::as_bytes(std::span(rounded));
  return {view.begin(), view.end()};
}

/// The argument of a generated kernel.
std::vector<std::byte> constants_of(const Network& network, const Variant& variant) {
  const std::span values = std::span(network.inputs).last(shared_constants(network.structure, variant));
  return variant.precision == Precision::float32 ? bytes_in_precision<float>(values)
                                                 : bytes_in_precision<double>(values);
}

/// The steps between two looks at the clock.
int stretch_for(const Structure& structure) {
  if (structure.agents) return 1;  // a step may be thousands of attempts
  // A step that ends at a switch tests the conditions some 100 times.
  const double cost = structure.step_cost() * (structure.shape.has_switches ? 16 : 1);
  return static_cast<int>(std::clamp(4096 / cost, 1.0, 256.0));
}

}  // namespace

KernelRunner::KernelRunner(Workspace& workspace, WorkerPool& pool, std::size_t batch, const LaunchLimits& limits)
    : workspace_(workspace),
      pool_(pool),
      batch_(pool.batches[batch]),
      limits_(limits),
      network_(workspace.load(*batch_.structure, Variant::of(pool.options, pool.ensemble, batch_))),
      is_generated_(is_generated(network_.structure, network_.variant)),
      inputs_(inputs_of(pool, batch_, network_.variant.is_sweep)),
      constants_(constants_of(pool.ensemble.network(batch_.groups.front()), network_.variant)),
      tables_(network_.tables) {
  launch_.is_sweep = network_.variant.is_sweep;
  launch_.start_words = pool.ensemble.start_words();
  launch_.start_rows = pool.ensemble.start_width() - launch_.start_words;
  while (tables_.queue_capacity < launch_.start_words && !network_.structure.sojourns.list.empty()) enlarge_queues();
  launch_.stretch = limits.steps.value_or(stretch_for(network_.structure));
  launch_.cycles = limits.steps ? 0 : launch_milliseconds * workspace.device.kilohertz;
}

std::uint64_t KernelRunner::most_threads() const { return limits_.threads.value_or(network_.resident_threads); }

std::uint64_t KernelRunner::word_size() const {
  return is_single(network_.structure, network_.variant) ? sizeof(float) : sizeof(double);
}

std::uint64_t KernelRunner::words_parked() const {
  if (!is_generated_) return cuda::parked_words;
  const kernels::Shape& shape = network_.structure.shape;
  const Variant& variant = network_.variant;
  const int averages = variant.averaging ? kernels::average_slots * (shape.species + shape.observables) : 0;
  return cuda::parked_words + shape.inputs - shared_constants(network_.structure, variant) + shape.events + averages +
         kernels::remainder_slots(shape, is_single(network_.structure, variant));
}

std::uint64_t KernelRunner::room_bytes() const {
  return tables_.agents.scratch_bytes +
         (network_.structure.sojourns.list.size() * cuda::queue_bytes(tables_.queue_capacity));
}

void KernelRunner::enlarge_queues() { tables_.queue_capacity = network_.tables.queue_capacity *= 4; }

std::uint64_t KernelRunner::bytes_per_thread() const {
  return (word_size() * (words_parked() + (is_generated_ ? 0 : network_.structure.shape.slot_count))) + room_bytes();
}

void KernelRunner::reserve(std::uint64_t trajectories) {
  // Few trajectories go in blocks of one warp, which spreads them over the multiprocessors.
  const std::uint64_t a_block_each =
      static_cast<std::uint64_t>(workspace_.device.multiprocessors) * cuda::largest_block;
  const bool are_few = trajectories < limits_.threads.value_or(a_block_each);
  grid_ = Grid::covering(std::min(trajectories, most_threads()), are_few ? cuda::warp_size : cuda::largest_block);
  const std::size_t size = grid_.threads() * bytes_per_thread();
  const std::size_t parking = grid_.threads() * word_size() * words_parked();
  auto* const memory = workspace_.thread_memory.reserve<unsigned char>(size);
  launch_.parked = memory;
  tables_.slots = memory + parking;
  tables_.rooms = memory + size - (grid_.threads() * room_bytes());
  bytes::zero(tables_.slots, size - parking);
}

void KernelRunner::begin_piece(const Claim& claim, std::uint32_t count, const TablePacker& place) {
  reported_ = {};
  launch_.resumes = false;
  launch_.piece = {.first = claim.next,
                   .count = count,
                   .runs = claim.stage.runs,
                   .groups = place(std::vector<kernels::Uint64>(batch_.groups.begin(), batch_.groups.end())),
                   .first_run = claim.stage.first_run,
                   .first_trajectory = pool_.ensemble.first_trajectory,
                   .stride = pool_.ensemble.group_stride()};
  launch_.schedule = pool_.schedule(place(pool_.ensemble.times));
  launch_.inputs = place(inputs_);
  launch_.progress = place(std::vector{reported_});
  launch_.fault_state = place(std::vector<double>(network_.structure.shape.state_size));
}

PieceProgress KernelRunner::launch(cuda::OutputBuffer starts, cuda::OutputBuffer values) {
  launch_.starts = starts;
  launch_.values = values;
  std::array<void*, 2> arguments{&launch_, is_generated_ ? static_cast<void*>(constants_.data()) : &tables_};
  network_.kernel.run_with(grid_, arguments.data());
  launch_.resumes = true;
  const cuda::Progress before = std::exchange(reported_, download(launch_.progress, 1).front());
  if (reported_.failures > 0) {
    if (reported_.fault.kind == kernels::FaultKind::too_many_waiting &&
        tables_.queue_capacity < kernels::WaitingQueue::most_waiting) {
      enlarge_queues();
      throw QueuesEnlarged{.steps = before.steps};
    }
    pool_.fail(run_in(batch_, piece(), reported_.failed_column), reported_.fault,
               download(launch_.fault_state, network_.structure.shape.state_size).data());
  }
  const auto begun = static_cast<std::uint32_t>(std::min<std::uint64_t>(reported_.claimed, piece().count));
  const std::uint64_t parked = reported_.parked - before.parked;
  const double under_way = static_cast<double>(reported_.under_way - before.under_way) * cuda::share_unit;
  return {.steps = reported_.steps - before.steps,
          .begun = begun,
          .done = static_cast<double>(begun - parked) + under_way,
          .parked_column = parked > 0 ? std::optional<std::uint32_t>(reported_.parked_column) : std::nullopt};
}

}  // namespace shoal::gpu
