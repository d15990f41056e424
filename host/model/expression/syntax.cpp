#include "host/model/expression/syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <span>

#include "host/model/expression/draws.hpp"
#include "host/model/expression/functions.hpp"
#include "host/support/wording.hpp"

namespace shoal {
namespace {

struct Spelling {
  std::string_view text;
  Op op;
};

constexpr auto comparisons = std::to_array<Spelling>({{"<", Op::less},
                                                      {"<=", Op::less_equal},
                                                      {">", Op::less},
                                                      {">=", Op::less_equal},
                                                      {"==", Op::equal},
                                                      {"!=", Op::not_equal}});

/// Recursive descent. From loosest to tightest: ||, &&, comparisons, + -, * /, unary - + !, ^.
class Parser {
 public:
  explicit Parser(Source source, Exponents exponents = Exponents::on)
      : source_(std::make_shared<const Source>(std::move(source))), tokens_(tokenize(*source_, exponents)) {}

  /// Runs one production, which must use up the text.
  template <class Result>
  Result whole(Result (Parser::*production)()) {
    Result result = (this->*production)();
    if (next().kind == Token::Kind::end) return result;
    const bool starts_operand = next().kind != Token::Kind::symbol || next().text == "(";
    reject(fmt::format("unexpected '{}'{}", next().text, starts_operand ? "; is an operator missing before it?" : ""));
  }

  Syntax expression() { return chain({{"||", Op::logical_or}}, &Parser::conjunction); }

  Syntax reference() {
    Syntax result = node(Syntax::Kind::name);
    result.name = name();
    if (accept("[")) result.operands = list(&Parser::expression, "]");
    if (next().text == "[") reject("write several indices in one pair of brackets, as in X[i, j]");
    return result;
  }

  Declared declared() {
    Declared result{.name = name(), .indices = {}};
    if (accept("[")) result.indices = list(&Parser::range_or_index, "]");
    if (next().kind != Token::Kind::end) reject("a name is made of letters, digits and underscores");
    return result;
  }

  std::vector<Range> ranges() { return list(&Parser::range, ""); }

  Rule rule() {
    Rule result;
    result.reactants = side();
    if (next().text == "<->") reject("write a reversible reaction as two rules, each with its own rate");
    expect("->");
    result.products = side();
    return result;
  }

 private:
  [[nodiscard]] const Token& next(std::size_t ahead = 0) const {
    return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
  }
  [[noreturn]] void reject(std::string_view cause) const { source_->reject(next().offset, cause); }

  [[noreturn]] void reject_for_want_of(std::string_view wanted) const {
    if (next().kind == Token::Kind::end) reject(fmt::format("expected {}, but the text ends", wanted));
    reject(fmt::format("expected {}, but found '{}'", wanted, next().text));
  }

  bool accept(std::string_view text) {
    if (next().text != text) return false;
    ++at_;
    return true;
  }

  void expect(std::string_view text) {
    if (!accept(text)) reject_for_want_of(fmt::format("'{}'", text));
  }

  std::string name() {
    if (next().kind != Token::Kind::name) reject_for_want_of("a name");
    return std::string(tokens_[at_++].text);
  }

  [[nodiscard]] Syntax node(Syntax::Kind kind, double value = 0) const {
    Syntax result;
    result.kind = kind;
    result.source = source_;
    result.offset = next().offset;
    result.value = value;
    return result;
  }

  static Syntax combine(Syntax left, Op op, Syntax right) {
    Syntax result;
    result.kind = Syntax::Kind::chain;
    result.source = left.source;
    result.offset = std::min(left.offset, right.offset);
    result.ops = {op};
    result.operands.push_back(std::move(left));
    result.operands.push_back(std::move(right));
    return result;
  }

  /// Items between commas, and then the closing symbol, if there is one.
  template <class Item>
  std::vector<Item> list(Item (Parser::*item)(), std::string_view closing) {
    std::vector<Item> items;
    items.push_back((this->*item)());
    while (accept(",")) items.push_back((this->*item)());
    if (!closing.empty()) expect(closing);
    return items;
  }

  /// Operands at one level of precedence. They stay side by side, so a long sum is not a deep tree.
  Syntax chain(std::initializer_list<Spelling> operators, Syntax (Parser::*operand)()) {
    Syntax result = node(Syntax::Kind::chain);
    for (;;) {
      result.operands.push_back((this->*operand)());
      const auto* const found = std::ranges::find(operators, next().text, &Spelling::text);
      if (found == operators.end()) break;
      ++at_;
      result.ops.push_back(found->op);
    }
    return result.ops.empty() ? std::move(result.operands[0]) : std::move(result);
  }

  Syntax conjunction() { return chain({{"&&", Op::logical_and}}, &Parser::comparison); }
  Syntax terms() { return chain({{"+", Op::add}, {"-", Op::subtract}}, &Parser::factors); }
  Syntax factors() { return chain({{"*", Op::multiply}, {"/", Op::divide}}, &Parser::signed_power); }

  Syntax comparison() {
    const auto find_comparison = [&] { return std::ranges::find(comparisons, next().text, &Spelling::text); };
    Syntax left = terms();
    const auto* const found = find_comparison();
    if (found == comparisons.end()) return left;
    ++at_;
    Syntax right = terms();
    if (find_comparison() != comparisons.end()) reject("comparisons do not chain; write a < b && b < c");
    if (found->text.starts_with('>')) std::swap(left, right);
    return combine(std::move(left), found->op, std::move(right));
  }

  Syntax signed_power() {
    const Nesting nesting(*this);
    Syntax result = node(Syntax::Kind::negation);
    if (accept("+")) return signed_power();
    if (accept("!")) return combine(signed_power(), Op::equal, node(Syntax::Kind::number, 0));
    if (accept("-")) {
      result.operands.push_back(signed_power());
      return result;
    }
    result = primary();
    return accept("^") ? combine(std::move(result), Op::power, signed_power()) : std::move(result);
  }

  Syntax primary() {
    if (next().kind == Token::Kind::number) return number();
    if (next().kind == Token::Kind::name) return next(1).text == "(" ? call() : reference();
    if (!accept("(")) reject_for_want_of("a number, a name or '('");
    Syntax inner = expression();
    expect(")");
    return inner;
  }

  Syntax number() {
    Syntax result = node(Syntax::Kind::number);
    const std::string_view text = next().text;
    if (std::from_chars(text.data(), text.data() + text.size(), result.value).ec != std::errc{}) {
      reject(fmt::format("the number {} is out of range", text));
    }
    ++at_;
    return result;
  }

  Syntax call() {
    Syntax result = node(Syntax::Kind::chain);
    const std::string function = name();
    expect("(");
    if (function == "sum") return sum();
    const auto take_arguments = [&](std::size_t fewest, bool or_more = false) {
      result.operands = list(&Parser::expression, ")");
      if (result.operands.size() == fewest || (or_more && result.operands.size() > fewest)) return;
      result.reject(fmt::format("{} takes {}{} argument{}, not {}", function, or_more ? "at least " : "", fewest,
                                fewest == 1 ? "" : "s", result.operands.size()));
    };
    if (is_function(function) || function == "initial") {
      take_arguments(1);
      result.kind = function == "initial" ? Syntax::Kind::initial : Syntax::Kind::call;
      result.name = function;
    } else if (function == "total") {
      take_arguments(1);
      result.kind = Syntax::Kind::total;
    } else if (function == "random") {
      expect(")");
      result.kind = Syntax::Kind::name;
      result.name = "random()";
    } else if (function == "time") {
      expect(")");
      result.kind = Syntax::Kind::time;
    } else if (function == "if") {
      take_arguments(3);
      result.kind = Syntax::Kind::choice;
    } else if (function == "mod") {
      take_arguments(2);
      result.ops = {Op::mod};
    } else if (function == "min" || function == "max") {
      take_arguments(2, true);
      result.ops.assign(result.operands.size() - 1, function == "min" ? Op::min : Op::max);
    } else {
      complete_other_call(result, function);
    }
    return result;
  }

  /// Of a distribution, or of a name whose meaning only the model knows, such as a series.
  void complete_other_call(Syntax& call, const std::string& function) {
    call.kind = Syntax::Kind::call;
    call.name = function;
    if (!accept(")")) call.operands = list(&Parser::expression, ")");
    if (const DrawForm* const form = find_draw(function); form != nullptr && call.operands.size() != form->arity())
      call.reject(fmt::format("write this draw as {}", form->spelling()));
  }

  /// What follows "sum(": ranges, of which the later nest in the earlier, and then the summand.
  Syntax sum() {
    const Nesting nesting(*this);
    Syntax result = node(Syntax::Kind::sum);
    Range over = range();
    expect(",");
    result.name = over.variable;
    result.operands.push_back(std::move(over.first));
    result.operands.push_back(std::move(over.last));
    const bool nested = next(1).text == "in";
    result.operands.push_back(nested ? sum() : expression());
    if (!nested) expect(")");
    return result;
  }

  Range range() {
    if (next(1).text != "in") reject_for_want_of("a range such as i in 1..n");
    Range result;
    result.variable = name();
    expect("in");
    result.first = expression();
    if (next().text != ".." && result.first.kind == Syntax::Kind::name && result.first.operands.empty()) {
      result.first.kind = Syntax::Kind::index_end;
      result.last = result.first;
      result.last.value = 1;
      return result;
    }
    expect("..");
    result.last = expression();
    return result;
  }

  Range range_or_index() {
    if (next(1).text == "in") return range();
    const Syntax index = expression();
    return {.variable = "", .first = index, .last = index};
  }

  std::vector<RuleTerm> side() {
    const auto ends_side = [](const Token& token) {
      return token.kind == Token::Kind::end || token.text.ends_with("->");
    };
    if (next().text == "0" && ends_side(next(1))) ++at_;
    std::vector<RuleTerm> result;
    if (ends_side(next())) return result;
    result.push_back(rule_term());
    while (accept("+")) result.push_back(rule_term());
    return result;
  }

  /// Reads `X`, `2 X`, `2 * X`, `n X` or `(n + 1) X`.
  RuleTerm rule_term() {
    if (next().kind != Token::Kind::name && next().kind != Token::Kind::number && next().text != "(") {
      reject_for_want_of("a species");
    }
    Syntax one = node(Syntax::Kind::number, 1);
    const std::size_t brackets = next().text == "(" ? 1 : 0;
    const std::size_t from = next().offset + brackets;
    Syntax first = primary();
    const Token& last = tokens_[at_ - 1];
    std::string text = source_->text.substr(from, last.offset + last.text.size() - brackets - from);
    if (accept("*") || next().kind == Token::Kind::name)
      return {.count = std::move(first), .species = reference(), .count_text = std::move(text)};
    if (first.kind != Syntax::Kind::name) reject_for_want_of("a species after the number");
    return {.count = std::move(one), .species = std::move(first)};
  }

  /// Counts how deep the recursion is, to refuse what would overflow the stack.
  class Nesting {
   public:
    explicit Nesting(Parser& parser) : depth_(parser.depth_) {
      constexpr int deepest = 200;
      if (++depth_ > deepest) parser.reject(fmt::format("the expression nests too deeply; the limit is {}", deepest));
    }
    Nesting(const Nesting&) = delete;
    Nesting& operator=(const Nesting&) = delete;
    ~Nesting() { --depth_; }

   private:
    int& depth_;
  };

  std::shared_ptr<const Source> source_;
  std::vector<Token> tokens_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

std::vector<std::string> built_in_functions() {
  std::vector<std::string> known = function_names();
  known.insert(known.end(), {"min", "max", "mod", "if", "sum", "initial", "time", "total", "random"});
  for (const DrawForm& form : draw_forms()) known.emplace_back(form.name);
  return known;
}

void reject_unknown_function(const Syntax& call, std::vector<std::string> more) {
  std::vector<std::string> known = built_in_functions();
  std::ranges::move(more, std::back_inserter(known));
  std::string hint = did_you_mean(call.name, known);
  if (hint.empty()) hint = "; a product needs *, and the functions are " + list_some(known, known.size());
  call.reject(fmt::format("unknown function '{}'{}", call.name, hint));
}

Syntax parse_expression(Source source) { return Parser(std::move(source)).whole(&Parser::expression); }
Syntax parse_reference(Source source) { return Parser(std::move(source)).whole(&Parser::reference); }
Declared parse_declared(Source source) { return Parser(std::move(source)).whole(&Parser::declared); }
std::vector<Range> parse_ranges(Source source) { return Parser(std::move(source)).whole(&Parser::ranges); }
Rule parse_rule(Source source) { return Parser(std::move(source), Exponents::off).whole(&Parser::rule); }

}  // namespace shoal
