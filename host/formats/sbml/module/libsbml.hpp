// libSBML's classes, which may or may not be in a namespace, and several of which share their names with ours.
#pragma once

#include <sbml/SBMLTypes.h>

namespace shoal::sbml::lib {

#ifdef LIBSBML_USE_CPP_NAMESPACE
using namespace ::libsbml;
#else
using ::ASTNode, ::ASTNodeType_t, ::Compartment, ::Constraint, ::ConversionProperties, ::Event, ::EventAssignment,
    ::FunctionDefinition, ::InitialAssignment, ::KineticLaw, ::ListOf, ::Model, ::Parameter, ::Reaction, ::Rule,
    ::SBase, ::SBMLDocument, ::SBMLError, ::SBMLReader, ::SBMLWriter, ::Species, ::SpeciesReference, ::Trigger, ::Unit,
    ::UnitDefinition;
#endif

/// The items of one of its lists.
template <class Item>
std::vector<const Item*> all(const ListOf* list) {
  std::vector<const Item*> items;
  for (unsigned k = 0; k < list->size(); ++k) items.push_back(static_cast<const Item*>(list->get(k)));
  return items;
}

}  // namespace shoal::sbml::lib

namespace shoal::sbml {
LIBSBML_CPP_NAMESPACE_USE  // for its constants and functions
}
