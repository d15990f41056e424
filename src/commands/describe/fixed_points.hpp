// Fixed points, as `meanfield` and `action` report them.
#pragma once

#include "host/methods/mean_field/flow/fixed_point.hpp"
#include "host/model/model.hpp"
#include "src/report/report.hpp"

namespace shoal::report {

using FixedPoints = std::span<const FixedPoint>;

/// Maps the name of each species to read(its number).
Json counts_by_name(const Model& model, const std::function<Json(std::size_t)>& read);

Json fixed_points_of(const Model& model, FixedPoints points);
/// A table of the fixed points for a terminal. `potential` may be empty.
Table shown_fixed_points(const Model& model, FixedPoints points, std::optional<std::size_t> flowed_to,
                         const std::function<double(const FixedPoint&)>& potential = {});
Table saved_fixed_points(const Model& model, FixedPoints points);

}  // namespace shoal::report
