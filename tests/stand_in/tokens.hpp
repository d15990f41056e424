// The words and marks of PTX, one at a time.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cctype>

#include "tests/stand_in/settings.hpp"

namespace stand_in {

class Tokens {
 public:
  explicit Tokens(std::string_view text) : rest_(text) { take(); }

  [[nodiscard]] std::string_view peek() const { return next_; }

  std::string take() {
    while (!rest_.empty() && (std::isspace(rest_[0]) != 0 || rest_.starts_with("//"))) {
      rest_.remove_prefix(rest_[0] == '/' ? std::min(rest_.find('\n'), rest_.size()) : 1);
    }
    const auto is_in_word = [](char c) {
      return std::isalnum(c) != 0 || std::string_view("_.%$-").find(c) != std::string_view::npos;
    };
    std::size_t size = std::ranges::find_if_not(rest_, is_in_word) - rest_.begin();
    if (size == 0 && !rest_.empty()) size = rest_[0] == '"' ? rest_.find('"', 1) + 1 : 1;
    std::string taken(next_);
    next_ = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  bool accept(std::string_view token) { return next_ == token && !take().empty(); }

  void expect(std::string_view token) {
    if (!accept(token)) throw Violation(fmt::format("expected '{}' before '{}{}'", token, next_, rest_.substr(0, 60)));
  }

 private:
  std::string_view rest_;
  std::string_view next_;
};

}  // namespace stand_in
