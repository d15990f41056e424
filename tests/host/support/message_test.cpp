#include "host/support/message.hpp"

#include "host/analysis/library_call.hpp"
#include "host/support/contract.hpp"
#include "src/report/flags.hpp"
#include "tests/support/checks.hpp"

namespace shoal::test {
namespace {

TEST_CASE("Each front end spells the options of a message in its own way") {
  const std::string message = "`burn-in`: add `method tau`"_message;
  CHECK(report::with_flags(message) == "--burn-in: add --method tau");
  CHECK(with_fields(message) == "burn_in: add method = tau");
  CHECK(report::with_flags(marked_option("runs", "5")) == "--runs 5");
}

TEST_CASE("A user's text is never taken for an option") {
  const std::string text = "my `runs` --seed.json";
  CHECK(report::with_flags(text + ": see `out`"_message) == text + ": see --out");
  CHECK(with_fields(text) == text);
}

TEST_CASE("A build with the tests checks its contracts") {
  const auto require_positive = [](int count) { SHOAL_ASSERT(count > 0); };
  CHECK_NOTHROW(require_positive(1));
  check_throws<std::logic_error>([&] { require_positive(0); }, {"message_test.cpp:", "count > 0 does not hold"});
}

}  // namespace
}  // namespace shoal::test
