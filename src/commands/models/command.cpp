// `shoal models`: its options, and how it is carried out.
#include <nlohmann/json.hpp>

#include "host/formats/library.hpp"
#include "host/formats/load.hpp"
#include "host/support/embedded.hpp"
#include "src/commands/list.hpp"
#include "src/commands/shared_options.hpp"

namespace shoal::command {
namespace {

using report::Json, report::Report, report::RowSink;

Report describe_library(const std::vector<Model>& models) {
  Report report;
  report.headline = R"(The library's models. "shoal convert NAME mine.json" copies one, with its comments.)";
  report.document = [&] {
    Json document = {{"models", Json::object()}};
    for (const Model& model : models) document["models"][model.source] = model.name;
    return document;
  };
  report.shown = {{.name = "", .columns = {"name", "model", "species", "reactions"}, .rows = [&](const RowSink& sink) {
                     for (const Model& model : models)
                       sink({model.source, model.name, std::ssize(model.species), std::ssize(model.reactions)});
                   }}};
  return report;
}

class ModelsCommand final : public Command {
 public:
  void declare(OptionList& options) override { declare_json(options, json_); }

 protected:
  Report carry_out(const Caller& /*caller*/, report::Result& /*result*/) override {
    const std::vector<std::string> names = library_names();
    std::vector<Model> models;
    for (std::size_t k = 0; k < names.size(); ++k)
      models.push_back(instantiate({embedded::models()[k].text, names[k]}));
    return describe_library(keep(std::move(models)));
  }

 private:
  bool json_ = false;
};

}  // namespace

const CommandInfo models_info{.name = "models",
                              .summary = "List the library of models",
                              .python_example = R"py(titles = shoal.models()["models"])py",
                              .make = make_command<ModelsCommand>};

}  // namespace shoal::command
