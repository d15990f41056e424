#include "host/formats/graphs/contact_list.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "host/formats/graphs/contact_columns.hpp"
#include "host/formats/graphs/node_rows.hpp"
#include "host/support/tables/dates.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

using kernels::Contact;

class ContactListReader {
 public:
  ContactListReader(TableReader& table, const GraphFormat& format, const ContactFormat& timing)
      : table_(table),
        format_(format),
        timing_(timing),
        columns_(contact_columns(table, format, timing.columns)),
        rows_(table, format, columns_.of_edge),
        file_{.names = rows_.names(), .warnings = rows_.warnings()} {}

  GraphFile read() {
    if (timing_.duration && (columns_.end || columns_.duration)) {
      reject(
          R"(the rows say how long each contact lasts; leave "duration" out, or give the "columns" of one time and two agents)");
    }
    read_rows();
    if (!columns_.end && !columns_.duration) extend_back();
    merge_pairs();
    to_elapsed_times();
    file_.contacts = std::make_shared<const Contacts>(std::move(contacts_), weights_, timing_.period);
    return std::move(file_);
  }

 private:
  [[noreturn]] void reject(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", table_.source(), cause));
  }
  void warn(std::string_view warning) { file_.warnings.push_back(fmt::format("{}: {}", table_.source(), warning)); }

  double time_in(std::size_t column) {
    const std::string_view field = table_.fields()[column];
    std::optional<double> time = table_.number(field);
    if (!has_dates_) has_dates_ = !time;
    if (*has_dates_) {
      const inference::Date date = inference::read_date(field);
      if (date.is_valid() && date.day_first != date.month_first) {
        table_.reject(
            fmt::format("the day and the month of '{}' could be mixed up; write dates as 2021-03-31 14:00:20", field));
      }
      time = date.day_first;
    }
    if (!time) table_.reject(fmt::format("'{}' is no time, which is a number or a date in all rows alike", field));
    return *time;
  }

  [[nodiscard]] double amount_in(std::size_t column, std::string_view what) const {
    const std::optional<double> amount = table_.number(table_.fields()[column]);
    if (amount && *amount >= 0) return *amount;
    table_.reject(
        fmt::format("the {} '{}' is {}", what, table_.fields()[column], amount ? "negative" : "not a number"));
  }

  /// For now, the place of each contact is its number in `weights_` and `lines_`.
  void read_rows() {
    std::size_t loops = 0;
    while (const std::optional<Edge> edge = rows_.next_edge()) {
      const double start = time_in(columns_.time);
      double end = columns_.end ? time_in(*columns_.end) : start;
      if (columns_.duration) end += amount_in(*columns_.duration, "duration");
      if (end < start) {
        table_.reject(fmt::format(R"(the contact ends at {}, before it starts at {}{})",
                                  table_.fields()[columns_.end.value_or(0)], table_.fields()[columns_.time],
                                  columns_.of_edge.skipped > 0 || !timing_.columns.empty()
                                      ? ""
                                      : R"(; if the row is no (start, end, a, b), give the "columns")"));
      }
      const double weight = columns_.of_edge.weight ? amount_in(*columns_.of_edge.weight, "weight") : 1;
      if (edge->from == edge->to && loops++ == 0) {
        file_.warnings.push_back(
            fmt::format("{}:{}: contacts of an agent with itself are left out", table_.source(), table_.line()));
      }
      if (edge->from == edge->to || weight == 0) continue;
      if (static_cast<double>(contacts_.size()) >= most_contacts)
        table_.reject(fmt::format("too many contacts; the limit is {:g}", most_contacts));
      const auto [low, high] = std::minmax(edge->from, edge->to);
      contacts_.push_back({start, end, {low, high}, static_cast<std::uint32_t>(contacts_.size())});
      if (!columns_.of_edge.weight) continue;
      weights_.push_back(weight);
      lines_.push_back(table_.line());
    }
  }

  /// A row with one time stands for the interval that ends then. By default that is the least gap between two times.
  void extend_back() {
    constexpr double usual = 20;  // seconds, in the data of SocioPatterns
    double duration = timing_.duration.value_or(std::numeric_limits<double>::infinity());
    if (!timing_.duration) {
      std::vector<double> times;
      for (const Contact& contact : contacts_) times.push_back(contact.end);
      std::ranges::sort(times);
      for (std::size_t k = 1; k < times.size(); ++k)
        duration = times[k] > times[k - 1] ? std::min(duration, times[k] - times[k - 1]) : duration;
      if (std::isinf(duration)) reject(R"(each row has one time; say how long a contact lasts, as in "duration": 20)");
      if (duration != usual) {
        warn(fmt::format(
            R"(each row has one time, and is taken for a contact during the {0:.9g} before it; give "duration": {0:.9g}, or the right one)",
            duration));
      }
    }
    for (Contact& contact : contacts_) contact.start = contact.end - duration;
  }

  [[nodiscard]] double weight_of(const Contact& contact) const {
    return weights_.empty() ? 1 : weights_[contact.place];
  }

  /// Whether the later contact of one pair only prolongs the earlier. If it does not, it is made to start after that.
  bool prolongs(const Contact& earlier, Contact& later) const {
    if (later.start > earlier.end || (format_.adds_repeats && later.start < earlier.end)) return false;
    if (weight_of(earlier) == weight_of(later)) return true;
    if (earlier.end - later.start > 1e-9 * (later.end - later.start)) {
      throw InputError(fmt::format(
          R"({}:{}: the contact overlaps that on line {}, and has another weight; to sum them add "repeats": "add")",
          table_.source(), lines_[later.place], lines_[earlier.place]));
    }
    later.start = earlier.end;
    return false;
  }

  /// Joins the contacts of each pair that touch or overlap, and finds the pairs that ever meet.
  void merge_pairs() {
    std::erase_if(contacts_, [](const Contact& contact) { return contact.start == contact.end; });
    std::ranges::sort(contacts_, {},
                      [](const Contact& c) { return std::tuple(c.edge.from, c.edge.to, c.start, c.place); });
    EdgeSet pairs{.nodes = rows_.nodes()};
    std::size_t kept = 0;
    for (Contact contact : contacts_) {
      const bool is_known = kept > 0 && contacts_[kept - 1].edge == contact.edge;
      if (!is_known) pairs.edges.push_back(contact.edge);
      if (is_known && prolongs(contacts_[kept - 1], contact)) {
        contacts_[kept - 1].end = std::max(contacts_[kept - 1].end, contact.end);
      } else {
        contacts_[kept++] = contact;
      }
    }
    contacts_.resize(kept);
    file_.adjacency = adjacency_of(std::move(pairs));
  }

  [[nodiscard]] double origin_of(double first) const {
    const bool has_dates = has_dates_.value_or(false);
    if (timing_.origin_is_first) return first;
    if (has_dates && !timing_.origin_is_date) {
      reject(fmt::format(R"(the table has dates; say which is the time 0, as in "origin": "{}" or "first")",
                         inference::date_text(first)));
    }
    if (!has_dates && timing_.origin_is_date)
      reject(R"(the "origin" is a date, but the times in the table are numbers)");
    return timing_.origin.value_or(0);
  }

  void to_elapsed_times() {
    if (contacts_.empty()) reject("no contact between two agents lasts for any time");
    const double earliest = std::ranges::min(contacts_, {}, &Contact::start).start;
    const double origin = origin_of(earliest);
    const double unit = timing_.time_unit.value_or(has_dates_.value_or(false) ? inference::seconds_per_day : 1);
    const auto elapsed = [&](double time) { return ((time - origin) / unit) - timing_.initial_time; };
    const double first = elapsed(earliest);
    const double last = elapsed(std::ranges::max(contacts_, {}, &Contact::end).end);
    if (timing_.period > 0 && last - first > timing_.period * (1 + 1e-12)) {
      reject(fmt::format(R"(the contacts span {:.9g}, which is more than their "period" of {})", last - first,
                         timing_.period));
    }
    if (timing_.period == 0 && (last <= 0 || first > 10 * (last - first))) {
      warn(fmt::format(
          R"(the contacts lie from {:.9g} to {:.9g}, far from the start at {}; "origin": "first" makes the first begin at 0)",
          first + timing_.initial_time, last + timing_.initial_time, timing_.initial_time));
    }
    for (Contact& contact : contacts_) {
      contact.start = elapsed(contact.start);
      contact.end =
          std::max(elapsed(contact.end), std::nextafter(contact.start, std::numeric_limits<double>::infinity()));
    }
    std::vector<double> weights;
    if (!std::ranges::all_of(weights_, [](double weight) { return weight == 1; }))
      for (const Contact& contact : contacts_) weights.push_back(weight_of(contact));
    weights_ = std::move(weights);
  }

  TableReader& table_;
  const GraphFormat& format_;
  const ContactFormat& timing_;
  ContactColumns columns_;
  NodeRows rows_;
  GraphFile file_;
  std::optional<bool> has_dates_;
  std::vector<Contact> contacts_;
  std::vector<double> weights_;  ///< none if the table has none, like the lines
  std::vector<std::size_t> lines_;
};

}  // namespace

GraphFile read_contact_list(TableReader& table, const GraphFormat& format, const ContactFormat& timing) {
  return ContactListReader(table, format, timing).read();
}

}  // namespace shoal
