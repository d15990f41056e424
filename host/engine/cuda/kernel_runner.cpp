#include "host/engine/cuda/kernel_runner.hpp"

#include <algorithm>

#include "host/engine/compile/agent_plan.hpp"
#include "host/engine/cuda/toolkit/compiler.hpp"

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

}  // namespace

KernelRunner::KernelRunner(const GpuDevice& device, WorkerPool& pool, std::size_t batch)
    : device_(device),
      pool_(pool),
      batch_(batch),
      structure_(*pool.batches[batch].structure),
      variant_(Variant::of(pool.options, pool.ensemble.averaging,
                           pool.ensemble.networks.size() > 1 && pool.batches[batch].groups.size() > 1)),
      is_generated_(is_generated(structure_, variant_)),
      module_(compile_kernels(kernel_source(structure_, variant_), target_for(device.capability)).code),
      kernel_(module_.kernel(kernel_name)),
      resident_threads_(static_cast<std::uint64_t>(std::max(kernel_.resident_blocks(cuda::largest_block), 1)) *
                        cuda::largest_block * device.multiprocessors),
      groups_(
          uploads_(std::vector<kernels::Uint64>(pool.batches[batch].groups.begin(), pool.batches[batch].groups.end()))),
      fault_state_(structure_.shape.state_size) {
  launch_.schedule = pool.schedule(uploads_(std::vector(pool.ensemble.times.begin(), pool.ensemble.times.end())));
  launch_.inputs = uploads_(inputs_of(pool, pool.batches[batch], variant_.is_sweep));
  launch_.is_sweep = variant_.is_sweep;
  // A step that ends at a switch tests the conditions some 100 times.
  const double cost = structure_.step_cost() * (structure_.shape.has_switches ? 16 : 1);
  launch_.stretch = static_cast<int>(std::clamp(4096 / cost, 1.0, 256.0));
  launch_.cycles = launch_milliseconds * device.kilohertz;
  launch_.progress = progress_.data();
  launch_.fault_state = fault_state_.data();
  if (is_generated_) return;
  tables_.layout = structure_.layout(uploads_);
  structure_.view_tapes(tables_.tapes, uploads_);
  if (!structure_.agents) return;
  tables_.agents = structure_.agents->copied([&](std::span<const std::byte> array) { return uploads_(array); });
  launch_.stretch = 1;  // a step may be thousands of attempts
}

std::uint64_t KernelRunner::word_size() const {
  return is_single(structure_, variant_) ? sizeof(float) : sizeof(double);
}

std::uint64_t KernelRunner::words_parked() const {
  const kernels::Shape& shape = structure_.shape;
  if (!is_generated_) return cuda::parked_words;
  const int averages = variant_.averaging ? kernels::average_slots * (shape.species + shape.observables) : 0;
  return cuda::parked_words + shape.inputs - shared_constants(structure_, variant_) + shape.events + averages +
         kernels::remainder_slots(shape, is_single(structure_, variant_));
}

std::uint64_t KernelRunner::bytes_per_thread() const {
  return (word_size() * (words_parked() + (is_generated_ ? 0 : structure_.shape.slot_count))) +
         tables_.agents.scratch_bytes;
}

void KernelRunner::reserve(std::uint64_t trajectories) {
  // Few trajectories go in blocks of one warp, which spreads them over the multiprocessors.
  const bool are_few = trajectories < static_cast<std::uint64_t>(device_.multiprocessors) * cuda::largest_block;
  grid_ = Grid::covering(std::min(trajectories, resident_threads_), are_few ? cuda::warp_size : cuda::largest_block);
  const Buffer<std::byte>& memory = thread_memory_.emplace(grid_.threads() * bytes_per_thread());
  const std::size_t parking = grid_.threads() * word_size() * words_parked();
  launch_.parked = memory.data();
  tables_.slots = memory.data() + parking;
  tables_.rooms = reinterpret_cast<unsigned char*>(memory.data() + memory.size() -
                                                   (grid_.threads() * tables_.agents.scratch_bytes));
  bytes::zero(tables_.slots, memory.size() - parking);
}

cuda::Piece KernelRunner::piece(const Claim& claim, std::uint32_t count) const {
  return {.first = claim.next,
          .count = count,
          .runs = claim.stage.runs,
          .groups = groups_,
          .first_run = claim.stage.first_run,
          .first_trajectory = pool_.ensemble.first_trajectory,
          .stride = pool_.ensemble.numbers_per_group()};
}

std::vector<std::byte> KernelRunner::constants() const {
  const std::span values = std::span(pool_.ensemble.network(pool_.batches[batch_].groups.front()).inputs)
                               .last(shared_constants(structure_, variant_));
  return variant_.precision == Precision::float32 ? bytes_in_precision<float>(values)
                                                  : bytes_in_precision<double>(values);
}

bool KernelRunner::run(const cuda::Piece& piece, cuda::OutputBuffer starts, cuda::OutputBuffer values,
                       const std::function<void(double)>& tell) {
  launch_.piece = piece;
  launch_.starts = starts;
  launch_.start_words = pool_.ensemble.start_words();
  launch_.start_rows = pool_.ensemble.start_width() - launch_.start_words;
  launch_.values = values;
  std::vector<std::byte> shared = constants();
  std::array<void*, 2> arguments{&launch_, is_generated_ ? static_cast<void*>(shared.data()) : &tables_};
  cuda::Progress progress{};
  for (launch_.resumes = false; !pool_.is_stopping(); launch_.resumes = true) {
    progress = {.claimed = progress.claimed};
    bytes::upload(progress_.data(), &progress, sizeof(progress));
    kernel_.run_with(grid_, arguments.data());
    progress = progress_.read().front();
    pool_.add_steps(progress.steps);
    if (progress.failures > 0) {
      pool_.fail(run_in(pool_.batches[batch_], piece, progress.failed_column), progress.fault,
                 fault_state_.read().data());
      return false;
    }
    const std::uint64_t finished = std::min<std::uint64_t>(progress.claimed, piece.count) - progress.parked;
    tell(static_cast<double>(finished) + (static_cast<double>(progress.under_way) * cuda::share_unit));
    if (finished == piece.count) return true;
  }
  return false;
}

}  // namespace shoal::gpu
