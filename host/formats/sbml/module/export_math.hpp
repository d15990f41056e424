// The nodes of a model's graph as MathML.
#pragma once

#include <memory>

#include "host/formats/sbml/module/libsbml.hpp"
#include "host/model/model.hpp"

namespace shoal::sbml {

using Math = std::unique_ptr<lib::ASTNode>;

/// Where a formula stands: in an initial assignment all names mean initial values, and elsewhere present ones.
enum class When : bool { initially, always };

class MathWriter {
 public:
  using Naming = std::function<std::string(const Label&, When)>;

  /// `graph` extends the model's.
  MathWriter(const Model& model, const Graph& graph, Naming id_of)
      : model_(model), graph_(graph), id_of_(std::move(id_of)) {}

  Math number(NodeId root, When when) { return value(root, when, 0); }
  Math condition(NodeId root) { return truth(root, When::always, 0); }

 private:
  Math value(NodeId id, When when, int depth);
  Math truth(NodeId id, When when, int depth);
  Math operation(const Node& node, When when, int depth);

  const Model& model_;
  const Graph& graph_;
  Naming id_of_;
  std::size_t written_ = 0;
};

}  // namespace shoal::sbml
