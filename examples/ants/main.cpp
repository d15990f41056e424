// Simulates the ants, infers their course from the first and the last frame, and shows both.
#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <chrono>
#include <iostream>
#include <nlohmann/json.hpp>
#include <numeric>

#include "examples/ants/exact_check.hpp"
#include "host/support/wording.hpp"
#include "src/commands/command.hpp"
#include "src/report/files.hpp"
#include "src/report/terminal.hpp"

namespace ants {
namespace {

namespace report = shoal::report;

constexpr std::array shown_ticks{25, 50, 100, 150, 180, 195};

report::Figure heat_map(std::string caption, std::string label, Field values) {
  std::vector<double> places(side);
  std::iota(places.begin(), places.end(), x_of(0));
  const std::vector<double> edges = report::edges_around(places);
  return {.name = "lattice",
          .caption = std::move(caption),
          .x = {"x"},
          .y = {"y"},
          .map = report::HeatMap{std::move(label), edges, edges, std::move(values)},
          .is_square = true};
}

report::Figure ants_at(int tick, const History& history, const Hindsight& hindsight) {
  constexpr double faintest_shown = 1e-3;
  Field counts = hindsight.ants_at(tick);
  for (double& count : counts) count = std::max(count, faintest_shown);
  report::Figure figure =
      heat_map(fmt::format("Where the ants probably were at the tick {}. Dots show where they were.", tick),
               "expected ants on a cell", std::move(counts));
  if (figure.map) figure.map->is_logarithmic = true;
  figure.series = {{.mark = report::Mark::points, .colour = 1}};
  for (const Ant& ant : history.frames[tick].ants) {
    figure.series[0].x.push_back(x_of(ant.cell));
    figure.series[0].y.push_back(y_of(ant.cell));
  }
  return figure;
}

std::vector<report::Figure> figures_of(const History& history, const Hindsight& hindsight) {
  std::vector<report::Figure> figures;
  for (const int tick : shown_ticks) figures.push_back(ants_at(tick, history, hindsight));
  figures.push_back(heat_map("The inferred pheromone at the tick 100.", "pheromone", hindsight.pheromone[100]));
  figures.push_back(heat_map("The true pheromone at the tick 100.", "pheromone", history.pheromone[100]));
  return figures;
}

report::Report describe(const History& history, const Hindsight& hindsight) {
  const auto total = [](const auto& field) {
    return std::round(10 * std::accumulate(field.begin(), field.end(), 0.0)) / 10;
  };
  const auto rows = [&, total](const report::RowSink& sink) {
    for (const int tick : shown_ticks) {
      const Frame& frame = history.frames[tick];
      sink({std::int64_t{tick}, total(frame.food), total(hindsight.food[tick]),
            std::int64_t{std::ranges::count(frame.ants, true, &Ant::carries)}, total(hindsight.carriers[tick]),
            std::round(100 * score(hindsight.ants_at(tick), frame)) / 100});
    }
  };
  const std::vector<std::string> columns{"tick", "food", "inferred food", "carriers", "inferred carriers", "score"};
  return {
      .headline = fmt::format("Ants: {} of them for {} ticks, inferred from the first and the last frame in {} rounds",
                              colony_size, ticks, hindsight.rounds),
      .document = [&] { return report::Json{{"rounds", hindsight.rounds}, {"change", hindsight.change}}; },
      .shown = {{"", columns, rows}},
      .saved = {{"statistics", columns, rows}},
      .figures = [&] { return figures_of(history, hindsight); }};
}

void add_check(report::Report& report, const ExactCheck& check, const Hindsight& hindsight) {
  const double paths = r_squared(check.exact_logs, check.mean_field_logs);
  const double marginals = r_squared_of_marginals(check, hindsight);
  const auto rows = [=](const report::RowSink& sink) {
    sink({"log-probabilities of paths", std::round(1000 * paths) / 1000, 0.99});
    sink({"ants in squares of 5 by 5 cells", std::round(1000 * marginals) / 1000, 0.95});
  };
  const std::vector<std::string> columns{"quantity", "R²", "Dong (2015)"};
  report.shown.push_back(
      {fmt::format("The mean field against Metropolis-Hastings under the exact rules, with {:.0f}% accepted",
                   100 * check.acceptance),
       columns, rows});
  report.saved.push_back({"check", columns, rows});
}

int run(int argc, char** argv) {
  std::uint64_t seed = 1;
  long proposals = 0;
  std::string folder;
  bool overwrite = false;
  CLI::App app("Simulates a colony of ants, and infers its course from the first and the last frame.");
  app.add_option("--seed", seed, "Of the simulation (default 1)");
  app.add_option("--check", proposals, "Check the inference by so many Metropolis-Hastings proposals, such as 100000")
      ->check(CLI::NonNegativeNumber);
  app.add_option("--out", folder, "Write report.html and the heat maps there");
  app.add_flag("--overwrite", overwrite, "Replace a result that is already there");
  CLI11_PARSE(app, argc, argv);
  if (!folder.empty()) report::prepare_folder(folder, overwrite, {});

  const auto start = std::chrono::steady_clock::now();
  const History history = simulate(seed);
  const Hindsight hindsight = infer(history.frames.front(), history.frames.back());
  report::Report described = describe(history, hindsight);
  if (proposals > 0) add_check(described, check_exactly(history, hindsight, proposals, seed), hindsight);
  report::Result result{
      .report = std::move(described),
      .run = {.command = shoal::shell_line({argv, argv + argc}),
              .repeat = fmt::format("ants --seed {} --check {}", seed, proposals),
              .seed = seed,
              .seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()},
      .model_name = "Ants"};
  if (!folder.empty()) report::write_folder(folder, result, overwrite);
  fmt::print("{}", report::terminal_text(result.report));
  return 0;
}

}  // namespace
}  // namespace ants

int main(int argc, char** argv) try { return ants::run(argc, argv); } catch (const std::exception& error) {
  std::cerr << "ants: " << shoal::report::with_flags(error.what()) << '\n';
  return 1;
}
