// Which of a result's names get a figure, and which of them share one.
#pragma once

#include "host/model/model.hpp"
#include "shoal/simulate.hpp"

namespace shoal::report {

/// A family, or species of like size, or one observable.
struct Panel {
  std::string family;
  std::vector<std::size_t> members;
  double peak;
};

class Panels {
 public:
  static constexpr std::size_t most_panels = 12;

  Panels(const Model& model, const Statistics& result) : model_(model), result_(result) {}

  /// The names that get figures of their own. Members of families come last, those of small ones first.
  [[nodiscard]] std::vector<std::size_t> featured() const;
  /// The panels. If there are too many, it gives one more than the most.
  [[nodiscard]] std::vector<Panel> all() const;

  /// The members' indices if they have one each and it rises, and otherwise 0, 1, 2, ...; and the label for them.
  [[nodiscard]] std::pair<std::vector<double>, std::string> positions(const Panel& panel) const;
  [[nodiscard]] std::vector<std::string> names_in(const Panel& panel) const;
  /// What a panel shows, in words for a caption and for an axis.
  [[nodiscard]] std::string subject(const Panel& panel) const;
  [[nodiscard]] std::string quantity(const Panel& panel) const;

 private:
  [[nodiscard]] const std::string& name(std::size_t q) const { return result_.names[q]; }
  [[nodiscard]] std::string family_of(std::size_t q) const;

  const Model& model_;
  const Statistics& result_;
};

}  // namespace shoal::report
