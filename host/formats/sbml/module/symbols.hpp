// What the ids of an SBML model mean in its formulas.
#pragma once

#include <map>
#include <optional>

#include "host/formats/sbml/module/formula.hpp"
#include "host/formats/sbml/module/source.hpp"

namespace shoal::sbml {

/// Whether what a rule defines is called by its name, or replaced by its formula so that all it reads shows.
enum class Rules : bool { named, expanded };

class Symbols {
 public:
  /// With `in_counts`, species hold `scale()` times their amounts.
  Symbols(const Source& source, bool in_counts);

  /// Translates MathML. `owner` holds the formula: messages name it, and a kinetic law's local parameters are in force.
  [[nodiscard]] Formula translate(const lib::ASTNode& math, const lib::SBase& owner, Rules rules = Rules::named) const;
  /// The element with that id. Throws InputError.
  [[nodiscard]] const lib::SBase& find(const std::string& id, const lib::SBase& user) const;
  [[nodiscard]] Formula value_of(const std::string& id, const lib::SBase& user, Rules rules = Rules::named) const;

  /// The formulas that give an element its value, or null.
  [[nodiscard]] const lib::Rule* rule_for(const std::string& id) const;
  [[nodiscard]] const lib::Rule* rate_rule_for(const std::string& id) const;
  [[nodiscard]] const lib::InitialAssignment* initial_assignment_for(const std::string& id) const;
  /// An element's value from its attributes alone. For a species, that is the amount.
  [[nodiscard]] std::optional<Formula> declared_value(const lib::SBase& element) const;
  /// What a species' symbol must be multiplied by to give its amount: its compartment's size, or 1.
  [[nodiscard]] Formula volume_of(const lib::Species& species, Rules rules = Rules::named) const;

  /// By how much one firing changes the amount of the species, with any conversion factor and with no sign.
  [[nodiscard]] Formula stoichiometry_of(const lib::SpeciesReference& reference, const lib::Species& species) const;

  /// The derivative of what an id means in formulas, as rateOf gives it.
  [[nodiscard]] Formula rate_of(const std::string& id, const lib::SBase& user, Rules rules = Rules::named) const;
  /// That of a species' amount.
  [[nodiscard]] Formula rate_of_amount(const lib::Species& species, Rules rules = Rules::named) const;
  /// If a rate rule gives a concentration while an assignment rule changes the volume, the concentration is a variable
  /// of this name, and the amount follows from it.
  [[nodiscard]] std::optional<std::string> concentration_of(const std::string& species) const;

  [[nodiscard]] const Formula& time() const { return time_; }
  [[nodiscard]] const Formula& scale() const { return scale_; }
  [[nodiscard]] const std::string& name_of_local(const lib::Parameter& local) const { return locals_.at(&local); }
  /// The species, what rules define, what events set, and the time.
  [[nodiscard]] const std::set<std::string>& varying() const { return varying_; }
  [[nodiscard]] bool is_set_by_event(const std::string& id) const { return event_targets_.contains(id); }
  /// Takes the name `wanted`, or something like it if that is taken.
  std::string fresh_name(std::string wanted);

 private:
  using Arguments = std::map<std::string, Formula>;

  void declare(const lib::SBase& element);
  void note_rules();
  void note_target(const lib::SBase& setter);
  [[nodiscard]] Formula translate(const lib::ASTNode& node, const lib::SBase& owner, Rules rules,
                                  const Arguments* bound) const;
  [[nodiscard]] Formula translate_rate(const lib::ASTNode& node, const lib::SBase& owner, Rules rules,
                                       const Arguments* bound) const;
  [[nodiscard]] bool is_rate_symbol(const lib::ASTNode& node) const;
  /// Whether an assignment rule defines it, and reads something that varies.
  [[nodiscard]] bool follows_varying_rule(const std::string& id, const lib::SBase& user) const;
  [[nodiscard]] Formula rate_of_volume(const lib::Species& species, Rules rules) const;
  [[nodiscard]] Formula translate_name(const std::string& id, const lib::SBase& owner, Rules rules) const;
  [[nodiscard]] Formula translate_call(const std::string& id, std::vector<Formula> values, const lib::SBase& owner,
                                       Rules rules) const;

  const Source& source_;
  std::map<std::string, const lib::SBase*> elements_;
  std::map<std::string, const lib::Rule*> rules_;
  std::map<std::string, const lib::Rule*> rate_rules_;
  std::map<std::string, std::string> concentrations_;
  std::set<std::string> event_targets_;
  std::map<std::string, const lib::InitialAssignment*> initial_assignments_;
  std::map<const lib::Parameter*, std::string> locals_;
  std::set<std::string> taken_;
  std::set<std::string> varying_;
  Formula scale_ = number(1);
  Formula time_;
  mutable int depth_ = 0;
};

/// Whether the element has an annotation of one of sbml.org's schemes, such as "distribution".
bool has_annotation(const lib::SBase& element, std::string_view scheme);

/// The reactants, and then the products.
std::vector<const lib::SpeciesReference*> references_of(const lib::Reaction& reaction);
std::vector<const lib::Parameter*> locals_of(const lib::KineticLaw& law);

}  // namespace shoal::sbml
