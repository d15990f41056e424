#include "tests/stand_in/memory.hpp"

#include <fmt/format.h>

#include <cstring>

#include "tests/stand_in/settings.hpp"

namespace stand_in {

void Region::check_range(Word offset, std::size_t size) const {
  if (offset > bytes_.size() || size > bytes_.size() - offset) {
    throw Violation(fmt::format("{} bytes at offset {} are out of bounds of {}", size, offset, bytes_.size()));
  }
}

void Region::read(Word offset, void* to, std::size_t size) const {
  check_range(offset, size);
  if (std::memchr(&written_[offset], 0, size) != nullptr) {
    throw Violation(
        fmt::format("{} bytes at offset {} of {} are read before they are written", size, offset, bytes_.size()));
  }
  std::memcpy(to, &bytes_[offset], size);
}

void Region::write(Word offset, const void* from, std::size_t size) {
  check_range(offset, size);
  std::memcpy(&bytes_[offset], from, size);
  std::memset(&written_[offset], 1, size);
}

Word GlobalMemory::allocate(std::size_t size) {
  regions_.emplace_back(size);
  used_ += size;
  return base_ + ((regions_.size() - 1) << 32U);
}

void GlobalMemory::release(Word address) {
  Region& region = region_at(address);
  if ((address & offset_mask) != 0) throw Violation("only the start of an allocation can be freed");
  used_ -= region.size();
  region = Region();
}

Region& GlobalMemory::region_at(Word address) {
  const Word number = (address - base_) >> 32U;
  if (number >= regions_.size() || regions_[number].size() == 0) {
    throw Violation(fmt::format("{:#x} is in no live allocation of this device", address));
  }
  return regions_[number];
}

}  // namespace stand_in
