#include "src/report/files.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <fstream>

#include "shoal/error.hpp"

namespace shoal::report {
namespace {

namespace fs = std::filesystem;

void write_json(const Json& value, const std::string& indent, std::string& text) {
  if (!value.is_structured() || value.empty() || (value.is_array() && !value.front().is_structured())) {
    text += value.dump(-1, ' ', false, Json::error_handler_t::replace);
    return;
  }
  const std::string inner = indent + "  ";
  text += value.is_object() ? '{' : '[';
  for (auto entry = value.begin(); entry != value.end(); ++entry) {
    text += (entry == value.begin() ? "\n" : ",\n") + inner;
    if (value.is_object()) text += Json(entry.key()).dump() + ": ";
    write_json(*entry, inner, text);
  }
  text += "\n" + indent + (value.is_object() ? '}' : ']');
}

void write_csv(const Table& table, std::ostream& out) {
  const auto write_row = [&](const std::vector<Cell>& cells) {
    std::string line;
    for (const Cell& cell : cells) line += csv_field(cell) + ',';
    line.back() = '\n';
    out << line;
  };
  write_row({table.columns.begin(), table.columns.end()});
  table.rows(write_row);
}

/// Version 1.0 of NumPy's format: a preamble of 10 bytes, a header padded to a multiple of 64, the numbers.
void write_npy(const Array& array, std::ostream& out) {
  std::string header =
      fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({},)}}",
                  std::endian::native == std::endian::little ? '<' : '>', fmt::join(array.shape, ", "));
  header += std::string(63 - ((10 + header.size()) % 64), ' ') + "\n";
  out << "\x93NUMPY\x01" << '\0' << static_cast<char>(header.size() % 256) << static_cast<char>(header.size() / 256)
      << header;
  out.write(reinterpret_cast<const char*>(array.values.data()),
            static_cast<std::streamsize>(array.values.size_bytes()));
}

/// The files in a folder that have the names which shoal gives to its own.
std::vector<fs::path> results_in(const fs::path& folder) {
  constexpr auto names = std::to_array<std::string_view>({"result.json", "species.csv", "reactions.csv",
                                                          "statistics.csv", "histograms.csv", "paths.csv", "paths.npy",
                                                          "eigenvalues.csv", "boxes.csv", "transitions.csv"});
  std::vector<fs::path> found;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    std::string stem = entry.path().stem().string();
    const std::size_t dash = stem.find_last_not_of("0123456789");  // a sweep numbers some files
    if (dash != std::string::npos && dash + 1 < stem.size() && stem[dash] == '-' && stem.starts_with("paths"))
      stem.resize(dash);
    if (std::ranges::count(names, stem + entry.path().extension().string()) > 0) found.push_back(entry.path());
  }
  std::ranges::sort(found);
  return found;
}

/// Files that are written under temporary names, and take their own together.
class Staging {
 public:
  explicit Staging(fs::path folder) : folder_(std::move(folder)) {}
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging() {
    std::error_code ignored;
    for (const std::string& name : names_) fs::remove(temporary(name), ignored);
  }

  void write(const std::string& name, const std::function<void(std::ostream&)>& contents) {
    names_.push_back(name);
    std::ofstream out(temporary(name), std::ios::binary);
    if (out) contents(out);
    out.close();
    if (!out) throw fs::filesystem_error("", folder_ / name, {errno, std::generic_category()});
  }

  void commit() {
    for (const std::string& name : names_) fs::rename(temporary(name), folder_ / name);
  }

 private:
  [[nodiscard]] fs::path temporary(const std::string& name) const {
    return folder_ / fmt::format(".{}.{}", name, getpid());
  }

  fs::path folder_;
  std::vector<std::string> names_;
};

std::string describe(const fs::filesystem_error& error) {
  return fmt::format("--out: cannot write {}: {}", error.path1().string(), error.code().message());
}

}  // namespace

std::string csv_field(const Cell& cell) {
  if (const auto* estimate = std::get_if<Estimate>(&cell)) return csv_field(estimate->value);
  if (const auto* number = std::get_if<double>(&cell))
    return std::isnan(*number) ? "" : fmt::format("{}", *number + 0.0);
  std::string text = std::get<std::string>(cell);
  if (text.find_first_of("=+-@\t\r") == 0) text.insert(0, "'");
  if (text.find_first_of(",\"\n\r") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

std::string json_text(const Json& document) {
  std::string text;
  write_json(document, "", text);
  return text + "\n";
}

void prepare_folder(const fs::path& folder, bool overwrite) {
  try {
    fs::create_directories(folder);
    Staging(folder).write("result.json", [](std::ostream& out) { out << "{}"; });
    const std::vector<fs::path> earlier = results_in(folder);
    if (earlier.empty() || overwrite) return;
    throw InputError(
        fmt::format("--out: {} is already there; choose another folder, or add --overwrite", earlier.front().string()));
  } catch (const fs::filesystem_error& error) {
    throw InputError(describe(error));
  }
}

void write_folder(const fs::path& folder, const Report& report, const std::string& json, bool overwrite) {
  try {
    Staging staging(folder);
    for (const Table& table : report.saved)
      staging.write(table.name + ".csv", [&](std::ostream& out) { write_csv(table, out); });
    for (const Array& array : report.arrays)
      staging.write(array.name + ".npy", [&](std::ostream& out) { write_npy(array, out); });
    staging.write("result.json", [&](std::ostream& out) { out << json; });
    if (overwrite) {
      // A table left over from the earlier result would pass for a part of this one.
      for (const fs::path& earlier : results_in(folder)) fs::remove(earlier);
    }
    staging.commit();
  } catch (const fs::filesystem_error& error) {
    throw ComputationError(describe(error));
  }
}

}  // namespace shoal::report
