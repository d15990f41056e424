#include "host/formats/json/agents/agent_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "host/formats/json/keys.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal {
namespace {

/// Finds a heading. The same letters win over the same word in another case.
std::optional<std::size_t> place_in(std::span<const std::string> header, std::string_view name) {
  auto found = std::ranges::find(header, name);
  if (found == header.end())
    found = std::ranges::find_if(header, [&](const std::string& own) { return is_same_word(own, name); });
  return found == header.end() ? std::nullopt : std::optional<std::size_t>(found - header.begin());
}

bool is_text(const JsonValue* value) { return value != nullptr && value->kind == JsonValue::Kind::string; }

}  // namespace

AgentTable::AgentTable(const JsonValue& table, std::span<const JsonValue* const> columns,
                       const std::string& model_source) {
  const bool is_plain = table.kind == JsonValue::Kind::string;
  if (!is_plain) {
    table.expect(JsonValue::Kind::object, R"(the name of a file, or {"file": "people.csv", "id": "name"})");
    table.allow_keys({"file", "id", "header", "comments"});
  }
  const std::optional<bool> has_comments = flag_in(table, "comments");
  reader_ = open_table(is_plain ? table : table.require("file", R"("people.csv")"), model_source,
                       has_comments.value_or(true));
  find_header(table, columns);
  if (const auto line = has_comments ? std::nullopt : reader_->comment_like_a_row(skipped_)) {
    warning_ =
        fmt::format(R"({}:{}: this row is taken for a comment, though it looks like an agent; set "comments" to )"
                    "false if it is an agent, and to true if not",
                    source(), *line);
  }
  std::optional<std::size_t> id;
  if (const JsonValue* given = table.find("id")) {
    if (given->text != "false" || is_text(given)) id = index_of(*given);
  } else {
    for (const std::string_view name : {"id", "node", "agent", "name"}) id = id ? id : place_in(header_, name);
  }
  read_rows(id);
  sort_by_number();
}

/// The header is the first row with this name in it, below a title perhaps; or else a comment.
bool AgentTable::find_names(const std::string& wanted) {
  constexpr int longest_title = 20;
  for (reader_->rewind(); skipped_ < longest_title && reader_->next();) {
    ++skipped_;
    header_.assign(reader_->fields().begin(), reader_->fields().end());
    if (place_in(header_, wanted)) return true;
  }
  skipped_ = 0;
  header_ = reader_->commented_header();
  return place_in(header_, wanted).has_value();
}

void AgentTable::find_header(const JsonValue& table, std::span<const JsonValue* const> columns) {
  const std::optional<bool> stated = flag_in(table, "header");
  if (stated == false) return;
  const JsonValue* named = is_text(table.find("id")) ? table.find("id") : nullptr;
  for (const JsonValue* attribute : columns)
    named = is_text(attribute->find("column")) ? attribute->find("column") : named;
  if (named == nullptr || !find_names(named->text)) {
    header_.clear();
    reader_->rewind();
    if (!reader_->next()) reader_->reject("the table is empty");
    const auto has_a_word = [&](const JsonValue* attribute) {
      const std::string_view first = field(index_of(*attribute->find("column")));
      const JsonValue* const values = attribute->find("values");
      return values != nullptr ? values->find(first) == nullptr : !reader_->number(first);
    };
    const bool has_numbers =
        std::ranges::any_of(reader_->fields(), [&](auto text) { return reader_->number(text).has_value(); });
    if (!stated && (named != nullptr ? has_numbers : std::ranges::none_of(columns, has_a_word))) return;
    header_.assign(reader_->fields().begin(), reader_->fields().end());
    skipped_ = 1;
  }
  if (header_.size() == 1) reader_->keep_rows_whole();
}

std::size_t AgentTable::index_of(const JsonValue& column) const {
  if (column.kind == JsonValue::Kind::number) {
    const double number = reader_->number(column.text).value_or(0);
    if (number < 1 || number > 1e6 || number != std::floor(number)) column.reject("the columns are numbered from 1");
    return static_cast<std::size_t>(number) - 1;
  }
  column.expect(JsonValue::Kind::string, "the name of a column, or its number");
  if (const std::optional<std::size_t> place = place_in(header_, column.text)) return *place;
  if (header_.empty())
    column.reject(fmt::format("{} has no header, so give the number of the column, from 1", source()));
  const std::string hint = did_you_mean(column.text, header_);
  column.reject(fmt::format("{} has no column '{}'{}", source(), column.text,
                            hint.empty() ? "; it has " + list_some(header_, 12) : hint));
}

void AgentTable::restart() {
  reader_->rewind();
  for (int row = 0; row < skipped_; ++row) reader_->next();
}

std::string_view AgentTable::field(std::size_t index) const {
  return index < reader_->fields().size() ? reader_->fields()[index] : "";
}

void AgentTable::read_rows(std::optional<std::size_t> id) {
  std::unordered_map<std::string, std::size_t> line_of;
  for (restart(); reader_->next();) {
    if (!header_.empty() && reader_->fields().size() > header_.size()) {
      reader_->reject(fmt::format("the row has {} fields, but the header has {}; put quotes round a field with a comma",
                                  reader_->fields().size(), header_.size()));
    }
    agent_of_row_.push_back(size());
    if (!id) continue;
    if (field(*id).empty()) reader_->reject("the agent has no name");
    const auto [known, is_new] = line_of.emplace(canonical_id(*reader_, field(*id)), reader_->line());
    if (!is_new) {
      reader_->reject(fmt::format(
          R"(the agent '{}' is also on line {}; if that column holds no names, add "id": false to the "table")",
          known->first, known->second));
    }
    names_.push_back(known->first);
  }
  if (agent_of_row_.empty()) reader_->reject("the table has no rows of agents");
}

// Rows that are numbered from 0 or 1 may come in any order.
void AgentTable::sort_by_number() {
  const double first = std::ranges::count(names_, "0") > 0 ? 0 : 1;
  std::vector<std::uint32_t> agents;
  for (const std::string& name : names_) {
    const double agent = reader_->number(name).value_or(-1) - first;
    if (agent < 0 || agent >= size() || agent != std::floor(agent)) return;
    agents.push_back(static_cast<std::uint32_t>(agent));
  }
  if (agents.empty()) return;
  agent_of_row_ = std::move(agents);
  for (std::uint32_t agent = 0; agent < size(); ++agent) names_[agent] = fmt::format("{:.0f}", first + agent);
}

std::vector<std::vector<std::uint32_t>> AgentTable::groups(const JsonValue& column) {
  const std::size_t index = index_of(column);
  std::unordered_map<std::string, std::size_t> number_of;
  std::vector<std::vector<std::uint32_t>> members;
  restart();
  for (const std::uint32_t agent : agent_of_row_) {
    reader_->next();
    if (field(index).empty() || field(index) == "NA") continue;
    const auto [known, is_new] = number_of.emplace(canonical_id(*reader_, field(index)), members.size());
    if (is_new) members.emplace_back();
    members[known->second].push_back(agent);
  }
  return members;
}

std::vector<double> AgentTable::read(const JsonValue& attribute) {
  const JsonValue& column = *attribute.find("column");
  const std::size_t index = index_of(column);
  if (is_text(&column) && std::ranges::count(header_, header_[index]) > 1)
    column.reject(fmt::format("{} has two columns called '{}'; give the number of one", source(), column.text));
  const JsonValue* const values = attribute.find("values");
  if (values != nullptr)
    values->expect(JsonValue::Kind::object, R"(a number for each word, such as {"no": 0, "yes": 1})");
  std::vector<double> result(size());
  restart();
  for (const std::uint32_t agent : agent_of_row_) {
    reader_->next();
    const std::string_view text = field(index);
    const JsonValue* const coded = values != nullptr ? values->find(text) : nullptr;
    if (coded != nullptr) coded->expect(JsonValue::Kind::number, "a number");
    const std::optional<double> number = reader_->number(coded != nullptr ? coded->text : text);
    if (!number && text.empty()) reader_->reject(fmt::format("the column '{}' has no value in this row", column.text));
    if (!number) {
      reader_->reject(fmt::format(R"('{}' in the column '{}' is not a number; "values" can give one to each word)",
                                  text, column.text));
    }
    result[agent] = *number;
  }
  return result;
}

}  // namespace shoal
