// Lists of timed contacts, as they are published and as people save them.
#include <fmt/format.h>

#include "host/formats/graphs/contact_list.hpp"
#include "host/model/agents/graphs/contacts.hpp"
#include "tests/support/agent_models.hpp"

namespace shoal::test {
namespace {

GraphFile contacts_in(const std::string& text, const ContactFormat& timing = {}, const GraphFormat& format = {}) {
  TableReader table(text, "c.txt", true);
  return read_contact_list(table, format, timing);
}

/// Each as "start end a b".
std::vector<std::string> contact_rows(const GraphFile& file) {
  std::vector<std::string> rows;
  for (const kernels::Contact& own : file.contacts->list) {
    rows.push_back(
        fmt::format("{:g} {:g} {} {}", own.start, own.end, file.names[own.edge.from], file.names[own.edge.to]));
  }
  return rows;
}

TEST_CASE("the rows of SocioPatterns are the 20 seconds before their times, and join up") {
  const std::vector<std::string> expected{"20 60 1157 1232", "40 60 1157 1191", "100 120 1157 1232"};
  for (const char* text :
       {"40\t1157\t1232\n60\t1232\t1157\n60\t1157\t1191\n120\t1157\t1232\n",
        "40 1157 1232 MED ADM\n60 1232 1157 ADM MED\n60 1157 1191 MED 1A\n120 1157 1232 MED ADM",
        "Ward contacts\n\nT;I;J\n120;1157;1232\n40;1157;1232\n60;1232;1157\n60;1157;1191",
        "target,source,start,end\n1232,1157,20,50\n1157,1232,45,60\n1191,1157,40,60\n1232,1157,100,120",
        "time,a,b,duration\n20,1157,1232,40\n40,1157,1191,20\n100,1157,1232,20"}) {
    INFO(text);
    CHECK(contact_rows(contacts_in(text)) == expected);
  }
}

TEST_CASE("the times of contacts may have an origin and a unit, or be dates") {
  const std::vector<std::string> expected{"0 0.5 al bo", "1 1.25 bo cy"};
  CHECK(contact_rows(contacts_in("7200 9000 al bo\n10800 11700 bo cy", {.time_unit = 3600, .origin_is_first = true})) ==
        expected);
  const std::string dated =
      "start,end,a,b\n2021-03-31 06:00,2021-03-31 18:00,al,bo\n2021-04-01 06:00,2021-04-01 12:00,bo,cy";
  CHECK(contact_rows(contacts_in(dated, {.origin_is_first = true})) == expected);
  check_throws([&] { contacts_in(dated); }, {"c.txt", "has dates", R"("origin")"});
}

TEST_CASE("a guess about contacts comes with a warning") {
  check_contains(joined(contacts_in("5 1 2\n10 2 3").warnings), {R"("duration": 5)"});
  check_contains(joined(contacts_in("1385982020 1 2\n1385982040 2 3").warnings), {"far from the start", R"("first")"});
  check_contains(joined(contacts_in("0 1 1 2\n1 2 2 2").warnings), {"c.txt:2", "with itself"});
}

TEST_CASE("a bad contact is refused with its row") {
  check_throws([] { contacts_in("0 1 a b\n\n5 4 b c"); }, {"c.txt:3", "ends at 4, before it starts at 5"});
  check_throws([] { contacts_in("0 1 al bo\n1 2 bo di", {}, {.names = {"al", "bo", "cy"}}); }, {"c.txt:2", "'di'"});
  check_throws([] { contacts_in("0 1 1 2\n1 2 3 7", {}, {.nodes = 3}); }, {"c.txt:2", "7"});
  check_throws([] { contacts_in("0 1 1 2\nsoon 2 2 3"); }, {"c.txt:2", "'soon' is no time"});
  check_throws([] { contacts_in("0 1 1 2\n1 2 3"); }, {"c.txt:2", "3 fields"});
  check_throws([] { contacts_in("0 2 1 2 1\n1 3 1 2 5"); }, {"c.txt:2", "overlaps that on line 1"});
  check_throws([] { contacts_in("0 1 1 2\n4 5 2 3", {.period = 2}); }, {"span 5", R"("period")"});
}

}  // namespace
}  // namespace shoal::test
