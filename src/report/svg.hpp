// A figure as SVG.
#pragma once

#include "src/report/figure.hpp"

namespace shoal::report {

/// Text as the content of an element or an attribute, in HTML or XML.
std::string escaped(std::string_view text);

/// The figure as SVG. It serves as a file and inside HTML alike: it has no ids, scripts or style sheets.
std::string svg_of(const Figure& figure);

}  // namespace shoal::report
