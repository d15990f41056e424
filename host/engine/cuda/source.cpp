#include "host/engine/cuda/source.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>

#include "host/engine/compile/agent_plan.hpp"
#include "host/model/expression/draws.hpp"

namespace shoal::gpu {
namespace {

// In the order of their enumerations.
constexpr std::array<std::string_view, kernels::program_count> program_names{
    "rates",   "factors", "ceilings", "calm",      "step_limit", "triggers",    "assignments", "observables",
    "updates", "start",   "noise",    "next_knot", "forcings",   "derivatives", "switches"};
constexpr std::array op_names{"copy",      "negate",      "exp",        "log",   "sqrt",     "abs",        "floor",
                              "ceil",      "round",       "sin",        "cos",   "tan",      "tanh",       "atan",
                              "log1p",     "factorial",   "preceding",  "add",   "subtract", "multiply",   "divide",
                              "power",     "mod",         "min",        "max",   "less",     "less_equal", "equal",
                              "not_equal", "logical_and", "logical_or", "least", "select",   "product"};
static_assert(op_names.size() == static_cast<std::size_t>(Op::product) + 1);

std::string literal(int x) { return std::to_string(x); }
std::string literal(bool x) { return x ? "true" : "false"; }
std::string literal(double x) { return fmt::format("{:#}", x); }  // the shortest decimal that reads back as x

template <class... Members>
std::string braced(Members... members) {
  return fmt::format("{{{}}}", fmt::join(std::array{literal(members)...}, ", "));
}

// The bindings stop compiling when a struct gains a member.
std::string literal(const kernels::Change& change) {
  const auto& [reaction, amount, stops_at_zero] = change;
  return braced(reaction, amount, stops_at_zero);
}
std::string literal(const kernels::Need& need) {
  const auto& [species, consumed, kept] = need;
  return braced(species, consumed, kept);
}
std::string literal(const kernels::Store& store) {
  const auto& [number, target] = store;
  return braced(number, target);
}
std::string literal(const kernels::Factors& factors) {
  const auto& [constant, first, offset, second] = factors;
  return braced(constant, first, offset, second);
}
std::string literal(const kernels::Border& border) {
  const auto& [slot, code] = border;
  return braced(slot, code);
}
std::string literal(const kernels::Field& field) {
  const auto& [species, mask, zero, scale] = field;
  return braced(species, mask, zero, scale);
}
std::string literal(const kernels::Slots& slots) {
  return fmt::format("{{{}}}", fmt::join(std::bit_cast<std::array<int, sizeof(slots) / sizeof(int)>>(slots), ", "));
}

/// Defines a constant array with an entry to spare, since an array cannot be empty.
template <class Entry>
std::string array_definition(std::string_view type, std::string_view name, const std::vector<Entry>& entries) {
  std::string text = fmt::format("constexpr {} {}[] = {{", type, name);
  for (const Entry& entry : entries) text += literal(entry) + ", ";
  return text + "{}};\n";
}

template <class Entry>
std::string rows_definition(std::string_view type, std::string_view name, const RowTable<Entry>& table) {
  return fmt::format("constexpr int {}_rows[] = {{{}}};\n{}", name, fmt::join(table.begin, ", "),
                     array_definition(type, fmt::format("{}_table", name), table.entries));
}

std::string table_definitions(const Structure& s) {
  const JumpTables jumps = unpacked(s.jumps);
  return rows_definition("Change", "change", s.changes) + rows_definition("Need", "need", s.needs) +
         rows_definition("int", "alike", s.alike) + rows_definition("Store", "store", s.stores) +
         rows_definition("Store", "start", s.starts) + array_definition("Factors", "factor_table", jumps.factors) +
         array_definition("double", "first_code_table", jumps.first_codes) +
         rows_definition("Border", "border", jumps.borders) + rows_definition("Field", "field", jumps.fields) +
         rows_definition("Factors", "forward", s.noise.forward) +
         rows_definition("Factors", "backward", s.noise.backward) + rows_definition("Change", "move", s.noise.moves);
}

std::string shape_definitions(const kernels::Shape& shape) {
  const auto& [species, reactions, terms, directions, events, observables, state_size, inputs, slot_count, words,
               largest_gain, timed_rates, has_switches, signed_rates, whole_counts, halts, recurs, is_sparse, draws,
               noisy_rates, has_knots, knows_stops, is_hybrid] = shape;
  return fmt::format(
      R"(  static constexpr int species = {}, reactions = {}, terms = {}, directions = {}, events = {}, observables = {};
  static constexpr int state_size = {}, inputs = {}, slot_count = {}, words = {};
  static constexpr double largest_gain = {};
  static constexpr bool timed_rates = {}, has_switches = {}, signed_rates = {}, whole_counts = {}, halts = {};
  static constexpr bool recurs = {}, is_sparse = {}, draws = {}, noisy_rates = {}, has_knots = {}, knows_stops = {};
  static constexpr bool is_hybrid = {};)",
      species, reactions, terms, directions, events, observables, state_size, inputs, slot_count, words,
      literal(largest_gain), timed_rates, has_switches, signed_rates, whole_counts, halts, recurs, is_sparse, draws,
      noisy_rates, has_knots, knows_stops, is_hybrid);
}

std::string program_definitions(const Structure& structure) {
  std::string text;
  for (std::size_t program = 0; program < structure.tapes.size(); ++program) {
    if (structure.tapes[program].empty()) continue;
    text += fmt::format("    if (program == Program::{}) {{\n", program_names[program]);
    for (const auto& [op, result, a, b, c] : structure.tapes[program]) {
      if (is_draw(op)) {
        text += fmt::format("      s[{}] = draw(Op::{}, s[{}], s[{}]);\n", result, form_of(op).name, a, b);
        continue;
      }
      text += fmt::format("      apply(Op::{}, s[{}], s[{}], s[{}], s[{}]);\n", op_names[static_cast<std::size_t>(op)],
                          result, a, b, c);
    }
    text += "    }\n";
  }
  return text;
}

std::string generated_network(const Structure& structure, const Variant& variant, std::string_view real) {
  return fmt::format(R"({}
struct Code {{
  using Real = {};
  static constexpr int shared_constants = {};

{}
  static constexpr Slots slot{};
  FixedRows<change_rows, change_table> changes;
  FixedRows<need_rows, need_table> needs;
  FixedRows<alike_rows, alike_table> alike;
  FixedRows<store_rows, store_table> stores;
  FixedRows<start_rows, start_table> starts;
  struct Jumps {{
    static constexpr bool is_packed = false;
    static constexpr const Factors* factors = factor_table;
    static constexpr const double* first_codes = first_code_table;
    FixedRows<border_rows, border_table> borders;
    FixedRows<field_rows, field_table> fields;
  }} jumps;
  struct {{
    FixedRows<forward_rows, forward_table> forward;
    FixedRows<backward_rows, backward_table> backward;
    FixedRows<move_rows, move_table> moves;
  }} noise;

  SHOAL_INLINE static void run([[maybe_unused]] Program program, [[maybe_unused]] Real* s, [[maybe_unused]] const auto& draw) {{
{}  }}
}};

using Network = GeneratedNetwork<Code>;
)",
                     table_definitions(structure), real, shared_constants(structure, variant),
                     shape_definitions(structure.shape), literal(structure.slots), program_definitions(structure));
}

}  // namespace

Variant Variant::of(const EngineOptions& options, bool averaging, bool is_sweep) {
  return {.precision = options.precision, .adaptive = !options.dt, .averaging = averaging, .is_sweep = is_sweep};
}

Variant Variant::of(const EngineOptions& options, const Ensemble& ensemble, const Batch& batch) {
  return of(options, ensemble.averaging, ensemble.networks.size() > 1 && batch.groups.size() > 1);
}

bool is_generated(const Structure& structure, const Variant& variant) {
  if (structure.stepper->runs_alone) return false;  // their time goes to memory, which generated code would not spare
  if (structure.needs_tables()) return false;
  // Past these sizes the slots no longer fit the registers, and NVRTC takes more than some ten seconds.
  const kernels::Shape& shape = structure.shape;
  const int quantities = shape.species + shape.observables;
  const int rows = shape.reactions + shape.state_size + shape.events + structure.stores.size() + shape.observables;
  const int size = rows + (variant.averaging ? quantities : 0) + (structure.changes.size() / 4);
  const std::size_t assignments = structure.tapes[static_cast<std::size_t>(kernels::Program::assignments)].size();
  return size <= (structure.stepper->is_exact ? 256 : 160) && shape.inputs <= 400 &&  // arguments have 4 kB
         structure.instructions() + (shape.events * assignments) <= 1500;
}

bool is_single(const Structure& structure, const Variant& variant) {
  return variant.precision == Precision::float32 && !structure.stepper->runs_alone;
}

int shared_constants(const Structure& structure, const Variant& variant) {
  return variant.is_sweep ? 0 : structure.shape.inputs - structure.shape.state_size;
}

std::string kernel_source(const Structure& structure, const Variant& variant) {
  const bool generated = is_generated(structure, variant);
  const std::string_view real = is_single(structure, variant) ? "float" : "double";
  const std::string tabled = structure.agents
                                 ? fmt::format("AgentNetwork<{}>", structure.agents->tables.has_local_state)
                                 : fmt::format("TabledNetwork<{}>", real);
  return fmt::format(R"({definition}#include "kernels/cuda/ensemble.cu"
#include "kernels/steppers/{file}.hpp"

namespace shoal::kernels::cuda {{

{network}
extern "C" __global__ void __launch_bounds__(largest_block, 1)
{name}(const __grid_constant__ Launch launch, const __grid_constant__ Network::Argument argument) {{
  run_launch<{stepper}, Network, /*Adaptive=*/{adaptive}, /*Averaging=*/{averaging}>(launch, argument);
}}

}}  // namespace shoal::kernels::cuda
)",
                     fmt::arg("definition", generated ? "#define SHOAL_GENERATED_NETWORK\n" : ""),
                     fmt::arg("file", structure.stepper->header),
                     fmt::arg("network", generated ? generated_network(structure, variant, real)
                                                   : fmt::format("using Network = {};\n", tabled)),
                     fmt::arg("name", kernel_name), fmt::arg("stepper", structure.stepper->type),
                     fmt::arg("adaptive", variant.adaptive), fmt::arg("averaging", variant.averaging));
}

std::string kernel_sources(std::span<const Model> models, const EngineOptions& options, KernelUse use) {
  std::vector<Network> networks;
  for (const Model& model : models) networks.push_back(compile(model, options));
  std::vector<std::string> sources;
  for (const Batch& batch : batches_of({.networks = networks, .groups = networks.size()})) {
    const bool is_sweep = use.side_by_side && batch.groups.size() > 1;
    std::string source = kernel_source(*batch.structure, Variant::of(options, use.averaging, is_sweep));
    if (std::ranges::count(sources, source) == 0) sources.push_back(std::move(source));
  }
  return fmt::to_string(fmt::join(sources, "\n// The kernel for other points of the sweep.\n"));
}

}  // namespace shoal::gpu
