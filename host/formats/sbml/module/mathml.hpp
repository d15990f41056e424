// MathML's operators and functions in shoal's expression language.
#pragma once

#include <optional>

#include "host/formats/sbml/module/formula.hpp"
#include "host/formats/sbml/module/libsbml.hpp"

namespace shoal::sbml {

/// A literal, a constant or a built-in function of these arguments. Nothing for any other node, and for a
/// wrong number of arguments.
std::optional<Formula> translate_builtin(const lib::ASTNode& node, std::vector<Formula> arguments);

}  // namespace shoal::sbml
