// From an axis's values to pixels, and where its ticks go.
#pragma once

#include <cmath>
#include <limits>

#include "src/report/figure.hpp"

namespace shoal::report {

/// The range of the values that an axis can show.
struct Span {
  bool is_logarithmic = false;
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  [[nodiscard]] bool can_show(double x) const { return std::abs(x) < 1e300 && (!is_logarithmic || x > 1e-300); }
  void include(double x);
  void include(const std::vector<double>& values);
};

/// The label of a tick: `text`, and then `exponent` raised.
struct Numeral {
  std::string text;
  std::string exponent;
};

struct Tick {
  double value;
  Numeral label;
};

class Scale {
 public:
  /// `margin` is the share of the span that is added at each end.
  Scale(const FigureAxis& axis, Span span, double margin);

  /// The pixels of the two ends.
  void place(double from, double to);
  [[nodiscard]] double operator()(double value) const;  ///< held between the ends
  [[nodiscard]] const Span& span() const { return span_; }
  [[nodiscard]] const std::vector<Tick>& ticks() const { return ticks_; }
  /// The power of ten that the ticks' labels leave out.
  [[nodiscard]] int exponent() const { return exponent_; }

 private:
  [[nodiscard]] double stretched(double value) const { return span_.is_logarithmic ? std::log10(value) : value; }
  void add_even_ticks(bool whole);
  void add_decades();

  Span span_;
  double from_ = 0;
  double to_ = 1;
  std::vector<Tick> ticks_;
  int exponent_ = 0;
};

}  // namespace shoal::report
