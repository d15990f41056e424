#include "tests/fuzz/targets.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "host/analysis/assimilate/posterior/evidence.hpp"
#include "host/analysis/check/check.hpp"
#include "host/analysis/infer/problem/setup.hpp"
#include "host/analysis/passage/passage.hpp"
#include "host/analysis/simulate/simulate.hpp"
#include "host/formats/graphs/graph_file.hpp"
#include "host/formats/sbml/translator.hpp"
#include "host/jobs/run_context.hpp"
#include "host/jobs/saved_work.hpp"
#include "host/methods/boxes/counting.hpp"
#include "host/methods/boxes/weighted_ensemble.hpp"
#include "host/support/message.hpp"
#include "host/support/tables/table_reader.hpp"
#include "shoal/error.hpp"

namespace shoal::fuzz {
namespace {

constexpr std::string_view names = R"json("parameters": {"N": 3, "w": [1, 2, 3], "v[i in 1..N]": "i / N"},
  "species": {"A": 2, "B": 1, "Q[i in 0..N]": "i", "X[i in 1..2, j in 1..i]": 1})json";

template <void (*read)(const std::string&)>
bool accepts(const std::string& bytes) {
  try {
    read(bytes);
    return true;
  } catch (const InputError&) {
    return false;
  } catch (const ComputationError&) {
    return false;
  } catch (const Malformed&) {
    return false;
  }
}

/// As read_text_file would give it.
bool is_text(const std::string& bytes) { return bytes.find_first_of(std::string("\0\r", 2)) == std::string::npos; }

std::string quoted(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

void read_expression(const std::string& bytes) {
  static const ModelFile file(fmt::format("{{{}}}", names), "fuzz");
  instantiate(file, {}, Labels::off, std::vector<Query>{{"`to`"_message, bytes}});
}

/// The rule, and after a line break its ranges.
void read_rule(const std::string& bytes) {
  const std::size_t end = bytes.find('\n');
  const std::string ranges = end == std::string::npos ? "" : R"(, "for": )" + quoted(bytes.substr(end + 1));
  check(instantiate({fmt::format(R"({{{}, "reactions": [{{"rule": {}, "rate": 1{}}}]}})", names,
                                 quoted(bytes.substr(0, end)), ranges),
                     "fuzz"}));
}

void read_model(const std::string& bytes) {
  const bool names_files = bytes.find("\"file") != std::string::npos || bytes.find("\"table") != std::string::npos;
  if (format_of(bytes, "fuzzed") == FileFormat::sbml || names_files) throw InputError("not for this target");
  check(instantiate({bytes, "fuzz"}));
}

/// The data of `infer`, or with a column x those of `assimilate`.
void read_table(const std::string& bytes) {
  if (!is_text(bytes)) throw InputError("no text");
  if (bytes.find('x') != std::string::npos) {
    static const Model grid = instantiate(ModelFile::read("predator-prey-grid"));
    abm::read_evidence(grid, {.data = {bytes, "fuzz"}});
    return;
  }
  static const ModelFile file = ModelFile::read("sir");
  const InferOptions options{.data = {bytes, "fuzz"}, .noise = {"poisson"}};
  const inference::InferenceSetup setup(file, {}, options);
}

/// The first byte chooses the format.
void read_graph(const std::string& bytes) {
  if (bytes.empty() || !is_text(bytes.substr(1))) throw InputError("no text");
  const auto choice = static_cast<unsigned char>(bytes.front() - '@');
  GraphFormat format{.adds_repeats = (choice & 1U) != 0};
  if ((choice & 2U) != 0) format.is_directed = (choice & 4U) != 0;
  if ((choice & 8U) != 0) format.ids = static_cast<Ids>(choice % 3);
  if ((choice & 16U) != 0) format.nodes = 5;
  if ((choice & 32U) != 0) format.weight_column = "w";
  TableReader table(bytes.substr(1), "fuzz");
  is_matrix_market(table) ? read_matrix_market(table, format) : read_edge_list(table, format);
}

void run_small_job(std::size_t kind, RunContext& context) {
  static const Model model = instantiate(ModelFile::read("voter"), std::vector<Setting>{{"N", "6"}}, Labels::off,
                                         std::vector<Query>{{"`to`"_message, "A == 0"}});
  const EngineOptions engine{.device = Device::cpu, .threads = 1, .simd = "scalar", .context = &context};
  if (kind == 0) {
    simulate({&model, 1}, {.times = {1}, .runs = 3, .detail = {{0.5}, 4}, .paths = 1, .engine = engine});
  } else if (kind == 1) {
    simulate_steady({&model, 1}, {.until = 1, .runs = 32, .engine = engine});
  } else if (kind == 2) {
    passage({&model, 1}, {.method = PassageMethod::direct, .runs = 8, .until = 1e4, .engine = engine});
  } else {
    const Network network = compile(model, engine);
    const TransferOptions options{.boxes = {{"A", 3}}, .start = StartLaw::uniform, .engine = engine};
    EnsembleSequence series(engine);
    const BoxStarts space = box_starts(network, options, series);
    TransitionCounts counts = count_transitions(network, space, 3, 1, 4, series);
    account_for_strays(counts, space, 4);
  }
}

/// The first byte chooses a job. The others edit its true checkpoint, which then gets a fitting checksum, or
/// nothing would come past that. An edit is a place in two bytes, and the numbers of bytes to remove and to insert.
void read_checkpoint(const std::string& bytes) {
  constexpr std::size_t kinds = 4;
  StopRequest halt;
  const RunContext::Plan plan{.has_checkpoint = true};
  static std::array<std::string, kinds> whole;
  const auto byte = [&](std::size_t k) -> std::size_t { return k < bytes.size() ? bytes[k] & 0xFF : 0; };
  const std::size_t kind = byte(0) % kinds;
  if (whole.at(kind).empty()) {
    RunContext first(plan, {}, halt);
    run_small_job(kind, first);
    whole.at(kind) =
        encode(SavedKind::checkpoint, {{.words = {"shoal", "simulate", "voter"}}, first.journal.entries()});
  }
  std::string file = whole.at(kind).substr(0, whole.at(kind).size() - seal_size);
  for (std::size_t at = 1; at + 4 < bytes.size(); at += 4 + (byte(at + 3) % 12)) {
    file.replace(((byte(at) << 8U) + byte(at + 1)) % (file.size() + 1), byte(at + 2) % 12,
                 bytes.substr(at + 4, byte(at + 3) % 12));
  }
  file += seal_of(file);
  RunContext again(plan, decode(SavedKind::checkpoint, file, "fuzz").entries, halt);
  run_small_job(kind, again);
}

}  // namespace

const std::map<std::string, Target>& targets() {
  static const std::map<std::string, Target> all{
      {"expression", accepts<read_expression>}, {"rule", accepts<read_rule>},
      {"model", accepts<read_model>},           {"table", accepts<read_table>},
      {"graph", accepts<read_graph>},           {"checkpoint", accepts<read_checkpoint>}};
  return all;
}

}  // namespace shoal::fuzz
