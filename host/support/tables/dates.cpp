#include "host/support/tables/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <regex>

#include "host/support/tables/table_reader.hpp"

namespace shoal::inference {
namespace {

std::optional<double> midnight_of(int year, unsigned month, unsigned day) {
  const std::chrono::year_month_day date{std::chrono::year(year), std::chrono::month(month), std::chrono::day(day)};
  if (!date.ok()) return std::nullopt;
  return seconds_per_day * static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

bool is_word(const std::string& part) { return part.front() >= 'a'; }

/// 0 for a word that is no month.
unsigned month_of(const std::string& part) {
  if (!is_word(part)) return std::stoi(part);
  constexpr auto months =
      std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july", "august",
                                       "september", "october", "november", "december"});
  const auto* const found = std::ranges::find_if(months, [&](auto month) { return month.starts_with(part); });
  return found == months.end() ? 0 : 1 + (found - months.begin());
}

/// Two digits are read as POSIX reads them.
int year_of(const std::string& part) {
  const int year = std::stoi(part);
  if (part.size() > 2) return year;
  return year + (year < 69 ? 2000 : 1900);
}

Date day_of(const std::string& first, const std::string& second, const std::string& third, bool has_dots) {
  const auto read = [](const std::string& year, const std::string& month, const std::string& day) {
    const bool fits = !is_word(day) && day.size() <= 2 && (year.size() == 2 || year.size() == 4) &&
                      (is_word(month) || month.size() <= 2);
    return fits ? midnight_of(year_of(year), month_of(month), std::stoi(day)) : std::nullopt;
  };
  const auto certain = [](std::optional<double> day) { return Date{day, day}; };
  if (is_word(first)) return certain(read(third, first, second));
  if (first.size() == 4) return certain(read(first, second, third));
  Date date = has_dots || is_word(second) ? certain(read(third, second, first))
                                          : Date{read(third, second, first), read(third, first, second)};
  if (third.size() == 2) date.year_first = read(first, second, third);
  return date;
}

/// The seconds after midnight in UTC.
std::optional<double> time_of_day(const std::string& text) {
  static const std::regex form(
      R"((\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)? ?([ap]m)? ?(?:z|utc|([+-]\d\d):?(\d\d)?)?)");
  std::smatch parts;
  if (text.empty()) return 0;
  if (!std::regex_match(text, parts, form)) return std::nullopt;
  const auto number = [&](int k) { return parts[k].matched ? std::stoi(parts[k]) : 0; };
  int hours = number(1);
  if (hours > (parts[5].matched ? 12 : 23)) return std::nullopt;
  if (parts[5].matched) hours = (hours % 12) + (parts[5] == "pm" ? 12 : 0);
  const int minutes = number(2) - (parts[6].str().starts_with('-') ? -number(7) : number(7));
  return (3600 * (hours - number(6))) + (60 * minutes) + number(3) + (number(4) / std::pow(10.0, parts[4].length()));
}

}  // namespace

Date read_date(std::string_view text) {
  constexpr std::size_t longest = 60;
  static const std::regex form(
      R"((\d{1,4}|[a-z]{3,9})([-/. ]) ?(\d{1,2}|[a-z]{3,9})[-/., ] ?(\d{1,4})(?:(?:t|,? +)(.+))?)");
  const std::string lower = in_lower_case(text);
  std::smatch parts;
  if (lower.size() > longest || !std::regex_match(lower, parts, form)) return {};
  const std::optional<double> seconds = time_of_day(parts[5]);
  if (!seconds) return {};
  Date date = day_of(parts[1], parts[3], parts[4], parts[2] == ".");
  if (date.day_first) *date.day_first += *seconds;
  if (date.month_first) *date.month_first += *seconds;
  if (date.year_first) *date.year_first += *seconds;
  return date;
}

std::optional<double> date_of_number(double number) {
  constexpr double spreadsheet_1970 = 25569;
  if (number >= 1e4 && number < 1e5) return std::round((number - spreadsheet_1970) * seconds_per_day);
  if (number >= 1e8 && number < 1e10) return number;
  if (!(number >= 1e7 && number < 1e8) || number != std::floor(number)) return std::nullopt;
  const auto digits = static_cast<int>(number);
  return midnight_of(digits / 10000, digits / 100 % 100, digits % 100);
}

std::string date_text(double seconds) {
  const std::chrono::sys_seconds moment{std::chrono::seconds(std::llround(seconds))};
  const auto midnight = std::chrono::floor<std::chrono::days>(moment);
  const std::chrono::year_month_day date(midnight);
  const std::string day = fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                                      static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  const auto rest = (moment - midnight).count();
  return rest == 0 ? day : fmt::format("{}T{:02}:{:02}:{:02}", day, rest / 3600, rest / 60 % 60, rest % 60);
}

}  // namespace shoal::inference
