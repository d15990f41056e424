// Keeps the networks of some models, so that a repeated call does not compile them again.
#pragma once

#include <memory>
#include <mutex>
#include <tuple>

#include "host/engine/compile/network.hpp"

namespace shoal {

/// It serves one list of models, which must outlive it and stay as they are. Threads may share one.
class NetworkCache {
 public:
  /// The networks of the last call, if that had the same options for them; otherwise new ones.
  std::shared_ptr<const std::vector<Network>> networks_of(std::span<const Model> models, const EngineOptions& options,
                                                          AgentOutput states) {
    const Key key{options.method, options.precision, options.device, options.dt, options.tolerance, states};
    if (const std::scoped_lock lock(mutex_); last_ && key == last_key_) return last_;
    auto networks = std::make_shared<std::vector<Network>>();
    for (const Model& model : models) networks->push_back(compile(model, options, states));
    const std::scoped_lock lock(mutex_);
    last_key_ = key;
    return last_ = std::move(networks);
  }

 private:
  /// All that compile() reads beside the model.
  using Key = std::tuple<Method, Precision, Device, std::optional<double>, double, AgentOutput>;

  std::mutex mutex_;
  Key last_key_;
  std::shared_ptr<const std::vector<Network>> last_;
};

}  // namespace shoal
