#include "src/commands/transfer/sets_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "src/commands/describe/grid.hpp"

namespace shoal::report {
namespace {

Cell ordinal(std::size_t index) { return static_cast<std::int64_t>(index + 1); }
Estimate estimate_of(Sampled sampled) { return {sampled.value, sampled.error}; }

/// The checks at all lags, with the first among them, by length.
std::vector<OtherLag> all_lags(const BoxModel& result, double lag) {
  std::vector<OtherLag> lags = result.other_lags;
  OtherLag& first = lags.emplace_back(OtherLag{.lag = lag});
  for (const Mode& mode : std::span(result.modes).subspan(1))
    first.timescales.push_back({mode.timescale, mode.timescale_error});
  std::ranges::stable_sort(lags, {}, &OtherLag::lag);
  return lags;
}

void add_set_tables(Report& report, const BoxModel& result) {
  const auto for_each_set = [&result](auto visit) {
    return [&result, visit](const RowSink& sink) {
      for (std::size_t k = 0; k < result.sets.size(); ++k) visit(sink, k, result.sets[k]);
    };
  };
  report.saved.push_back({"sets",
                          {"set", "core", "weight", "lifetime", "weight_stderr", "lifetime_stderr"},
                          for_each_set([](const RowSink& sink, std::size_t k, const MetastableSet& set) {
                            sink({ordinal(k), static_cast<std::int64_t>(set.core), set.weight, set.lifetime,
                                  set.weight_error, set.lifetime_error});
                          }),
                          {"set"}});
  report.shown.push_back({fmt::format("Metastable sets (the spectrum suggests {})", result.suggested_sets),
                          {"set", "core", "weight", "lifetime"},
                          for_each_set([&result](const RowSink& sink, std::size_t k, const MetastableSet& set) {
                            sink({ordinal(k), result.grid.describe(set.core), Estimate{set.weight, set.weight_error},
                                  Estimate{set.lifetime, set.lifetime_error}});
                          })});
  std::vector<std::string> columns{"set"};
  for (std::size_t k = 0; k < result.sets.size(); ++k) columns.push_back(fmt::format("to {}", k + 1));
  report.shown.push_back({"Their transitions within the lag", columns,
                          for_each_set([](const RowSink& sink, std::size_t k, const MetastableSet& set) {
                            std::vector<Cell> row{ordinal(k)};
                            for (std::size_t to = 0; to < set.transitions.size(); ++to)
                              row.emplace_back(Estimate{set.transitions[to], set.transition_errors[to]});
                            sink(row);
                          })});
  if (result.sets.size() > 1 && !std::isnan(result.sets[0].rates[1].value)) {
    report.shown.push_back({"The rates between their cores, by transition path theory", columns,
                            for_each_set([](const RowSink& sink, std::size_t k, const MetastableSet& set) {
                              std::vector<Cell> row{ordinal(k)};
                              std::ranges::transform(set.rates, std::back_inserter(row), estimate_of);
                              row[k + 1] = "";
                              sink(row);
                            })});
  }
  report.saved.push_back({"coarse",
                          {"set", "to_set", "probability", "probability_stderr", "rate", "rate_stderr"},
                          for_each_set([](const RowSink& sink, std::size_t k, const MetastableSet& set) {
                            for (std::size_t to = 0; to < set.transitions.size(); ++to) {
                              sink({ordinal(k), ordinal(to), set.transitions[to], set.transition_errors[to],
                                    set.rates[to].value, set.rates[to].error});
                            }
                          }),
                          {"set", "to_set"}});
  report.saved.push_back({"memberships",
                          {"set", "box", "membership"},
                          for_each_set([](const RowSink& sink, std::size_t k, const MetastableSet& set) {
                            for (std::size_t box = 0; box < set.membership.size(); ++box)
                              sink({ordinal(k), static_cast<std::int64_t>(box), set.membership[box]});
                          })});
}

void add_timescale_tables(Report& report, const std::vector<OtherLag>& lags) {
  const std::size_t shown = std::min<std::size_t>(lags.front().timescales.size(), 4);
  std::vector<std::string> columns{"lag"};
  for (std::size_t k = 0; k < shown; ++k) columns.push_back(fmt::format("timescale {}", k + 2));
  report.shown.push_back({"Implied timescales, which should not move with the lag", columns, [=](const RowSink& sink) {
                            for (const OtherLag& other : lags) {
                              std::vector<Cell> row{other.lag};
                              std::ranges::transform(std::span(other.timescales).first(shown), std::back_inserter(row),
                                                     estimate_of);
                              sink(row);
                            }
                          }});
  report.saved.push_back({"lags", {"lag", "k", "timescale", "timescale_stderr"}, [=](const RowSink& sink) {
                            for (const OtherLag& other : lags) {
                              for (std::size_t k = 0; k < other.timescales.size(); ++k)
                                sink({other.lag, ordinal(k + 1), other.timescales[k].value, other.timescales[k].error});
                            }
                          }});
}

void add_persistence_tables(Report& report, const std::vector<OtherLag>& lags) {
  const auto rows = [lags](bool are_apart) {
    return [lags, are_apart](const RowSink& sink) {
      for (const OtherLag& other : lags) {
        for (std::size_t k = 0; k < other.persistence.size(); ++k) {
          const auto [predicted, found] = other.persistence[k];
          std::vector<Cell> row{other.lag, ordinal(k), estimate_of(predicted), estimate_of(found)};
          if (are_apart) row.insert(row.end(), {predicted.error, found.error});
          sink(row);
        }
      }
    };
  };
  report.shown.push_back({"Chapman-Kolmogorov test: the probability to be in a set again",
                          {"after", "set", "predicted", "found"},
                          rows(false)});
  report.saved.push_back(
      {"persistence", {"lag", "set", "predicted", "found", "predicted_stderr", "found_stderr"}, rows(true)});
}

void add_sampled(Series& series, double at, Sampled sampled) {
  series.add(at, sampled.value, sampled.value - sampled.error, sampled.value + sampled.error);
}

Figure implied_timescales(const std::vector<OtherLag>& lags) {
  Figure figure{
      .name = "lags",
      .caption = "The timescales at each lag, with their sampling errors. Trust them from where they are level.",
      .x = {"lag"},
      .y = {"timescale"}};
  std::vector<double> heights;
  for (std::size_t k = 0; k < std::min(lags.front().timescales.size(), black); ++k) {
    Series series{
        .label = fmt::format("k = {}", k + 2), .mark = Mark::linked_points, .subject = fmt::format("ψ{}", k + 2)};
    for (const OtherLag& other : lags) add_sampled(series, other.lag, other.timescales[k]);
    heights.insert(heights.end(), series.y.begin(), series.y.end());
    figure.series.push_back(std::move(series));
  }
  figure.y.is_logarithmic = wants_logarithm(heights);
  return figure;
}

Figure persistence_figure(const std::vector<OtherLag>& lags) {
  Figure figure{.name = "persistence",
                .caption =
                    "The Chapman-Kolmogorov test. Lines are predicted from the first lag, and points are found at each "
                    "longer one.",
                .x = {"time"},
                .y = {"probability to be in the set again"}};
  for (const OtherLag& other : lags) {
    for (std::size_t k = 0; k < std::min(other.persistence.size(), palette_size); ++k) {
      if (2 * k == figure.series.size()) {
        const std::string set = fmt::format("set {}", k + 1);
        add_sampled(figure.series.emplace_back(Series{.label = set}), 0, {1, 0});
        figure.series.push_back({.mark = Mark::points, .subject = set});
      }
      add_sampled(figure.series[2 * k], other.lag, other.persistence[k].predicted);
      add_sampled(figure.series[(2 * k) + 1], other.lag, other.persistence[k].found);
    }
  }
  return figure;
}

std::vector<Figure> membership_figures(const BoxModel& result) {
  std::vector<BoxFunction> functions;
  for (const MetastableSet& set : result.sets) {
    functions.push_back(
        {fmt::format("set {}", functions.size() + 1), [&set](std::size_t box) { return set.membership[box]; }});
  }
  return function_figures(
      result.grid, {"memberships", "The PCCA+ membership of each box in the metastable sets.", {}, {"membership"}},
      functions, result.stationary);
}

template <class Item, class Read>
std::vector<double> list_of(const std::vector<Item>& items, Read read) {
  std::vector<double> values;
  std::ranges::transform(items, std::back_inserter(values), read);
  return values;
}

}  // namespace

void add_set_keys(const BoxModel& result, Json& document) {
  document["suggested_clusters"] = result.suggested_sets;
  if (!result.sets.empty()) {
    Json sets = {{"weights", list_of(result.sets, &MetastableSet::weight)},
                 {"weights_stderr", list_of(result.sets, &MetastableSet::weight_error)},
                 {"lifetimes", list_of(result.sets, &MetastableSet::lifetime)},
                 {"lifetimes_stderr", list_of(result.sets, &MetastableSet::lifetime_error)}};
    for (const MetastableSet& set : result.sets) {
      sets["cores"].push_back(set.core);
      sets["matrix"].push_back(set.transitions);
      sets["matrix_stderr"].push_back(set.transition_errors);
      sets["rates"].push_back(list_of(set.rates, &Sampled::value));
      sets["rates_stderr"].push_back(list_of(set.rates, &Sampled::error));
      sets["memberships"].push_back(set.membership);
    }
    document["clusters"] = std::move(sets);
  }
  for (const OtherLag& other : result.other_lags) {
    document["lags"].push_back(
        {{"lag", other.lag},
         {"timescales", list_of(other.timescales, &Sampled::value)},
         {"timescales_stderr", list_of(other.timescales, &Sampled::error)},
         {"predicted", list_of(other.persistence, [](Persistence own) { return own.predicted.value; })},
         {"predicted_stderr", list_of(other.persistence, [](Persistence own) { return own.predicted.error; })},
         {"found", list_of(other.persistence, [](Persistence own) { return own.found.value; })},
         {"found_stderr", list_of(other.persistence, [](Persistence own) { return own.found.error; })}});
  }
}

void add_sets_and_lags(Report& report, const BoxModel& result, double lag) {
  const std::vector<OtherLag> lags = all_lags(result, lag);
  const bool has_lags = lags.size() > 1 && result.modes.size() > 1;
  const bool has_test = std::ranges::any_of(lags, [](const OtherLag& other) { return !other.persistence.empty(); });
  if (!result.sets.empty()) {
    add_set_tables(report, result);
  } else if (result.suggested_sets > 1) {
    report.shown.push_back({"The gap in the timescales suggests metastable sets; --clusters finds them",
                            {"sets"},
                            [&result](const RowSink& sink) { sink({ordinal(result.suggested_sets - 1)}); }});
  }
  if (has_lags) add_timescale_tables(report, lags);
  if (has_test) add_persistence_tables(report, lags);
  report.figures = [&result, earlier = report.figures, lags, has_lags, has_test] {
    std::vector<Figure> figures = earlier();
    std::ranges::move(membership_figures(result), std::back_inserter(figures));
    if (has_lags) figures.push_back(implied_timescales(lags));
    if (has_test) figures.push_back(persistence_figure(lags));
    return figures;
  };
}

}  // namespace shoal::report
