// `shoal convert`: its options, and how it is carried out.
#include <fmt/format.h>

#include "host/analysis/convert/convert.hpp"
#include "src/commands/list.hpp"
#include "src/commands/loaded_model.hpp"
#include "src/commands/shared_options.hpp"
#include "src/report/files.hpp"

namespace shoal::command {
namespace {

class ConvertCommand final : public Command {
 public:
  void declare(OptionList& options) override {
    declare_model_file(options, model_);
    OptionSpec& file = options.value(type::path, "out", file_, "Where to write it (default: standard output)");
    file.also_operand = "FILE";
    file.python_help = "Where to write it; without a file, the text is returned";
    options.choice<ModelFormat>("to", {"json", "sbml"}, options_.to,
                                "The format to write (default: by the ending of FILE, or else the other format)");
    declare_sbml(options, options_.sbml);
    options.repeated(type::setting, "set NAME=VALUE", options_.settings,
                     "To SBML: change a parameter or an initial count");
    options.toggle("overwrite", overwrite_, "Replace FILE if it is there");
  }

 protected:
  void check() override {
    OutputOptions::check(call());
    check_model_file(call(), model_);
    if (options_.to || !file_) return;
    if (file_->ends_with(".json") || file_->ends_with(".jsonc")) options_.to = ModelFormat::json;
    if (file_->ends_with(".xml") || file_->ends_with(".sbml")) options_.to = ModelFormat::sbml;
  }

  report::Report carry_out(const Caller& caller, report::Result& /*result*/) override {
    Conversion conversion =
        convert(caller.model ? ModelText{caller.model->file.contents().text, model_} : find_model(model_), options_);
    if (!file_) return {.warnings = std::move(conversion.warnings), .text = std::move(conversion.text)};
    std::vector<std::filesystem::path> inputs;
    if (!caller.model) inputs.emplace_back(model_);
    report::write_file(*file_, conversion.text, overwrite_, inputs);
    return {.headline = fmt::format("Wrote {} as {}", *file_,
                                    conversion.format == ModelFormat::json ? "JSON" : "SBML Level 3 Version 2"),
            .warnings = std::move(conversion.warnings)};
  }

 private:
  std::string model_;
  std::optional<std::string> file_;
  bool overwrite_ = false;
  ConvertOptions options_;
};

}  // namespace

const CommandInfo convert_info{
    .name = "convert",
    .summary = "Turn SBML or a .net file into JSON, or JSON into SBML, or copy a model of the library",
    .examples = R"(Examples:
  shoal convert sir sir.xml
  shoal convert sir.xml back.json
  shoal convert vilar mine.json)",
    .python_example = R"py(sbml_text = shoal.convert("lotka-volterra", to="sbml"))py",
    .python_result = "text_unless_saved",
    .make = make_command<ConvertCommand>};

}  // namespace shoal::command
