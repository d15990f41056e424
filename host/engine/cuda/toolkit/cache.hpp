// What is slow to find out, kept on disk between runs: compiled kernels, and the verdicts of checks.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace shoal::gpu {

/// An entry holds its whole key and a checksum, so a wrong or damaged one is never used. A cache that
/// cannot be read or written is merely empty. Processes may share one.
class Cache {
 public:
  /// When its entries outgrow `capacity` bytes, those that were used longest ago are dropped.
  explicit Cache(std::filesystem::path folder, std::uintmax_t capacity = 256U << 20U);
  /// The user's own cache: in $SHOAL_CACHE_DIR, or else in shoal under $XDG_CACHE_HOME or ~/.cache.
  static Cache of_user();

  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
  [[nodiscard]] std::optional<std::string> find(const std::string& key) const;
  void store(const std::string& key, const std::string& value) const;

 private:
  [[nodiscard]] std::filesystem::path path_of(const std::string& key) const;
  void trim() const;

  std::filesystem::path folder_;  ///< empty for no cache
  std::uintmax_t capacity_;
};

}  // namespace shoal::gpu
