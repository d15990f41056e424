// `shoal schema`: its options, and how it is carried out.
#include "host/support/embedded.hpp"
#include "src/commands/list.hpp"

namespace shoal::command {
namespace {

class SchemaCommand final : public Command {
 public:
  void declare(OptionList& /*options*/) override {}

 protected:
  report::Report carry_out(const Caller& /*caller*/, report::Result& /*result*/) override {
    return {.text = embedded::schema().front().text};
  }
};

}  // namespace

const CommandInfo schema_info{.name = "schema",
                              .summary = "Print the JSON Schema of model files, for editors",
                              .python_example = R"py(keys = list(shoal.schema()["properties"]))py",
                              .python_result = "parsed_text",
                              .make = make_command<SchemaCommand>};

}  // namespace shoal::command
