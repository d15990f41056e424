#include "host/support/archive.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>

namespace shoal {

std::uint64_t digest_of(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char c : bytes) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001b3;
  return hash;
}

std::string seal_of(std::string_view bytes) { return fmt::format("{:0{}x}", digest_of(bytes), seal_size); }

std::uint64_t Archive::count(std::uint64_t number) {
  if (!is_reading_) {
    std::uint64_t rest = number;
    for (; rest >= 0x80; rest >>= 7U) written_ += static_cast<char>(rest | 0x80U);
    written_ += static_cast<char>(rest);
    return number;
  }
  number = 0;
  for (unsigned shift = 0;; shift += 7) {
    require(!rest_.empty() && shift < 64);
    const std::uint64_t byte = static_cast<unsigned char>(rest_.front());
    rest_.remove_prefix(1);
    number |= (byte & 0x7FU) << shift;
    if (byte < 0x80) return number;
  }
}

// Most numbers are counts, which are written as one more than themselves. The others follow a 0, as their bits.
void Archive::visit(double& number) {
  const bool is_count = !is_reading_ && !std::signbit(number) && number < 0x1p53 && number == std::floor(number);
  const std::uint64_t lead = count(is_count ? static_cast<std::uint64_t>(number) + 1 : 0);
  if (lead > 0) {
    number = static_cast<double>(lead - 1);
  } else {
    number = std::bit_cast<double>(count(std::bit_cast<std::uint64_t>(number)));
  }
}

void Archive::visit(Int128& number) {
  auto low = static_cast<std::int64_t>(number);
  auto high = static_cast<std::int64_t>((number - low) >> 64);
  (*this)(low, high);
  require(folded(high) < 1ULL << 58U);  // so that sums of them cannot overflow
  number = (static_cast<Int128>(high) << 64) + low;
}

void Archive::visit(std::string& text) {
  const std::uint64_t size = count(text.size());
  if (!is_reading_) {
    written_ += text;
    return;
  }
  require(size <= rest_.size());
  text = rest_.substr(0, size);
  rest_.remove_prefix(size);
}

}  // namespace shoal
