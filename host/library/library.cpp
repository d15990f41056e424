// The analyses as the installed headers offer them: for one model, with all its warnings in the result.
#include "host/analysis/simulate/simulate.hpp"
#include "host/analysis/transfer/transfer.hpp"
#include "host/formats/load.hpp"

namespace shoal {
namespace {

template <class Results, class Options, class Result>
Result for_one(Results (*analysis)(std::span<const Model>, const Options&), std::vector<Result> Results::* by_model,
               const ModelFile& file, const Options& options) {
  const Model model = instantiate(file);
  Results results = analysis({&model, 1}, options);
  Result result = std::move((results.*by_model).front());
  std::vector<std::string>& warnings = result.diagnostics.warnings;
  warnings.insert(warnings.begin(), model.warnings.begin(), model.warnings.end());
  warnings.insert(warnings.end(), results.stats.warnings.begin(), results.stats.warnings.end());
  return result;
}

}  // namespace

Statistics simulate(const ModelFile& model, const SimulateOptions& options) {
  return for_one(simulate, &Simulation::statistics, model, options);
}

Statistics simulate_steady(const ModelFile& model, const SteadyOptions& options) {
  return for_one(simulate_steady, &Simulation::statistics, model, options);
}

BoxModel transfer(const ModelFile& model, const TransferOptions& options) {
  return for_one(transfer, &Transfer::box_models, model, options);
}

}  // namespace shoal
