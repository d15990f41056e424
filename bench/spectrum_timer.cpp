// Times what `shoal transfer` does once it has its counts.
//
//   spectrum_timer COUNTS.mtx EIGENVALUES SETS   prints the seconds, the eigenvalues' moduli and the sets' weights
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <span>

#include "host/analysis/transfer/sets.hpp"
#include "host/analysis/transfer/spectrum.hpp"

namespace {

std::vector<shoal::CountRow> read_counts(const char* path) {
  std::ifstream in(path);
  std::string heading;
  std::size_t row = 0;
  std::uint32_t column = 0;
  double count = 0;
  std::getline(in, heading) >> row >> column >> count;
  std::vector<shoal::CountRow> rows(row);
  while (in >> row >> column >> count) rows.at(row - 1).emplace_back(column - 1, count);
  return rows;
}

void time_analysis(std::vector<shoal::CountRow> rows, std::size_t eigenvalues, std::size_t sets) {
  const auto start = std::chrono::steady_clock::now();
  const shoal::Chain chain = shoal::chain_of(std::move(rows));
  shoal::Spectrum spectrum = shoal::spectrum_of(chain, 1, eigenvalues);
  shoal::BoxModel result{.modes = std::move(spectrum.modes),
                         .stationary = shoal::long_run_distribution(chain, spectrum.lefts)};
  shoal::add_sets(sets, 1, result);
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;

  std::vector<double> moduli;
  std::vector<double> weights;
  for (const shoal::Mode& mode : result.modes) moduli.push_back(std::abs(mode.eigenvalue));
  for (const shoal::MetastableSet& set : result.sets) weights.push_back(set.weight);
  std::ranges::sort(weights);
  fmt::print(R"({{"seconds": {}, "moduli": [{}], "weights": [{}]}})", seconds.count(), fmt::join(moduli, ", "),
             fmt::join(weights, ", "));
}

}  // namespace

int main(int count, char** words) try {
  const std::span arguments(words, count);
  if (count != 4) throw std::invalid_argument("usage: spectrum_timer COUNTS.mtx EIGENVALUES SETS");
  time_analysis(read_counts(arguments[1]), std::stoul(arguments[2]), std::stoul(arguments[3]));
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
