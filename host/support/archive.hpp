// Values as bytes, for checkpoints, shards and the messages between ranks. One function lists a type's members both
// for writing and for reading: `void archive(Archive&)`, or `void archive(Archive&, Type&)` beside the type.
// These lists are the stored format; see docs/reference/results.md.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace shoal {

__extension__ using Int128 = __int128;

/// The bytes do not hold what was asked of them.
class Malformed : public std::runtime_error {
 public:
  Malformed() : std::runtime_error("saved work is malformed") {}
};

/// FNV-1a, in which a change of any one byte changes the result.
std::uint64_t digest_of(std::string_view bytes);
/// The digest as text, in hexadecimal.
std::string seal_of(std::string_view bytes);
constexpr std::size_t seal_size = 16;

/// Reading never passes the end, and takes memory only in proportion to the bytes that it has read.
class Archive {
 public:
  /// Whether tallies that are written start again from nothing.
  enum class Tallies : bool { stay, leave };

  explicit Archive(Tallies tallies = Tallies::stay) : empties_(tallies == Tallies::leave) {}
  /// The bytes must outlive it.
  explicit Archive(std::string_view bytes) : is_reading_(true), rest_(bytes) {}

  [[nodiscard]] bool is_reading() const { return is_reading_; }
  /// Whether it is reading, and nothing is left.
  [[nodiscard]] bool is_used_up() const { return is_reading_ && rest_.empty(); }
  [[nodiscard]] std::string written() && { return std::move(written_); }
  /// Throws Malformed if anything is left to read.
  void finish() const { require(rest_.empty()); }
  static void require(bool holds) {
    if (!holds) throw Malformed();
  }

  /// Reading replaces the values.
  void operator()(auto&&... values) { (visit(values), ...); }

  /// Writes or reads a list whose length the reader knows.
  template <class Item>
  void same_size(std::vector<Item>& items) {
    require(count(items.size()) == items.size());
    visit_each(items);
  }

  /// Reading adds to the value, by `+=` or its `merge`.
  template <class Value>
  void tally(Value& value) {
    tally(value, [](Value& sum, const Value& more) {
      if constexpr (std::is_arithmetic_v<Value>) {
        sum += more;
      } else {
        sum.merge(more);
      }
    });
  }

  template <class Value>
  void tally(Value& value, const auto& add) {
    Value more{};
    visit(is_reading_ ? more : value);
    if (is_reading_) add(value, more);
    if (empties_) value = std::move(more);
  }

  /// A list of tallies that is empty until it is first used, and then has `size` of them.
  template <class Item>
  void tallies(std::vector<Item>& items, std::size_t size) {
    const std::uint64_t given = count(items.size());
    if (given == 0) return;
    require(given == size);
    items.resize(size);
    for (Item& item : items) tally(item);
  }

  /// Writes or reads the marked ones among some numbered things, each of which is made whole in one place. Reading
  /// marks them.
  void marked(std::span<std::uint8_t> marks, const auto& visit_one) {
    for (std::size_t next = 0;; ++next) {
      std::size_t found = next;
      while (!is_reading_ && found < marks.size() && marks[found] == 0) ++found;
      const std::uint64_t gap = count(found - next);
      require(gap <= marks.size() - next);
      next += gap;
      if (next == marks.size()) return;
      marks[next] = empties_ ? 0 : 1;
      visit_one(next);
    }
  }

 private:
  /// Writes the number, or reads another: seven bits to a byte, the lowest first.
  std::uint64_t count(std::uint64_t number);

  void visit(double& number);
  void visit(Int128& number);
  void visit(std::string& text);

  template <class Value>
  void visit(Value& value) {
    if constexpr (std::is_same_v<Value, bool>) {
      value = count(value ? 1 : 0) != 0;
    } else if constexpr (std::is_enum_v<Value>) {
      value = Value{narrowed<std::underlying_type_t<Value>>(count(static_cast<std::uint64_t>(value)))};
    } else if constexpr (std::is_unsigned_v<Value>) {
      value = narrowed<Value>(count(value));
    } else if constexpr (std::is_integral_v<Value>) {
      value = narrowed<Value>(unfolded(count(folded(value))));
    } else if constexpr (requires { value.archive(*this); }) {
      value.archive(*this);
    } else {
      archive(*this, value);
    }
  }

  template <class Item>
  void visit(std::vector<Item>& items) {
    const std::uint64_t size = count(items.size());
    if (!is_reading_) {
      visit_each(items);
      return;
    }
    items.clear();
    while (items.size() < size) visit(items.emplace_back());
  }

  template <class Item>
  void visit(std::span<Item>& items) {
    visit_each(items);
  }

  template <class Item, std::size_t Size>
  void visit(std::array<Item, Size>& items) {
    visit_each(items);
  }

  template <class First, class Second>
  void visit(std::pair<First, Second>& pair) {
    (*this)(pair.first, pair.second);
  }

  template <class Value>
  void visit(std::optional<Value>& value) {
    if (count(value ? 1 : 0) == 0) {
      value.reset();
    } else {
      visit(value ? *value : value.emplace());
    }
  }

  template <class Value>
  void visit(std::unique_ptr<Value>& value) {
    if (count(value ? 1 : 0) == 0) {
      value.reset();
    } else {
      visit(value ? *value : *(value = std::make_unique<Value>()));
    }
  }

  void visit_each(auto& items) {
    for (auto& item : items) visit(item);
  }

  template <class Narrow>
  static Narrow narrowed(auto wide) {
    require(std::in_range<Narrow>(wide));
    return static_cast<Narrow>(wide);
  }

  /// 0, -1, 1, -2 become 0, 1, 2, 3.
  static std::uint64_t folded(std::int64_t x) { return (static_cast<std::uint64_t>(x) << 1U) ^ (x < 0 ? ~0ULL : 0); }
  static std::int64_t unfolded(std::uint64_t x) { return static_cast<std::int64_t>((x >> 1U) ^ (0 - (x & 1U))); }

  bool is_reading_ = false;
  bool empties_ = false;
  std::string written_;
  std::string_view rest_;
};

std::string bytes_of(auto&&... values) {
  Archive out;
  out(values...);
  return std::move(out).written();
}

/// The reverse. Throws Malformed.
void read_bytes_into(std::string_view bytes, auto&&... values) {
  Archive in(bytes);  // NOLINT(misc-const-correctness): the next line changes it
  in(values...);
  in.finish();
}

/// Tells one piece of work from another by what determines it. By value, since an archive stores back what it writes,
/// and a constant may lie in read-only memory.
template <class... Values>
std::uint64_t key_of(std::string label, Values... values) {  // NOLINT(*-unnecessary-value-param)
  return digest_of(bytes_of(label, values...));
}

}  // namespace shoal
