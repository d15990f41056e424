// A result as HTML that needs no other file, no network and no script.
#pragma once

#include "src/report/result.hpp"

namespace shoal::report {

/// report.html, with the result's `figures`.
std::string html_page(const Result& result, std::span<const Figure> figures);

/// The figures and the short tables for a notebook, with styles that apply to nothing else.
std::string html_fragment(const Result& result);

}  // namespace shoal::report
