// Writes files so that each appears whole or not at all, even if the machine stops.
#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace shoal {

/// Files that are written under temporary names, and take their own together. Throws filesystem_error.
class StagedFiles {
 public:
  explicit StagedFiles(std::filesystem::path folder);
  StagedFiles(const StagedFiles&) = delete;
  StagedFiles& operator=(const StagedFiles&) = delete;
  ~StagedFiles();

  /// Returns the size of the file.
  std::uintmax_t write(const std::string& name, const std::function<void(std::ostream&)>& contents);
  void write(const std::string& name, std::string_view text);
  /// Gives the files their names, in the order in which they were written. `make_way` is called first, once all of them
  /// are safe on the disk.
  void commit(const std::function<void()>& make_way = {});

 private:
  [[nodiscard]] std::filesystem::path temporary(const std::string& name) const;

  std::filesystem::path folder_;
  std::string mark_;
  std::vector<std::string> names_;
};

/// Keeps other processes that take one out of a folder, where its file system has locks.
class FolderLock {
 public:
  explicit FolderLock(const std::filesystem::path& folder);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  int descriptor_;
};

/// Makes sure that a file of at least so many bytes can be written there. Throws filesystem_error.
void try_writing(const std::filesystem::path& file, double bytes = 0);

/// Removes what writers that were killed have left in the folder, of the files with such names.
void remove_temporaries(const std::filesystem::path& folder, const std::function<bool(const std::string&)>& is_own);

}  // namespace shoal
