// A device's memory. Its addresses mean nothing to the host, and every access to it is checked.
#pragma once

#include <cstdint>
#include <vector>

namespace stand_in {

using Word = std::uint64_t;

/// Bytes that know whether they have been written. Each function throws Violation.
class Region {
 public:
  explicit Region(std::size_t size = 0) : bytes_(size), written_(size) {}

  [[nodiscard]] std::size_t size() const { return bytes_.size(); }
  void read(Word offset, void* to, std::size_t size) const;
  void write(Word offset, const void* from, std::size_t size);

 private:
  void check_range(Word offset, std::size_t size) const;

  std::vector<std::uint8_t> bytes_;
  std::vector<std::uint8_t> written_;
};

/// An address is the device's number, the allocation's number and an offset. No number is used twice, so an
/// access past the end, after freeing or from another device cannot land in another allocation.
class GlobalMemory {
 public:
  explicit GlobalMemory(int device) : base_(static_cast<Word>(device + 1) << 56U) {}

  Word allocate(std::size_t size);
  void release(Word address);
  [[nodiscard]] std::size_t used() const { return used_; }

  void read(Word address, void* to, std::size_t size) { region_at(address).read(address & offset_mask, to, size); }
  void write(Word address, const void* from, std::size_t size) {
    region_at(address).write(address & offset_mask, from, size);
  }

 private:
  static constexpr Word offset_mask = 0xFFFFFFFF;

  Region& region_at(Word address);

  Word base_;
  std::vector<Region> regions_;
  std::size_t used_ = 0;
};

}  // namespace stand_in
