// Puts into words which method `shoal compare` advises at each size.
#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "host/support/wording.hpp"
#include "src/commands/compare/report.hpp"
#include "src/report/text_table.hpp"

namespace shoal::report {
namespace {

/// The finest step that the SDE took. That in the boxes is never coarser than that of its distributions.
const StepRule& finest_step(const Comparison& comparison) {
  constexpr auto sde = static_cast<std::size_t>(ComparedMethod::sde);
  return comparison.operators ? comparison.operators->methods[sde].step : comparison.of(ComparedMethod::sde).step;
}

class Adviser {
 public:
  Adviser(const Ladder& ladder, const CompareOptions& options) : ladder_(ladder), options_(options) {}

  [[nodiscard]] std::vector<std::string> lines() const {
    const Advice& advice = ladder_.advice;
    std::vector<std::string> lines{claim("The mean field's mean", advice.mean_field_has_means),
                                   claim("The refined mean field", advice.refined_accurate)};
    if (options_.boxes) lines.push_back(claim("The SDE's slowest timescale", advice.timescale_accurate));
    if (const auto power = advice.matrix_exponent) {
      lines.push_back(fmt::format("The error of its transfer matrix goes as {} to the power {}.", ladder_.name,
                                  format_estimate({power->value, power->error})));
    }
    for (const auto& [subject, power] :
         {std::pair("the rate equations", advice.mean_field_path_exponent), {"the SDE", advice.sde_path_exponent}}) {
      if (!power) continue;
      lines.push_back(fmt::format("Along a coupled path, the distance of {} over {} goes as {} to the power {}.",
                                  subject, ladder_.name, ladder_.name, format_estimate({power->value, power->error})));
    }
    add_quickest(lines);
    lines.push_back(claim("The SDE", advice.sde_accurate));
    lines.push_back(conclusion());
    return lines;
  }

 private:
  [[nodiscard]] std::string point(double size) const { return label_of({{ladder_.name, size}}); }

  [[nodiscard]] std::string where(double size) const {
    return ladder_.name.empty() ? "here" : fmt::format("from {} on", point(size));
  }

  [[nodiscard]] std::string claim(std::string_view subject, const Threshold& threshold) const {
    if (threshold.from) return fmt::format("{} is accurate {}.", subject, where(*threshold.from));
    return fmt::format("{} {} {}.", subject,
                       threshold.at_last == Verdict::unclear ? "cannot be judged from these runs" : "is not accurate",
                       ladder_.name.empty() ? "here" : "at " + point(ladder_.points.back().size));
  }

  /// A line for each stretch of sizes with one answer.
  void add_quickest(std::vector<std::string>& lines) const {
    const auto answer = [](const SizedComparison& point) -> std::string {
      const MethodResult& best = quickest(*point.comparison);
      const bool is_open =
          best.approach == ComparedMethod::ssa && point.comparison->of(ComparedMethod::sde).verdict == Verdict::unclear;
      return is_open ? "not clear from these runs" : title_of(best.approach);
    };
    for (auto first = ladder_.points.begin(); first != ladder_.points.end();) {
      const auto end =
          std::find_if(first, ladder_.points.end(), [&](const auto& p) { return answer(p) != answer(*first); });
      std::string sizes = ladder_.name.empty() ? "" : " at " + point(first->size);
      if (end - first > 1) sizes += fmt::format(" to {}", rounded((end - 1)->size));
      lines.push_back(fmt::format("The quickest way to the distribution{} is {}.", sizes, answer(*first)));
      first = end;
    }
  }

  [[nodiscard]] std::string conclusion() const {
    const std::optional<double> size = ladder_.advice.sde_cheaper.from;
    if (!size) {
      return ladder_.advice.sde_accurate.from
                 ? "On this device exact simulation is still the cheaper of the two: keep --method ssa."
                 : "Keep --method ssa.";
    }
    const double from = *size;
    StepRule step{.dt = options_.engine.dt, .tolerance = 1};
    for (const auto& [own, comparison] : ladder_.points) {
      if (own < from || verdict_on_sde(*comparison) != Verdict::accurate) continue;
      step.tolerance = std::min(step.tolerance, finest_step(*comparison).tolerance);
    }
    return fmt::format("On this device it is also cheaper than exact simulation {}: use --method sde {} {}.",
                       where(from), step.dt ? "--dt" : "--tolerance", step.dt.value_or(step.tolerance.value_or(0)));
  }

  const Ladder& ladder_;
  const CompareOptions& options_;
};

}  // namespace

const char* name_of(ComparedMethod approach) {
  return std::array{"ssa", "tau", "sde", "meanfield", "refined", "fokker-planck", "hybrid"}.at(
      static_cast<std::size_t>(approach));
}

const char* title_of(ComparedMethod approach) {
  return std::array{
      "exact simulation",           "tau-leaping",      "the SDE", "the mean field", "the refined mean field",
      "the Fokker-Planck equation", "the hybrid method"}
      .at(static_cast<std::size_t>(approach));
}

std::vector<Ladder> ladders_of(std::span<const Comparison> results, std::span<const SweepPoint> points) {
  std::map<SweepPoint, Ladder> by_rest;
  for (std::size_t k = 0; k < results.size(); ++k) {
    const auto [name, size] = points[k].empty() ? SweepPoint::value_type() : points[k].front();
    const SweepPoint rest(points[k].begin() + (points[k].empty() ? 0 : 1), points[k].end());
    by_rest.try_emplace(rest, Ladder{.name = name, .rest = rest}).first->second.points.push_back({size, &results[k]});
  }
  std::vector<Ladder> ladders;
  for (auto& [rest, ladder] : by_rest) {
    std::ranges::stable_sort(ladder.points, {}, &SizedComparison::size);
    ladder.advice = advise(ladder.points);
    ladders.push_back(std::move(ladder));
  }
  return ladders;
}

std::vector<std::string> advice_lines(const Ladder& ladder, const CompareOptions& options) {
  return Adviser(ladder, options).lines();
}

}  // namespace shoal::report
