// Counts new cases: the firings of a named reaction, or the arrivals in a species.
#pragma once

#include "host/model/model.hpp"

namespace shoal {

/// The species, and the names of the reactions.
std::vector<std::string> countable_names(const Model& model);

/// Throws an InputError that starts with `place` unless the subject is one of them.
void require_countable(const Model& model, const std::string& subject, const std::string& place);

/// How many new cases one firing of each reaction makes, apart from its bursts. A species wins over a reaction of the
/// same name. Throws an InputError that starts with `place` if nothing ever makes one.
std::vector<double> cases_per_firing(const Model& model, const std::string& subject, const std::string& place);

/// Makes the species `counter`, which comes after all that reactions change so far, grow with each new case.
void count_cases(Model& model, const std::string& subject, int counter, const std::string& place);

}  // namespace shoal
