// The grammar of the expression language, and of the rules, ranges and keys that are built from it.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/model/expression/lexer.hpp"
#include "kernels/op.hpp"

namespace shoal {

using kernels::Op;

/// An expression as written, with its names not yet looked up.
struct Syntax {
  enum class Kind : unsigned char {
    number,     ///< `value`
    name,       ///< `name`, with the operands as its indices; also "random()"
    time,       ///< time(), which is `t` even where the model has taken that name
    initial,    ///< initial(operands[0])
    total,      ///< total(operands[0]), over individual agents
    negation,   ///< -operands[0]
    call,       ///< the function, distribution or series `name` of the operands
    index_end,  ///< the first position of the named index `name`, or its last if `value` is 1
    swept,      ///< the column `value` of a table of parameter sets, whose first entry is operands[0]
    chain,      ///< operands[0] ops[0] operands[1] ops[1] ..., from the left
    choice,     ///< if(operands[0], operands[1], operands[2])
    sum,        ///< sum(name in operands[0]..operands[1], operands[2])
  };

  Kind kind = Kind::number;
  std::shared_ptr<const Source> source;
  std::size_t offset = 0;
  double value = 0;
  std::string name;
  std::vector<Op> ops;
  std::vector<Syntax> operands;

  [[noreturn]] void reject(std::string_view cause) const { source->reject(offset, cause); }
};

/// The range `variable in first..last`, or `variable in` a named index. A plain index is the range from itself to
/// itself, with no variable.
struct Range {
  std::string variable;
  Syntax first;
  Syntax last;
};

/// What a key of "parameters", "species" or "observables" declares: `N`, `Q[0]` or `X[i in 1..n, j in 1..i]`.
struct Declared {
  std::string name;
  std::vector<Range> indices;
};

struct RuleTerm {
  Syntax count;
  Syntax species;
  std::string count_text;  ///< as written, without its brackets
};

struct Rule {
  std::vector<RuleTerm> reactants;
  std::vector<RuleTerm> products;
};

/// The names of all that any model can call.
std::vector<std::string> built_in_functions();
/// Rejects a call of a function that is not known. `more` are the names of others than the built-in ones.
[[noreturn]] void reject_unknown_function(const Syntax& call, std::vector<std::string> more);

// Each of these reads the whole source or throws an InputError.
Syntax parse_expression(Source source);
Syntax parse_reference(Source source);  ///< a name, perhaps with indices
Declared parse_declared(Source source);
std::vector<Range> parse_ranges(Source source);
Rule parse_rule(Source source);

}  // namespace shoal
