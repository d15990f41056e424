// Graphs and tables of agents, as people save them.
#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "tests/support/agent_models.hpp"

namespace shoal::test {
namespace {

/// A model in a folder of its own, beside the files g and t.
Model beside_files(const std::string& keys, const std::string& graph, const std::string& table = "") {
  struct Folder {
    std::filesystem::path path = std::filesystem::temp_directory_path() / fmt::format("shoal-files-{}", getpid());
    Folder() { std::filesystem::create_directory(path); }
    Folder(const Folder&) = delete;
    Folder& operator=(const Folder&) = delete;
    ~Folder() {
      std::error_code ignored;
      std::filesystem::remove_all(path, ignored);
    }
  } const folder;
  std::ofstream(folder.path / "g", std::ios::binary) << graph;
  std::ofstream(folder.path / "t", std::ios::binary) << table;
  return instantiate({crowd_text(keys + R"(, "states": ["S"])", {}), folder.path / "m.json"});
}

Model on_file(const std::string& text, const std::string& options = "", const std::string& keys = "") {
  return beside_files(keys + R"("graph": {"file": "g")" + options + "}", text);
}

/// Such as "a:b,c*2 b:a c:", with each node's neighbours and their weights.
std::string spelt_graph(const Model& model) {
  const auto& population = model.get<Population>();
  std::string text;
  for (std::uint32_t node = 0; node < population.size; ++node) {
    text += (node > 0 ? " " : "") + population.names[node] + ":";
    population.graph->for_each(node, [&](std::uint32_t other, double weight) {
      text +=
          (text.ends_with(':') ? "" : ",") + population.names[other] + (weight == 1 ? "" : fmt::format("*{}", weight));
    });
  }
  return text;
}

TEST_CASE("an edge list reads the same however it was saved") {
  using namespace std::string_literals;
  for (const std::string& text : {"1 2\n2 3\n"s,
                                  "1,2\r\n2,3"s,
                                  "\xEF\xBB\xBF"
                                  "1\t2\r2\t3\r"s,
                                  "  1   2\n\n2\t 3  \n"s,
                                  "1;2;\n;;\n2;3;\n"s,
                                  "1, 2\n2, 3\n"s,
                                  "# a, comment\n% another\n1 2 # here, too\n// more\n2 3\n"s,
                                  "Source,Target\n1,2\n2,3\n"s,
                                  "a b\n1 2\n2 3\n"s,
                                  ",source,target\n0,1,2\n1,2,3\n"s,
                                  "\"from\" \"to\"\n\"1\" 1 2\n\"2\" 2 3\n"s,
                                  "id,to,from\n7,2,1\n8,3,2\n"s,
                                  "1 2 {}\n2 3 {}\n"s,
                                  "1.0e+00 2.0e+00\n2.0 3.0\n"s,
                                  "2 3\n3 2\n2 1\n1 2\n"s,
                                  "sep=;\n1;2\n2;3\n"s,
                                  "Who met whom\n\nfrom,to\n1,2\n2,3\n"s,
                                  "\xFF\xFE"
                                  "1\0 \0"
                                  "2\0\n\0"
                                  "2\0 \0"
                                  "3\0"s,
                                  "%%MatrixMarket matrix coordinate pattern symmetric\n%\n3 3 2\n2 1\n3 2\n"s,
                                  "%%MatrixMarket matrix array real symmetric\n3 3\n0\n1\n0\n0\n1\n0\n"s}) {
    INFO(text);
    const Model model = on_file(text);
    CHECK(spelt_graph(model) == "1:2 2:1,3 3:2");
    CHECK((model.warnings.empty() || text.starts_with("id,")));
  }
}

TEST_CASE("weights and directions are kept") {
  for (const char* text :
       {"1 2 0.5\n2 3 2\n", "1;2;0,5\n2;3;2\n", "1 2 0,5\n2 3 2\n", "1\t2\t0,5\n2\t3\t2\n", "1,2,\"0,5\"\n2,3,2\n",
        "Source,Target,Type,Weight\n1,2,Undirected,0.5\n2,3,Undirected,2\n", "1 2 0.5 1999\n2 3 2 2001\n1 3 0 2002\n",
        "1 2 {'weight': 0.5, 'a': 1}\n2 3 {'a': 1, 'weight': np.float64(2.0)}\n"}) {
    INFO(text);
    CHECK(spelt_graph(on_file(text)) == "1:2*0.5 2:1*0.5,3*2 3:2*2");
  }
  CHECK(spelt_graph(on_file("1 2 5\n2 1 3\n", R"(, "directed": true)")) == "1:2*5 2:1*3");
  CHECK(spelt_graph(on_file("1 2\n2 1\n1 2\n", R"(, "repeats": "add")")) == "1:2*3 2:1*3");
  CHECK(spelt_graph(on_file("1 2 1999\n", R"(, "weight": false)")) == "1:2 2:1");
  CHECK(spelt_graph(on_file("from,to,km,hours\n1,2,9,4\n", R"(, "weight": "Hours")")) == "1:2*4 2:1*4");
  CHECK(spelt_graph(on_file("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 4\n3 1 0\n")) == "1:2*4 2: 3:");
}

TEST_CASE("nodes are numbered from 0 or 1, or named") {
  CHECK(spelt_graph(on_file("2 1\n0 1\n")) == "0:1 1:0,2 2:1");
  CHECK(spelt_graph(on_file("0 2\n", "", R"("count": 4, )")) == "0:2 1: 2:0 3:");
  CHECK(spelt_graph(on_file("1 2\n", R"(, "ids": "from-0")")) == "0: 1:2 2:1");
  CHECK(spelt_graph(on_file("900 10\n10 77\n")) == "10:77,900 77:10 900:10");
  CHECK(spelt_graph(on_file("bo al\nal cy\ndi\n")) == "bo:al al:bo,cy cy:al di:");
  CHECK(spelt_graph(on_file("source,target\nNew York,\"Bath, UK\"\nOslo\n")) ==
        "New York:Bath, UK Bath, UK:New York Oslo:");
  CHECK(spelt_graph(on_file("from;to\nK\xF6ln;Gen\xE8ve\n")) == "Köln:Genève Genève:Köln");
  CHECK(spelt_graph(on_file("protein1 protein2\nTP53 MDM2\n")) == "TP53:MDM2 MDM2:TP53");
  CHECK(spelt_graph(on_file("node1 node2\nnode3 node4\n")) == "node1:node2 node2:node1 node3:node4 node4:node3");
  CHECK(spelt_graph(on_file("source target\nsource a\n")) == "source:target,a target:source a:source");
  CHECK(spelt_graph(on_file("x 007\nx 7\n")) == "x:007,7 007:x 7:x");
}

TEST_CASE("what a file leaves in doubt is said") {
  const auto warning = [](const Model& model, const std::vector<std::string>& pieces) {
    check_contains(joined(model.warnings), pieces);
  };
  warning(on_file("1 2\n2 3\n1 2\n"), {"1 edge given again", "\"repeats\""});
  warning(on_file("1 2\n2 2\n"), {"g:2", "to itself"});
  warning(on_file("1 2\n2 4\n"), {"no row has 1", "\"count\": 4"});
  warning(on_file("1 2\n", "", R"("count": 3, )"), {"count from 1", "from-0"});
  warning(on_file("from,to,time\n1,2,1999\n"), {"time", "weight"});
  warning(on_file("ann bo\nAnn cy\n"), {"'ann' and 'Ann'"});
  warning(on_file("person,friend\nann,bo\nbo,cy\n"), {"g:1", "'person friend'", "\"header\""});
  warning(on_file("Contacts\nann,bo\nbo,cy\n"), {"g:1", "'Contacts'", "title"});
  warning(on_file("from,to\nann,bo\nEND\n"), {"g:3", "'END'", "no edge"});
  for (const char* options : {R"(, "header": true)", R"(, "header": false)"})
    CHECK(on_file("person,friend\nann,bo\n", options).warnings.empty());
  for (const char* text : {"ann bo\n", "ann bo\ncy ann\n", "ann bo\nbo cy\ndi\neve\n"})
    CHECK(on_file(text).warnings.empty());
  const Model sized = on_file("4 3\n0 1\n1 2\n2 3\n");
  warning(sized, {"numbers of nodes and edges"});
  CHECK(sized.get<Population>().size == 4);
}

TEST_CASE("a graph that cannot be read names the line and the cause") {
  const auto refusal = [](const std::string& text, const std::vector<std::string>& pieces,
                          const std::string& keys = "") { check_throws([&] { on_file(text, "", keys); }, pieces); };
  const std::string matrix = "%%MatrixMarket matrix coordinate real general\n";
  refusal("# nothing\n", {"no edges"});
  refusal("1 2\n2 3\n3 4\n4 x\n", {"g:4", "'x' is no whole number"});
  refusal("1,2\n2,3\n3,4\n4 5\n", {"g:4", "'4 5'"});
  refusal("1 2 1\n2 3 -1\n", {"g:2", "negative"});
  refusal("1,2,1\n2,3,NA\n", {"g:2", "'NA' is not a number"});
  refusal("1,2,NA\n2,3,1\n", {"g:1", "'NA' is not a number"});
  refusal("target,weight\n1,2\n", {"g:1", "two columns of nodes"});
  refusal("1 2 1\n2 3\n", {"g:2", "no weight"});
  refusal("from,to,weight\n1,2,\n2,3,1\n", {"g:3", "line 2 has none"});
  refusal("1,2\n,3\n", {"g:2", "first node is missing"});
  refusal("1,2,1\n2,3,1\n3,4,1\n4,,1\n", {"g:4", "second node is missing"});
  refusal("1 2 5\n2 3 1\n2 1 3\n", {"g:3", "line 1", "\"directed\""});
  refusal("0,1,0,0,1\n1,0,1,0,0\n", {"g:1", "Matrix Market"});
  refusal("a,b\n\"c,d\n", {"g:2", "never closed"});
  refusal("1 2\n2 9\n", {"g:2", "no node 9", "1 to 5"}, R"("count": 5, )");
  refusal(matrix + "2 3 1\n1 2 1\n", {"g:2", "not square"});
  refusal(matrix + "2 2 2\n1 2 1\n", {"1 of its 2 entries"});
  refusal(matrix + "2 2 1\n0 1 1\n", {"g:3", "from 1 to 2"});
  refusal("%%MatrixMarket matrix coordinate complex general\n", {"g:1", "complex"});
  check_throws([] { beside_files(R"("graph": {"file": "absent"})", ""); }, {"agents.graph.file", "absent"});
}

std::vector<double> column_of(const std::string& table, const std::string& attribute,
                              const std::string& keys = R"("table": "t")") {
  return *beside_files(keys + R"(, "attributes": {"a": )" + attribute + "}", "al bo\n", table)
              .get<Population>()
              .attributes[0]
              .column;
}

TEST_CASE("a column of attributes reads the same however it was saved") {
  const std::vector<double> ages{1.5, 20};
  for (const char* text :
       {"age\n1.5\n20\n", "Age\r\n1,5\r\n20\r\n", "x;AGE\n7;1,5\n\n8;20\n", "People, 2020\n\nx,age\n7,1.5\n8,20\n",
        "# x age\n7 1.5\n8 2e1\n", "id\tage\n2\t20\n1\t1.5\n", "\"name\",\"age\"\n\"a \"\"b\"\"\n c\",1.5\nd,+20\n"}) {
    INFO(text);
    CHECK(column_of(text, R"({"column": "age"})") == ages);
  }
  for (const char* text : {"7,1.5\n8,20\n", "x,y\n7,1.5\n8,20\n", "al 1.5\nbo 20\n"})
    CHECK(column_of(text, R"({"column": 2})") == ages);
  CHECK(column_of("kind\nyoung\nold\n", R"({"column": "kind", "values": {"young": 1.5, "old": 20}})") == ages);
}

TEST_CASE("a table names and orders the nodes of a graph, and adds the isolated ones") {
  const Model model = beside_files(R"("table": "t", "graph": {"file": "g"}, "attributes": {"a": {"column": "age"}})",
                                   "al bo\n", "name,age\ncy,3\nbo,2\nal,1\n");
  CHECK(spelt_graph(model) == "cy: bo:al al:bo");
  CHECK(*model.get<Population>().attributes[0].column == std::vector<double>{3, 2, 1});
}

TEST_CASE("a table that cannot be read names the line and the cause") {
  const auto refusal = [](const std::string& text, const std::vector<std::string>& pieces,
                          const std::string& keys = R"("table": "t")") {
    check_throws([&] { column_of(text, R"({"column": "age"})", keys); }, pieces);
  };
  refusal("x,age\n1,2\n2,NA\n", {"t:3", "'NA'", "not a number"});
  refusal("x,age\n1,2\n2,\n", {"t:3", "no value"});
  refusal("x,age\n1,2,5\n", {"t:2", "3 fields"});
  refusal("x,age\n1,\"1,500\"\n", {"t:2", "'1,500'"});
  refusal("x,agee\n1,2\n", {"did you mean 'agee'"});
  refusal("1,2\n3,4\n", {"no header"});
  refusal("age,age\n1,2\n", {"two columns"});
  refusal("id,age\n1,2\n1,3\n", {"t:3", "line 2"});
  refusal("age\n", {"no rows"});
  refusal("age\n1\n2\n", {"it is 3", "2 rows"}, R"("table": "t", "count": 3)");
  refusal("age\n1\n2\n", {"have names"}, R"("table": "t", "graph": {"file": "g"})");
  refusal("name,age\nal,1\nbob,2\n", {"g:1", "'bo'", "did you mean 'bob'"}, R"("table": "t", "graph": {"file": "g"})");
}

TEST_CASE("an adjacency matrix is not taken for an edge list") {
  for (const char* matrix :
       {"0,1,1\n1,0,1\n1,1,0\n", "0 2 0 0\n1 0 0 3\n0 0 0 1\n1 1 1 0\n", ",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n"})
    check_throws([&] { on_file(matrix); }, {"g:1", "adjacency matrix", R"("ids")"});
  CHECK(spelt_graph(on_file("0,1,1\n1,2,1\n2,0,1\n")) == "0:1,2 1:0,2 2:0,1");
  CHECK(spelt_graph(on_file("0,1,1\n1,0,1\n1,1,0\n", R"(, "ids": "from-0")")) == "0:1 1:0");
}

TEST_CASE("the columns of the nodes are known, named, or warned of") {
  const std::string path = "1:2 2:1,3 3:2,4 4:3";
  const std::string rows = "\n20,1,2\n40,2,3\n60,3,4\n";
  CHECK(spelt_graph(on_file("time,i,j" + rows)) == path);
  check_contains(joined(on_file("when,who,whom" + rows).warnings),
                 {"'when' and 'who' are taken for the two nodes", R"("columns")"});
  const Model named = on_file("Contacts\nwhen,who,whom" + rows, R"(, "columns": ["Who", "whom"], "weight": false)");
  CHECK(spelt_graph(named) == path);
  CHECK(named.warnings.empty());
  check_throws([&] { on_file("a,b,c" + rows, R"(, "columns": ["a", "x"])"); }, {"no header has", "'x'"});
}

TEST_CASE("a comment that looks like a row is warned of, until a key settles it") {
  const std::string tags = "source,target\n#ai,#ml\n#ml,ann\nann,bob\n";
  check_contains(joined(on_file(tags).warnings), {"g:2", "taken for a comment", R"("comments")"});
  CHECK(spelt_graph(on_file(tags, R"(, "comments": false)")) == "#ai:#ml #ml:#ai,ann ann:#ml,bob bob:ann");
  CHECK(on_file(tags, R"(, "comments": true)").warnings.empty());
  CHECK(on_file("source,target\n# from May, on\nann,bob\n").warnings.empty());

  const auto with_table = [](const std::string& keys) {
    return beside_files(R"("attributes": {"age": {"column": "age"}}, "table": {"file": "t")" + keys + "}", "",
                        "name,age\nann,3\n#ai,5\n");
  };
  check_contains(joined(with_table("").warnings), {"t:3", "taken for a comment"});
  CHECK(with_table(R"(, "comments": false)").get<Population>().size == 2);
}

}  // namespace
}  // namespace shoal::test
