#include "src/commands/simulate/spectra_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "host/support/not_a_number.hpp"
#include "src/commands/describe/panels.hpp"

namespace shoal::report {
namespace {

class SpectraView {
 public:
  SpectraView(const Statistics& statistics, const std::vector<std::vector<double>>& linear)
      : names_(statistics.names), spectra_(statistics.spectra), linear_(linear) {}

  void add_keys(Json& document) const {
    document["frequencies"] = spectra_.frequencies;
    for (const char* key : {"spectrum", "spectrum_stderr"}) document[key] = Json::object();
    if (!linear_.empty()) document["meanfield_spectrum"] = Json::object();
    for (std::size_t q = 0; q < names_.size(); ++q) {
      append(document["spectrum"], names_[q], spectra_.densities[q]);
      append(document["spectrum_stderr"], names_[q], spectra_.errors[q]);
      if (!linear_.empty()) append(document["meanfield_spectrum"], names_[q], linear_[q]);
    }
  }

  void peaks(const RowSink& sink) const {
    for (std::size_t q = 0; q < std::min<std::size_t>(names_.size(), 20); ++q) {
      const std::vector<double>& densities = spectra_.densities[q];
      const std::size_t f = std::ranges::max_element(densities) - densities.begin();
      if (densities[f] > 0)
        sink({names_[q], spectra_.frequencies[f], Estimate{densities[f], spectra_.errors[q][f]}, linear_at(q, f)});
    }
  }

  void rows(const RowSink& sink) const {
    for (std::size_t f = 0; f < spectra_.frequencies.size(); ++f) {
      for (std::size_t q = 0; q < names_.size(); ++q)
        sink({spectra_.frequencies[f], names_[q], spectra_.densities[q][f], spectra_.errors[q][f], linear_at(q, f)});
    }
  }

  void add_figures(std::vector<Figure>& figures) const {
    const std::size_t last = figures.size() + Panels::most_panels;
    for (std::size_t q = 0; q < names_.size() && figures.size() < last; ++q) {
      if (!(std::ranges::min(spectra_.densities[q]) > 0)) continue;
      Series simulated{.label = "simulated", .mark = Mark::points, .subject = names_[q]};
      for (std::size_t f = 0; f < spectra_.frequencies.size(); ++f) {
        const double density = spectra_.densities[q][f];
        simulated.add(spectra_.frequencies[f], density, std::max(density - spectra_.errors[q][f], density / 4),
                      density + spectra_.errors[q][f]);
      }
      Figure& figure = figures.emplace_back(
          Figure{.name = "power",
                 .caption = fmt::format("The power spectrum of {}, with its standard errors.", names_[q]),
                 .x = {.label = "angular frequency", .is_logarithmic = wants_logarithm(spectra_.frequencies)},
                 .y = {.label = "spectral density", .is_logarithmic = true},
                 .series = {std::move(simulated)}});
      if (!linear_.empty()) {
        figure.series.push_back({.label = "mean field",
                                 .mark = Mark::thin_line,
                                 .x = spectra_.frequencies,
                                 .y = linear_[q],
                                 .colour = black});
      }
    }
  }

 private:
  [[nodiscard]] double linear_at(std::size_t q, std::size_t f) const {
    return linear_.empty() ? not_a_number : linear_[q][f];
  }

  const std::vector<std::string>& names_;
  const PowerSpectra& spectra_;
  const std::vector<std::vector<double>>& linear_;
};

}  // namespace

void add_spectra(Report& report, const Statistics& statistics, const std::vector<std::vector<double>>& linear) {
  const SpectraView view(statistics, linear);
  report.document = [view, earlier = report.document] {
    Json document = earlier();
    view.add_keys(document);
    return document;
  };
  report.shown.push_back({"Power spectra",
                          {"name", "peak frequency", "density there", "by the mean field"},
                          std::bind_front(&SpectraView::peaks, view)});
  report.saved.push_back({"spectrum",
                          {"frequency", "name", "density", "density_stderr", "meanfield"},
                          std::bind_front(&SpectraView::rows, view),
                          {"frequency", "name"}});
  report.figures = [view, earlier = report.figures] {
    std::vector<Figure> figures = earlier();
    view.add_figures(figures);
    return figures;
  };
}

}  // namespace shoal::report
