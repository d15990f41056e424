#include "host/engine/cuda/workspace.hpp"

#include <algorithm>

#include "host/engine/compile/agent_plan.hpp"
#include "host/engine/cuda/toolkit/compiler.hpp"

namespace shoal::gpu {
namespace {

/// Keeps enough networks for the chains of particle MCMC, but not the large graphs of a whole sweep.
void drop_oldest(std::list<LoadedNetwork>& networks) {
  constexpr std::size_t most_networks = 16;
  constexpr std::size_t most_bytes = 64U << 20U;
  std::size_t count = 0;
  std::size_t table_bytes = 0;
  networks.remove_if([&](const LoadedNetwork& network) {
    table_bytes += network.table_memory.size();
    return ++count >= most_networks || table_bytes > most_bytes;
  });
}

void copy_tables(LoadedNetwork& network) {
  TablePacker::send(network.table_memory, [&](const TablePacker& place) {
    network.tables.layout = network.structure.layout(place);
    network.structure.view_tapes(network.tables.tapes, place);
    network.tables.queue_capacity = 256;
    if (!network.structure.agents) return;
    network.tables.agents =
        network.structure.agents->copied([&](std::span<const std::byte> array) { return place(array); });
  });
}

}  // namespace

Workspace& Workspace::in(Session& session, const GpuDevice& device) {
  std::shared_ptr<Workspace>& workspace = session.workspaces[device.number];
  if (!workspace) workspace = make_kept<Workspace>(device, device);
  return *workspace;
}

const Module& Workspace::module_of(const std::string& source) {
  if (const auto loaded = modules_.find(source); loaded != modules_.end()) return loaded->second;
  return modules_.try_emplace(source, compile_kernels(source, target_for(device.capability)).code).first->second;
}

const Module& Workspace::digest() { return module_of(digest_source); }

LoadedNetwork* Workspace::find(const Structure& structure, const Variant& variant) {
  const auto found = std::ranges::find_if(
      networks_, [&](const LoadedNetwork& kept) { return kept.variant == variant && kept.structure == structure; });
  if (found == networks_.end()) return nullptr;
  networks_.splice(networks_.begin(), networks_, found);
  return &networks_.front();
}

LoadedNetwork& Workspace::load(const Structure& structure, const Variant& variant) {
  if (LoadedNetwork* const kept = find(structure, variant)) return *kept;
  drop_oldest(networks_);
  const Kernel kernel = module_of(kernel_source(structure, variant)).kernel(kernel_name);
  const std::uint64_t blocks = std::max(kernel.resident_blocks(kernels::cuda::largest_block), 1);
  LoadedNetwork network{.structure = structure,
                        .variant = variant,
                        .kernel = kernel,
                        .resident_threads = blocks * kernels::cuda::largest_block * device.multiprocessors};
  if (!is_generated(structure, variant)) copy_tables(network);
  return networks_.emplace_front(std::move(network));
}

std::uint64_t Workspace::budget() {
  if (!budget_) budget_ = free_memory() / 2;
  return *budget_;
}

std::uint64_t Workspace::buffer_bytes() const {
  return piece_tables.size() + thread_memory.size() + starts.size() + values.size() + gathered.size() + sums.size();
}

void Workspace::release_buffers() {
  for (ReusedBuffer* const buffer : {&piece_tables, &thread_memory, &starts, &values, &gathered, &sums})
    buffer->release();
  holds_ends_of.reset();
}

}  // namespace shoal::gpu
