// A model file and its data, from which a Problem is made for any values of the unknowns.
#pragma once

#include "host/analysis/infer/problem/problem.hpp"
#include "host/analysis/infer/problem/unknowns.hpp"

namespace shoal::inference {

class InferenceSetup {
 public:
  /// Throws InputError.
  InferenceSetup(const ModelFile& file, std::span<const Setting> settings, const InferOptions& options);
  InferenceSetup(const InferenceSetup&) = delete;
  InferenceSetup& operator=(const InferenceSetup&) = delete;
  ~InferenceSetup() = default;

  [[nodiscard]] const Timeline& timeline() const { return timeline_; }
  [[nodiscard]] const std::vector<Unknown>& unknowns() const { return unknowns_; }

  /// The problem at these values of the unknowns or, with none, at those of the model file. Throws InputError if the
  /// values do not suit it.
  [[nodiscard]] Problem at(std::span<const double> values = {}) const;

 private:
  InferenceSetup(ModelFile file, std::span<const Setting> settings, const InferOptions& options, const Model& model);

  void read_start(const Model& model, std::span<const std::string> texts);
  /// The expressions to load with the model, in the order in which problem_with takes the answers.
  [[nodiscard]] std::vector<Query> queries_at(std::span<const double> values) const;
  [[nodiscard]] Problem problem_with(std::vector<Setting> more, std::span<const double> values) const;
  void check_agent_channels(const Problem& problem) const;

  ModelFile file_;
  std::vector<Setting> settings_;
  bool has_agents_;
  Timeline timeline_;
  std::vector<Unknown> unknowns_;
  InitialDistribution start_;
};

}  // namespace shoal::inference
