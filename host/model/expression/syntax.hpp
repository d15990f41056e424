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
    number,    ///< `value`
    name,      ///< `name`, with the operands as its indices; also "random()"
    time,      ///< time(), which is `t` even where the model has taken that name
    initial,   ///< initial(operands[0])
    total,     ///< total(operands[0]), over individual agents
    negation,  ///< -operands[0]
    call,      ///< the function `name` of operands[0]
    chain,     ///< operands[0] ops[0] operands[1] ops[1] ..., from the left
    choice,    ///< if(operands[0], operands[1], operands[2])
    sum,       ///< sum(name in operands[0]..operands[1], operands[2])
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

/// The range `variable in first..last`. A plain index is the range from itself to itself, with no variable.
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
};

struct Rule {
  std::vector<RuleTerm> reactants;
  std::vector<RuleTerm> products;
};

// Each of these reads the whole source or throws an InputError.
Syntax parse_expression(Source source);
Syntax parse_reference(Source source);  ///< a name, perhaps with indices
Declared parse_declared(Source source);
std::vector<Range> parse_ranges(Source source);
Rule parse_rule(Source source);

}  // namespace shoal
