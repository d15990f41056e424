// Translates the compartments, species and parameters of an SBML model, with their rules and initial assignments.
#include <algorithm>
#include <limits>

#include "host/formats/sbml/module/imported_document.hpp"
#include "host/support/not_a_number.hpp"

namespace shoal::sbml {
namespace {

/// A formula, and the element that gives it.
struct Given {
  Formula formula;
  const lib::SBase* origin;
};

bool is_never_finite(const Formula& formula) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  return formula == number(infinity) || formula == number(-infinity) || formula == number(not_a_number);
}

class QuantityImport {
 public:
  explicit QuantityImport(ImportedDocument& imported)
      : imported_(imported), symbols_(imported.symbols), model_(imported.source.model()) {
    const auto is_defined = [&](const lib::Species* one) { return symbols_.rule_for(one->getId()) != nullptr; };
    const auto is_rate = [](const lib::Rule* rule) { return rule->isRate() && rule->isSetMath(); };
    has_species_ = !std::ranges::all_of(lib::all<lib::Species>(model_.getListOfSpecies()), is_defined);
    has_rate_rules_ = std::ranges::any_of(lib::all<lib::Rule>(model_.getListOfRules()), is_rate);
  }

  void run() {
    for (const auto* compartment : lib::all<lib::SBase>(model_.getListOfCompartments())) add_number(*compartment);
    for (const auto* species : lib::all<lib::Species>(model_.getListOfSpecies())) add_species(*species);
    for (const auto* parameter : lib::all<lib::SBase>(model_.getListOfParameters())) add_number(*parameter);
    for (const auto* reaction : lib::all<lib::Reaction>(model_.getListOfReactions())) {
      for (const auto* reference : references_of(*reaction)) {
        if (reference->isSetId()) add_number(*reference);
      }
      for (const auto* local : locals_of(*reaction->getKineticLaw())) {
        if (local->isSetValue())
          imported_.add(imported_.parameters, *local, symbols_.name_of_local(*local), number(local->getValue()));
      }
    }
    if (imported_.species.children.empty() && imported_.continuous.children.empty())
      add_continuous(imported_.symbols.fresh_name("elapsed"), {number(0), &model_}, {number(1), &model_});
  }

 private:
  void add_continuous(const std::string& name, const Given& initial, const Given& rate) {
    JsonValue& entry = imported_.add(imported_.continuous, *initial.origin, JsonValue::Kind::object, name);
    imported_.add(entry, *initial.origin, "initial", initial.formula);
    imported_.add(entry, *rate.origin, "rate", rate.formula);
  }

  [[nodiscard]] Given rate_of(const lib::SBase& element, Formula formula) const {
    const lib::SBase* const rule = symbols_.rate_rule_for(element.getId());
    return {std::move(formula), rule != nullptr ? rule : &element};
  }

  /// A parameter, a compartment's size or a stoichiometry that has an id.
  void add_number(const lib::SBase& element) {
    const std::string& id = element.getId();
    if (const lib::Rule* rule = symbols_.rule_for(id)) {
      imported_.add(imported_.observables, *rule, id, symbols_.translate(*rule->getMath(), *rule));
      return;
    }
    const lib::InitialAssignment* assignment = symbols_.initial_assignment_for(id);
    const bool has_rate = symbols_.rate_rule_for(id) != nullptr;
    const std::optional<Formula> value = assignment != nullptr ? symbols_.translate(*assignment->getMath(), *assignment)
                                                               : symbols_.declared_value(element);
    if (!value && has_rate) imported_.source.reject(element, "it has a rate rule, but no value to start from");
    if (!value) return;
    const lib::SBase& origin = assignment != nullptr ? *assignment : element;
    const bool varies = value->reads_any(symbols_.varying());
    // Without species, the parameters are what a run has to show.
    const bool is_shown = !has_species_ && (!has_rate_rules_ || symbols_.is_set_by_event(id));
    if ((varies && assignment == nullptr) || (is_never_finite(*value) && !symbols_.varying().contains(id))) {
      imported_.add(imported_.observables, origin, id, *value);
    } else if (has_rate || is_shown) {
      add_continuous(id, {*value, &origin}, rate_of(element, symbols_.rate_of(id, element)));
    } else {
      imported_.add(imported_.parameters, origin, id, varies ? call("initial", {*value}) : *value);
    }
  }

  [[nodiscard]] Given initial_amount(const lib::Species& species) const {
    if (const lib::InitialAssignment* assignment = symbols_.initial_assignment_for(species.getId()))
      return {symbols_.translate(*assignment->getMath(), *assignment) * symbols_.volume_of(species), assignment};
    if (const std::optional<Formula> amount = symbols_.declared_value(species)) return {*amount, &species};
    imported_.source.reject(species, "it has no initial amount, concentration or assignment");
  }

  [[nodiscard]] Given initial_concentration(const lib::Species& species) const {
    if (const lib::InitialAssignment* assignment = symbols_.initial_assignment_for(species.getId()))
      return {symbols_.translate(*assignment->getMath(), *assignment), assignment};
    if (species.isSetInitialConcentration()) return {number(species.getInitialConcentration()), &species};
    return {initial_amount(species).formula / symbols_.volume_of(species), &species};
  }

  void add_species(const lib::Species& species) {
    const std::string& id = species.getId();
    if (const lib::Rule* rule = symbols_.rule_for(id)) {
      imported_.add(imported_.observables, *rule, id,
                    symbols_.translate(*rule->getMath(), *rule) * symbols_.volume_of(species) * symbols_.scale());
      return;
    }
    if (const std::optional<std::string> name = symbols_.concentration_of(id)) {
      add_continuous(*name, initial_concentration(species), rate_of(species, symbols_.rate_of(id, species)));
      imported_.add(imported_.observables, species, id,
                    Formula{*name} * symbols_.volume_of(species) * symbols_.scale());
      return;
    }
    Given start = initial_amount(species);
    start.formula = imported_.as_held(species, start.formula);
    if (imported_.is_continuous(species)) {
      add_continuous(id, start, rate_of(species, symbols_.rate_of_amount(species) * symbols_.scale()));
    } else {
      imported_.add(imported_.species, *start.origin, id, start.formula);
    }
  }

  ImportedDocument& imported_;
  const Symbols& symbols_;
  const lib::Model& model_;
  bool has_species_;  ///< beside those that assignment rules define
  bool has_rate_rules_;
};

}  // namespace

void import_quantities(ImportedDocument& imported) { QuantityImport(imported).run(); }

}  // namespace shoal::sbml
