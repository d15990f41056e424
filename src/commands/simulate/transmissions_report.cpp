#include "src/commands/simulate/transmissions_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "host/model/agents/population.hpp"
#include "host/support/not_a_number.hpp"
#include "src/commands/describe/course_figures.hpp"

namespace shoal::report {
namespace {

/// The index cases are not typical of a graph's cases, who have been reached along an edge.
Estimate reproduction_number(const Transmissions& found) {
  return found.by_generation.size() > 1 ? Estimate{found.by_generation[1].mean, found.by_generation[1].standard_error}
                                        : Estimate{not_a_number, not_a_number};
}

Json offspring_document(std::span<const Offspring> groups) {
  Json document = {{"cases", Json::array()}, {"offspring", Json::array()}, {"stderr", Json::array()}};
  for (const Offspring& group : groups) {
    document["cases"].push_back(group.cases);
    document["offspring"].push_back(group.mean);
    document["stderr"].push_back(group.standard_error);
  }
  return document;
}

Json transmissions_document(const Transmissions& found, const SimulateOptions& options) {
  const Summary& gap = found.generation_time;
  Json of_gaps = {{"mean", gap.mean},
                  {"sd", gap.sd},
                  {"stderr", gap.standard_error},
                  {"histogram", {{"edges", gap.histogram.edges}, {"counts", gap.histogram.counts}}}};
  for (std::size_t k = 0; k < gap.quantiles.size(); ++k)
    of_gaps["quantiles"][fmt::format("{}", options.detail.quantiles[k])] = gap.quantiles[k];
  return {{"infected", options.transmissions},
          {"reproduction_number", reproduction_number(found).value},
          {"reproduction_number_stderr", reproduction_number(found).error},
          {"generation_time", of_gaps},
          {"by_generation", offspring_document(found.by_generation)},
          {"by_time", offspring_document(found.by_time)},
          {"unfinished", found.unfinished}};
}

Table saved_tree(const NumberTable& tree, const Population& population) {
  return {"transmissions", tree.columns, [&](const RowSink& sink) {
            const auto name_of = [&](double agent) {
              return std::isnan(agent) ? "" : population.names[static_cast<std::uint32_t>(agent)];
            };
            for (auto row = tree.values.begin(); row != tree.values.end(); row += std::ssize(tree.columns)) {
              sink({static_cast<std::int64_t>(row[0]), row[1], name_of(row[2]), name_of(row[3]),
                    static_cast<std::int64_t>(row[4])});
            }
          }};
}

Table saved_offspring(std::string name, const std::string& group, std::span<const Offspring> groups,
                      std::span<const double> times) {
  return {
      std::move(name),
      {group, "cases", "offspring", "stderr"},
      [groups, times](const RowSink& sink) {
        for (std::int64_t k = 0; k < std::ssize(groups); ++k)
          sink({times.empty() ? Cell(k) : Cell(times[k]), groups[k].cases, groups[k].mean, groups[k].standard_error});
      },
      {group}};
}

std::vector<Table> shown_transmissions(const Transmissions& found) {
  static constexpr std::int64_t most_shown = 5;
  const auto overall = [&found](const RowSink& sink) {
    sink({"reproduction number, of generation 1", reproduction_number(found), ""});
    sink({"generation time", Estimate{found.generation_time.mean, found.generation_time.standard_error},
          found.generation_time.sd});
  };
  const auto first = [&found](const RowSink& sink) {
    for (std::int64_t k = 0; k < std::min(std::ssize(found.by_generation), most_shown); ++k) {
      sink({k, found.by_generation[k].cases,
            Estimate{found.by_generation[k].mean, found.by_generation[k].standard_error}});
    }
  };
  return {{"Transmissions", {"quantity", "mean ± standard error", "sd"}, overall},
          {"The first generations", {"generation", "cases in a run", "offspring of a case"}, first}};
}

std::vector<Figure> transmission_figures(const Transmissions& found, std::span<const double> times) {
  std::vector<Figure> figures;
  Series by_time{.mark = Mark::line, .subject = "offspring"};
  // A mean over a handful of cases would only be noise.
  const double most = std::ranges::max(found.by_time, {}, &Offspring::cases).cases;
  for (std::size_t k = 0; k < times.size(); ++k) {
    const Offspring& own = found.by_time[k];
    if (own.cases > 0.002 * most)
      by_time.add(times[k], own.mean, own.mean - (2 * own.standard_error), own.mean + (2 * own.standard_error));
  }
  if (by_time.x.size() > 1) {
    const Series one{.mark = Mark::thin_line, .x = {by_time.x.front(), by_time.x.back()}, .y = {1, 1}, .colour = black};
    figures.push_back({.name = "reproduction",
                       .caption = "The case reproduction number: how many others a case infects, by the time of its "
                                  "own infection, with two standard errors.",
                       .x = {"time of infection"},
                       .y = {"offspring of a case"},
                       .series = {one, std::move(by_time)}});
  }
  const Histogram& histogram = found.generation_time.histogram;
  if (histogram.counts.empty()) return figures;
  Series density = histogram_bars(histogram, false);
  density.subject = "generation time";
  figures.push_back({.name = "generation-times",
                     .caption = "The time from the infection of a source to that of its case, over all runs.",
                     .x = {"generation time"},
                     .y = {"density"},
                     .series = {std::move(density)}});
  return figures;
}

}  // namespace

void add_transmissions(Report& report, const Model& model, const Statistics& result, const SimulateOptions& options) {
  if (!result.transmissions) return;
  const Transmissions& found = *result.transmissions;
  add_key(report, "transmissions", [&] { return transmissions_document(found, options); });
  std::ranges::move(shown_transmissions(found), std::back_inserter(report.shown));
  report.saved.push_back(saved_tree(found.tree, population_of(model)));
  report.saved.push_back(saved_offspring("generations", "generation", found.by_generation, {}));
  report.saved.push_back(saved_offspring("reproduction", "time", found.by_time, options.times));
  add_to<Figure>(report.figures, [&](std::vector<Figure>& figures) {
    std::ranges::move(transmission_figures(found, options.times), std::back_inserter(figures));
  });
  add_to<Measure>(report.measures, [&](std::vector<Measure>& measures) {
    measures.push_back({"reproduction number", reproduction_number(found)});
  });
}

}  // namespace shoal::report
