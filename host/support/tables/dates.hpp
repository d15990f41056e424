// Dates and times of day, as tables spell them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace shoal::inference {

/// The readings of a date, in seconds since the start of 1970. A date such as 03/04/2021 has two readings, and
/// 13/04/2021 only one.
struct Date {
  std::optional<double> day_first;
  std::optional<double> month_first;
  std::optional<double> year_first;  ///< a further reading of 21-03-01, which is never taken

  [[nodiscard]] bool is_valid() const { return day_first || month_first; }
};

constexpr double seconds_per_day = 86400;

Date read_date(std::string_view text);

/// Reads a number that is known to be a date: 20210331, a spreadsheet's 44286, or the seconds of Unix.
std::optional<double> date_of_number(double number);

/// Writes a date as in ISO 8601, with the time of day unless that is midnight.
std::string date_text(double seconds);

}  // namespace shoal::inference
