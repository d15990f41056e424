// The fuzzer's seeds, which every reader must accept, and what it has found, which must not crash one.
#include <filesystem>
#include <fstream>
#include <sstream>

#include "tests/fuzz/targets.hpp"
#include "tests/support/catch.hpp"

TEST_CASE("the corpus is read without a crash") {
  for (const auto& [name, target] : shoal::fuzz::targets()) {
    for (const auto& entry : std::filesystem::directory_iterator(SHOAL_SOURCE_DIR "/tests/fuzz/corpus/" + name)) {
      INFO(entry.path());
      std::ostringstream bytes;
      bytes << std::ifstream(entry.path(), std::ios::binary).rdbuf();
      CHECK(target(bytes.str()) != entry.path().filename().string().starts_with("refused"));
    }
  }
}
