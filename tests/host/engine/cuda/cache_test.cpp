#include "host/engine/cuda/toolkit/cache.hpp"

#include <unistd.h>

#include <fstream>

#include "tests/support/checks.hpp"

namespace shoal::test {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;

struct Scratch {
  fs::path folder = fs::temp_directory_path() / ("shoal-cache-test-" + std::to_string(getpid()));

  Scratch() = default;
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() {
    std::error_code ignored;
    fs::remove_all(folder, ignored);
  }

  [[nodiscard]] fs::path only_file() const { return fs::directory_iterator(folder)->path(); }
};

}  // namespace

TEST_CASE("a value comes back under its own key alone") {
  const Scratch scratch;
  const gpu::Cache cache(scratch.folder / "deep");
  const std::string value = "a\0\r\n\xff"s;
  cache.store("key", value);
  cache.store("empty", "");
  CHECK(cache.find("key") == value);
  CHECK(cache.find("empty") == "");
  CHECK(!cache.find("ke"));
}

TEST_CASE("an entry with any byte changed or cut off is not used, and can be replaced") {
  const Scratch scratch;
  const gpu::Cache cache(scratch.folder);
  cache.store("key", "value");
  for (std::size_t size = fs::file_size(scratch.only_file()); size-- > 0;) {
    std::fstream(scratch.only_file()).seekp(static_cast<std::streamoff>(size)).put('#');
    CHECK(!cache.find("key"));
    fs::resize_file(scratch.only_file(), size);
    CHECK(!cache.find("key"));
    cache.store("key", "value");
    CHECK(cache.find("key") == "value");
  }
}

TEST_CASE("a full cache drops what was used longest ago, and no file of another's") {
  const Scratch scratch;
  const gpu::Cache cache(scratch.folder, 2500);
  const auto age_all = [&] {
    for (const auto& file : fs::directory_iterator(scratch.folder))
      fs::last_write_time(file, file.last_write_time() - std::chrono::hours(1));
  };
  const std::string kilobyte(1000, 'x');
  cache.store("first", kilobyte);
  std::ofstream(scratch.folder / "notes.txt") << kilobyte << kilobyte << kilobyte;
  age_all();
  cache.store("second", kilobyte);
  age_all();
  CHECK(cache.find("first"));
  cache.store("third", kilobyte);
  CHECK(cache.find("first"));
  CHECK(!cache.find("second"));
  CHECK(cache.find("third"));
  CHECK(fs::exists(scratch.folder / "notes.txt"));
}

TEST_CASE("a cache that cannot be written is merely empty") {
  const gpu::Cache cache(GENERATE("", "/dev/null/cache"));
  cache.store("key", "value");
  CHECK(!cache.find("key"));
}

}  // namespace shoal::test
