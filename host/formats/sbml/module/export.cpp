// A model as SBML Level 3 Version 2.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <sstream>

#include "host/formats/sbml/module/export_math.hpp"
#include "host/formats/sbml/module/module.hpp"
#include "host/model/reactions/propensity.hpp"
#include "host/model/unit.hpp"
#include "host/support/message.hpp"
#include "host/support/wording.hpp"
#include "shoal/error.hpp"

namespace shoal::sbml {
namespace {

/// An id has ASCII letters, digits and underscores, and starts with no digit. Q[3] becomes Q_3.
std::string spelt_as_id(const std::string& name) {
  std::string id;
  for (const char c : name) {
    const bool is_plain = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
    if (is_plain) {
      id += c;
    } else if (c != ']' && !id.ends_with('_')) {
      id += '_';
    }
  }
  return id.empty() || (id[0] >= '0' && id[0] <= '9') ? "_" + id : id;
}

class Exporter {
 public:
  explicit Exporter(const Model& model) : model_(model), graph_(model.graph), out_(*document_.createModel()) {
    for (const bool unchanged : {true, false}) {  // names that are good ids keep them
      for (const Label& label : model.labels) {
        if ((spelt_as_id(label.name) == label.name) == unchanged && !ids_.contains(label.name))
          ids_[label.name] = fresh_id(label.name);
        if (label.is_initial) initial_[label.name] = graph_[label.node].operand[0];
        if (!graph_[label.node].is_constant()) varying_.insert(label.name);
      }
    }
  }

  Export run() {
    out_.setId(fresh_id(model_.name));
    out_.setName(printable(model_.name));
    write_unit();
    write_species();
    for (std::size_t i = 0; i < model_.drifts.size(); ++i) write_continuous(model_.species[i], model_.drifts[i]);
    for (const Quantity& parameter : model_.parameters) write_parameter(parameter, false);
    for (const Quantity& variable : model_.variables) {
      if (!variable.name.empty() && !initial_.contains(variable.name)) write_memory(variable);
    }
    for (const Quantity& observable : model_.observables) write_parameter(observable, true);
    for (const Reaction& reaction : model_.reactions) write_reaction(reaction);
    for (const Event& event : model_.events) write_event(event);
    std::ostringstream text;
    lib::SBMLWriter().writeSBML(&document_, text);
    return {.text = text.str(), .warnings = losses()};
  }

 private:
  std::string fresh_id(const std::string& name) {
    const std::string stem = spelt_as_id(name);
    std::string id = stem;
    while (!taken_.insert(id).second) id = fmt::format("{}_{}", stem, 2 + repeats_[stem]++);
    return id;
  }

  std::string id_of(const Label& label, When when) {
    if (!label.is_initial || when == When::initially || !varying_.contains(label.name)) return ids_.at(label.name);
    const auto [entry, is_new] = start_ids_.try_emplace(label.name);
    if (is_new) {
      entry->second = fresh_id(label.name + "_initial");
      lib::Parameter& parameter = *out_.createParameter();
      parameter.setId(entry->second);
      parameter.setConstant(true);
      assign_initially(entry->second, label.node);
    }
    return entry->second;
  }

  void assign_initially(const std::string& id, NodeId formula) {
    lib::InitialAssignment& assignment = *out_.createInitialAssignment();
    assignment.setSymbol(id);
    assignment.setMath(math_.number(formula, When::initially).get());
  }

  static void name(lib::SBase& element, const std::string& id, const std::string& name) {
    element.setId(id);
    if (!name.empty() && name != id) element.setName(printable(name));
  }

  void write_unit() {
    const AmountUnit unit = AmountUnit::read(model_.unit.empty() ? "item" : model_.unit);
    if (UnitKind_isValidUnitKindString(unit.kind.c_str(), 3, 2) == 0) {
      throw InputError(
          fmt::format(R"({}: SBML has no unit '{}'; write, for example, "1e-9 mole")", model_.source, model_.unit));
    }
    const std::string id = unit.factor == 1 ? unit.kind : "substance";
    out_.setSubstanceUnits(id);
    out_.setExtentUnits(id);
    if (unit.factor == 1) return;
    lib::UnitDefinition& definition = *out_.createUnitDefinition();
    definition.setId(id);
    lib::Unit& part = *definition.createUnit();
    part.initDefaults();
    part.setKind(UnitKind_forName(unit.kind.c_str()));
    part.setMultiplier(unit.factor);
  }

  /// The value goes into an attribute, and its formula, if it has one, into an initial assignment.
  double write_initial(const Quantity& quantity) {
    const NodeId formula = initial_.at(quantity.name);
    if (graph_[formula].kind == Node::Kind::operation) assign_initially(ids_.at(quantity.name), formula);
    return graph_[formula].value;
  }

  void write_species() {
    lib::Compartment& compartment = *out_.createCompartment();
    compartment.setId(fresh_id("system"));
    compartment.setSpatialDimensions(3.0);
    compartment.setSize(1);
    compartment.setConstant(true);
    for (const Quantity& quantity : std::span(model_.species).subspan(model_.signed_species)) {
      lib::Species& species = *out_.createSpecies();
      name(species, ids_.at(quantity.name), quantity.name);
      species.setCompartment(compartment.getId());
      species.setInitialAmount(write_initial(quantity));
      species.setHasOnlySubstanceUnits(true);
      species.setBoundaryCondition(false);
      species.setConstant(false);
      species_ids_.insert(species.getId());
    }
  }

  void write_continuous(const Quantity& quantity, NodeId derivative) {
    lib::Parameter& parameter = *out_.createParameter();
    name(parameter, ids_.at(quantity.name), quantity.name);
    parameter.setConstant(false);
    parameter.setValue(write_initial(quantity));
    lib::Rule& rule = *out_.createRateRule();
    rule.setVariable(parameter.getId());
    rule.setMath(math_.number(derivative, When::always).get());
  }

  void write_parameter(const Quantity& quantity, bool is_observable) {
    const NodeId formula = graph_[quantity.node].operand[0];
    const bool has_rule =
        is_observable || (!graph_[formula].is_constant() && graph_[formula].kind != Node::Kind::state);
    lib::Parameter& parameter = *out_.createParameter();
    name(parameter, ids_.at(quantity.name), quantity.name);
    parameter.setConstant(!has_rule && graph_[formula].is_constant());
    if (!has_rule) {
      parameter.setValue(write_initial(quantity));
      return;
    }
    lib::Rule& rule = *out_.createAssignmentRule();
    rule.setVariable(parameter.getId());
    rule.setMath(math_.number(formula, When::always).get());
  }

  /// An event cannot replace a rule in SBML. So it sets two further parameters, which the rule of the first one reads.
  void write_memory(const Quantity& variable) {
    lib::Parameter& parameter = *out_.createParameter();
    parameter.setId(ids_.at(variable.name));
    parameter.setConstant(false);
    parameter.setValue(graph_[variable.node].value);
  }

  /// Other simulators would fire a reaction whose reactants are missing.
  Term guarded_law(const Reaction& reaction) {
    Term law = unguarded_propensity(graph_, model_, reaction, Counts::whole);
    if (reaction.mass_action || reaction.is_net || !model_.unit.empty()) return law;
    for (const auto& [species, count] : reaction.reactants) {
      if (count != std::floor(count) || (count == 1 && law_vanishes_without(model_, reaction, species))) continue;
      law = select(count <= Term{&graph_, model_.species[species].node}, law, law.number(0));
    }
    return law;
  }

  void write_modifiers(const lib::ASTNode& math, lib::Reaction& out, std::set<std::string>& listed) const {
    if (math.getType() == AST_NAME && species_ids_.contains(math.getName()) && listed.insert(math.getName()).second)
      out.createModifier()->setSpecies(math.getName());
    for (unsigned k = 0; k < math.getNumChildren(); ++k) write_modifiers(*math.getChild(k), out, listed);
  }

  void write_reaction(const Reaction& reaction) {
    lib::Reaction& out = *out_.createReaction();
    name(out, fresh_id(reaction.name.empty() ? fmt::format("reaction{}", out_.getNumReactions()) : reaction.name),
         reaction.name);
    out.setReversible(reaction.is_net);
    std::set<std::string> listed;
    const auto fill = [&](lib::SpeciesReference& reference, int species, double count) {
      reference.setSpecies(*listed.insert(ids_.at(model_.species[species].name)).first);
      reference.setStoichiometry(count);
      reference.setConstant(true);
    };
    std::map<int, double> products;
    for (const auto& [species, count] : reaction.reactants)
      fill(*out.createReactant(), species, products[species] = count);
    for (const auto& [species, count] : reaction.change) products[species] += count;
    for (const auto& [species, count] : products) {
      if (count != 0) fill(*out.createProduct(), species, count);
    }
    const Math law = math_.number(guarded_law(reaction).id, When::always);
    write_modifiers(*law, out, listed);
    out.createKineticLaw()->setMath(law.get());
  }

  void write_event(const Event& event) {
    lib::Event& out = *out_.createEvent();
    name(out, fresh_id(event.name.empty() ? fmt::format("event{}", out_.getNumEvents()) : event.name), event.name);
    out.setUseValuesFromTriggerTime(false);
    lib::Trigger& trigger = *out.createTrigger();
    trigger.setInitialValue(!event.at_start);
    trigger.setPersistent(true);
    trigger.setMath(math_.condition(event.condition).get());
    for (const Assignment& assignment : event.assignments) {
      lib::EventAssignment& entry = *out.createEventAssignment();
      entry.setVariable(ids_.at(model_.state_entry(assignment.target).name));
      entry.setMath(math_.number(assignment.value, When::always).get());
    }
  }

  [[nodiscard]] std::vector<std::string> losses() const {
    std::vector<std::string> warnings;
    std::set<std::string> built_in;
    for (const Label& label : model_.labels) {
      if (label.is_built_in) built_in.insert(label.name);
    }
    if (!built_in.empty()) {
      warnings.push_back(
          fmt::format("ranges, indices, counts in rules and fixed conditions are written out for the present value of "
                      "{}; to change it, convert again with `set`"_message,
                      list_some(std::vector(built_in.begin(), built_in.end()), 10)));
    }
    if (model_.size) warnings.emplace_back(R"(SBML has no place for "size", so it is left out)");
    if (!model_.fast_species.empty()) warnings.emplace_back(R"(SBML has no place for "fast", so it is left out)");
    return warnings;
  }

  const Model& model_;
  Graph graph_;
  lib::SBMLDocument document_{3, 2};
  lib::Model& out_;
  std::map<std::string, std::string> ids_;  ///< by name
  std::map<std::string, NodeId> initial_;   ///< by name: the formula of its initial value
  std::set<std::string> varying_;
  std::map<std::string, std::string> start_ids_;  ///< by name: a parameter that keeps its initial value
  std::set<std::string> taken_;
  std::map<std::string, int> repeats_;
  std::set<std::string> species_ids_;
  MathWriter math_{model_, graph_, [this](const Label& label, When when) { return id_of(label, when); }};
};

}  // namespace

Export export_model(const Model& model) { return Exporter(model).run(); }

}  // namespace shoal::sbml
