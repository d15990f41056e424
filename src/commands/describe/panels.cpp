#include "src/commands/describe/panels.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>
#include <numeric>

#include "host/support/wording.hpp"
#include "src/report/figure.hpp"

namespace shoal::report {

std::string Panels::family_of(std::size_t q) const {
  return name(q).ends_with(']') ? name(q).substr(0, name(q).find('[')) : "";
}

std::vector<std::size_t> Panels::featured() const {
  constexpr std::size_t most_singles = 8;
  std::vector<std::size_t> order(result_.names.size());
  std::iota(order.begin(), order.end(), 0);
  std::map<std::string, std::size_t> sizes;
  for (const std::size_t q : order) sizes[family_of(q)] += family_of(q).empty() ? 0 : 1;
  std::ranges::stable_sort(order, {}, [&](std::size_t q) { return sizes.at(family_of(q)); });
  order.resize(std::min(order.size(), most_singles));
  return order;
}

std::vector<Panel> Panels::all() const {
  std::vector<Panel> groups;
  for (std::size_t q = 0; q < result_.names.size() && groups.size() <= most_panels; ++q) {
    double peak = 0;
    for (const auto& summaries : result_.summaries) peak = std::max(peak, std::abs(summaries[q].mean));
    const std::string family = family_of(q);
    const auto found = std::ranges::find_if(groups, [&](const Panel& panel) {
      if (panel.family != family || !family.empty()) return panel.family == family;
      return model_.is_count(q) && model_.is_count(panel.members[0]) && panel.members.size() < palette_size - 1 &&
             peak <= 10 * panel.peak && panel.peak <= 10 * peak;
    });
    (found != groups.end() ? *found : groups.emplace_back(family, std::vector<std::size_t>{}, peak))
        .members.push_back(q);
  }
  return groups;
}

std::pair<std::vector<double>, std::string> Panels::positions(const Panel& panel) const {
  std::vector<double> indices;
  for (const std::size_t q : panel.members) {
    const std::string& text = name(q);
    double index = 0;
    const char* const end = std::from_chars(&text[panel.family.size() + 1], &text.back(), index).ptr;
    if (*end == ']' && (indices.empty() || index > indices.back())) indices.push_back(index);
  }
  if (indices.size() == panel.members.size()) return {indices, "index of " + panel.family};
  indices.resize(panel.members.size());
  std::iota(indices.begin(), indices.end(), 0);
  return {indices, fmt::format("member of {}, in the order of the tables", panel.family)};
}

std::vector<std::string> Panels::names_in(const Panel& panel) const {
  std::vector<std::string> names;
  for (const std::size_t q : panel.members) names.push_back(name(q));
  return names;
}

std::string Panels::subject(const Panel& panel) const {
  return panel.family.empty() ? list_some(names_in(panel), palette_size) : panel.family;
}

std::string Panels::quantity(const Panel& panel) const {
  return panel.family.empty() && panel.members.size() > 1 ? "count" : subject(panel);
}

}  // namespace shoal::report
