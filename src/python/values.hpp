// A result's data as Python objects.
#pragma once

#include <nanobind/nanobind.h>

#include "src/report/report.hpp"

namespace shoal::python {

inline std::string string_of(const nanobind::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

/// Bytes that are not UTF-8, as a file's name may have, become U+FFFD.
nanobind::str text_of(std::string_view text);

/// Lists of numbers, and lists of such lists, become NumPy arrays. That of a MatrixView shares its memory, and keeps
/// `owner` alive.
nanobind::object object_of(const report::Json& value, nanobind::handle owner);

/// A table's columns by heading. Each is an array of numbers, or a list of strings.
nanobind::dict columns_of(const report::Table& table);

}  // namespace shoal::python
