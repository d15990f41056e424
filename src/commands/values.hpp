// Reads the value of an option from its text, so that all options take numbers and lists in the same forms. Each
// function throws an InputError that starts with `option`, which is marked as host/support/message.hpp describes.
#pragma once

#include <cstdint>
#include <span>

#include "host/formats/json/setting.hpp"
#include "shoal/boxes.hpp"
#include "shoal/model_file.hpp"

namespace shoal::command {

double read_number(std::string_view option, std::string_view text);
/// Takes 1e6 as well as 1000000.
std::uint64_t read_count(std::string_view option, std::string_view text, std::uint64_t least = 1);
/// Reads a list such as 1,2.5,10.
std::vector<double> read_numbers(std::string_view option, std::string_view text);
std::vector<std::string> read_names(std::string_view option, std::string_view text);
/// The position of `text` among the choices.
std::size_t read_choice(std::string_view option, std::string_view text, const std::vector<std::string>& choices);

/// NAME=VALUE.
Setting read_setting(std::string_view option, std::string_view text);
/// Reads a list such as A=1,B=2.
std::vector<Setting> read_assignments(std::string_view option, std::string_view text);
/// Reads bounds such as X=800,Y=20.
std::vector<Bound> read_bounds(std::string_view option, std::string_view text);
/// Reads axes such as A=100,X=0:800:40.
std::vector<AxisRequest> read_boxes(std::string_view option, std::string_view text);

NamedFormula read_named_formula(std::string_view option, std::string_view text);
/// Throws InputError if a sweep has too many points to load a model for each.
void check_sweep_points(std::size_t points);
/// Combines each of the points with each value of each sweep, NAME=a,b,c.
std::vector<std::vector<Setting>> read_sweeps(std::span<const std::string> sweeps,
                                              std::vector<std::vector<Setting>> points);

}  // namespace shoal::command
