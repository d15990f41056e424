#include "host/formats/bionetgen/net_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <set>

#include "host/formats/bionetgen/blocks.hpp"

namespace shoal::bionetgen {
namespace {

using Kind = JsonValue::Kind;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_word_letter(char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_'; }

/// The entries of a list such as "1,2,2".
std::vector<std::string_view> entries_of(std::string_view list) {
  std::vector<std::string_view> entries;
  for (std::size_t at = 0; at <= list.size() && !list.empty();)
    at += 1 + entries.emplace_back(list.substr(at, list.find(',', at) - at)).size();
  return entries;
}

void add(JsonValue& to, const Line& line, std::string key, std::string text) {
  to.children.push_back({.kind = Kind::string, .place = line.place, .key = std::move(key), .text = std::move(text)});
}

class NetFile {
 public:
  NetFile(std::string_view text, const std::string& source) : source_(source), blocks_(read_blocks(text, source)) {
    // The others repeat the rules and patterns from which these were generated.
    const std::set<std::string> known{"parameters",     "species",       "reactions",      "groups",
                                      "functions",      "compartments",  "molecule types", "observables",
                                      "reaction rules", "reactions_text"};
    for (const auto& [name, lines] : blocks_) {
      if (!known.contains(name) && !lines.empty())
        lines.front().reject(fmt::format("blocks of {} are not supported", name));
    }
    for (const char* block : {"parameters", "groups", "functions"}) {
      for (const Line& line : blocks_[block]) names_.insert(name_in(line));
    }
    for (const Line& line : blocks_["functions"]) functions_.insert(name_in(line));
    const auto is_taken = [&](const std::string& name) {
      return name.size() > prefix_.size() && name.starts_with(prefix_) &&
             std::ranges::all_of(name.substr(prefix_.size()), is_digit);
    };
    while (std::ranges::any_of(names_, is_taken)) prefix_ += '_';
  }

  JsonValue document() {
    JsonValue parameters{.kind = Kind::object, .place = source_, .key = "parameters"};
    JsonValue species{.kind = Kind::object, .place = source_, .key = "species"};
    JsonValue observables{.kind = Kind::object, .place = source_, .key = "observables"};
    JsonValue reactions{.kind = Kind::array, .place = source_, .key = "reactions"};
    for (const Line& line : blocks_["parameters"]) add(parameters, line, name_in(line), definition_in(line));
    for (const Line& line : blocks_["species"]) add_species(species, line);
    for (const Line& line : blocks_["groups"]) add(observables, line, name_in(line), sum_in(line));
    for (const Line& line : blocks_["functions"]) add(observables, line, name_in(line), definition_in(line));
    for (const Line& line : blocks_["reactions"]) reactions.children.push_back(reaction_in(line));
    JsonValue document{.kind = Kind::object, .place = source_};
    document.children.push_back({.kind = Kind::number, .place = source_, .key = "version", .text = "1"});
    for (JsonValue* section : {&parameters, &species, &observables, &reactions})
      document.children.push_back(std::move(*section));
    return document;
  }

 private:
  /// A line may start with its number.
  static std::size_t place_of_name(const Line& line) { return is_digit(line.words[0][0]) ? 1 : 0; }

  static std::string name_in(const Line& line) {
    if (line.words.size() <= place_of_name(line)) line.reject("expected a name after the number");
    std::string name = line.words[place_of_name(line)];
    if (name.ends_with("()")) name.resize(name.size() - 2);
    if (name.find('(') != std::string::npos) line.reject("functions with arguments are not supported");
    return name;
  }

  [[nodiscard]] std::string definition_in(const Line& line) const {
    const std::size_t first = place_of_name(line) + 1;
    return formula(line, line.rest(first < line.words.size() && line.words[first] == "=" ? first + 1 : first));
  }

  /// BioNetGen's formula in shoal's language, which differs in a few names.
  [[nodiscard]] std::string formula(const Line& line, const std::string& text) const {
    if (text.empty()) line.reject("a value is missing");
    std::string result;
    for (std::size_t at = 0; at < text.size();) {
      const auto end =
          static_cast<std::size_t>(std::find_if_not(text.begin() + at, text.end(), is_word_letter) - text.begin());
      const std::string word = text.substr(at, std::max<std::size_t>(end - at, 1));
      at += word.size();
      const bool is_called = at < text.size() && text[at] == '(';
      if ((functions_.contains(word) || word == "_pi" || word == "_e") && text.compare(at, 2, "()") == 0) at += 2;
      result += names_.contains(word) ? word : built_in(line, word, is_called);
    }
    return result;
  }

  static std::string built_in(const Line& line, const std::string& word, bool is_called) {
    // The base of BioNetGen's log depends on its version. shoal's draws must not pass for functions of the file.
    static const std::set<std::string> same{"exp",   "sqrt", "abs",  "sin",  "cos",  "tan",   "asin",
                                            "acos",  "atan", "sinh", "cosh", "tanh", "asinh", "acosh",
                                            "atanh", "min",  "max",  "if",   "time"};
    static const std::map<std::string, std::string> renamed{
        {"ln", "log"}, {"rint", "round"}, {"_pi", "(4 * atan(1))"}, {"_e", "exp(1)"}};
    if (const auto found = renamed.find(word); found != renamed.end()) return found->second;
    if (is_called && is_word_letter(word[0]) && !same.contains(word))
      line.reject(fmt::format("the function '{}' is not supported", word));
    return word == "time" && !is_called ? "time()" : word;
  }

  void add_species(JsonValue& species, const Line& line) {
    if (line.words.size() < 3 || line.words[0] != std::to_string(is_fixed_.size() + 1)) {
      line.reject(
          fmt::format("expected the species number {}, its pattern and its initial count", is_fixed_.size() + 1));
    }
    is_fixed_.push_back(line.words[1].find('$') != std::string::npos);
    add(species, line, prefix_ + line.words[0], formula(line, line.rest(2)));
  }

  /// The number 0 stands for none.
  [[nodiscard]] std::size_t species_number(const Line& line, std::string_view text, std::size_t least) const {
    std::size_t number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || end != text.data() + text.size() || number < least || number > is_fixed_.size())
      line.reject(fmt::format("'{}' is not the number of a species; there are {}", text, is_fixed_.size()));
    return number;
  }

  [[nodiscard]] std::string sum_in(const Line& line) const {
    std::string list = line.rest(place_of_name(line) + 1);
    std::erase(list, ' ');
    std::string sum;
    for (const std::string_view entry : entries_of(list)) {
      const std::size_t start = entry.find('*') + 1;  // past the weight, if there is one
      sum += fmt::format("{}{}{}{}", sum.empty() ? "" : " + ", entry.substr(0, start), prefix_,
                         species_number(line, entry.substr(start), 1));
    }
    return sum.empty() ? "0" : sum;
  }

  [[nodiscard]] JsonValue reaction_in(const Line& line) const {
    if (line.words.size() < 4) line.reject("expected a number, the reactants, the products and a rate");
    if (line.words.size() > 4 && std::set<std::string>{"Sat", "MM", "Hill"}.contains(line.words[3])) {
      line.reject(
          fmt::format("the rate law {} is not supported; write it as a function in the BNGL file", line.words[3]));
    }
    std::array<std::string, 2> sides;
    const auto put = [&](int side, std::size_t number) {
      sides.at(side) += fmt::format("{}{}{}", sides.at(side).empty() ? "" : " + ", prefix_, number);
    };
    // The file's constant multiplies x (x - 1), and shoal's the number of pairs.
    std::vector<std::size_t> reactants;
    std::ptrdiff_t orderings = 1;
    for (const std::string_view entry : entries_of(line.words[1])) {
      const std::size_t number = species_number(line, entry, 0);
      if (number == 0) continue;
      reactants.push_back(number);
      if (reactants.size() > most_reactants)
        line.reject(fmt::format("too many reactants; the limit is {}", most_reactants));
      orderings *= std::ranges::count(reactants, number);
      put(0, number);
      if (is_fixed_[number - 1]) put(1, number);
    }
    for (const std::string_view entry : entries_of(line.words[2])) {
      if (const std::size_t number = species_number(line, entry, 0); number > 0 && !is_fixed_[number - 1])
        put(1, number);
    }
    const std::string rate = formula(line, line.rest(3));
    JsonValue entry{.kind = Kind::object, .place = line.place};
    add(entry, line, "rule",
        fmt::format("{} -> {}", sides[0].empty() ? "0" : sides[0], sides[1].empty() ? "0" : sides[1]));
    add(entry, line, "rate", orderings == 1 ? rate : fmt::format("{} * ({})", orderings, rate));
    return entry;
  }

  static constexpr std::size_t most_reactants = 12;

  const std::string& source_;
  Blocks blocks_;
  std::set<std::string> names_;  ///< that the file defines
  std::set<std::string> functions_;
  std::string prefix_ = "S";    ///< of the names of the species, before their numbers
  std::vector<bool> is_fixed_;  ///< by species: it is marked with $, so no reaction changes it
};

}  // namespace

JsonValue translate(std::string_view text, const std::string& source) { return NetFile(text, source).document(); }

}  // namespace shoal::bionetgen
