#include "host/formats/sbml/module/export_math.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <numbers>

#include "host/model/expression/term.hpp"
#include "shoal/error.hpp"

namespace shoal::sbml {
namespace {

template <class... Children>
Math made(lib::ASTNodeType_t type, Children... children) {
  Math node = std::make_unique<lib::ASTNode>(type);
  (node->addChild(children.release()), ...);
  return node;
}

Math literal(double x) {
  if (x == std::numbers::pi) return made(AST_CONSTANT_PI);
  Math node = made(AST_REAL);
  x == std::floor(x) && std::abs(x) < 1e9 ? node->setValue(static_cast<long>(x)) : node->setValue(x);
  return node;
}

Math named(lib::ASTNodeType_t type, const std::string& name) {
  Math node = made(type);
  node->setName(name.c_str());
  return node;
}

bool is_logical(Op op) { return op == Op::logical_and || op == Op::logical_or; }

lib::ASTNodeType_t counterpart(Op op) {
  static const std::map<Op, lib::ASTNodeType_t> types{{Op::negate, AST_MINUS},
                                                      {Op::exp, AST_FUNCTION_EXP},
                                                      {Op::log, AST_FUNCTION_LN},
                                                      {Op::abs, AST_FUNCTION_ABS},
                                                      {Op::floor, AST_FUNCTION_FLOOR},
                                                      {Op::ceil, AST_FUNCTION_CEILING},
                                                      {Op::sin, AST_FUNCTION_SIN},
                                                      {Op::cos, AST_FUNCTION_COS},
                                                      {Op::tan, AST_FUNCTION_TAN},
                                                      {Op::tanh, AST_FUNCTION_TANH},
                                                      {Op::atan, AST_FUNCTION_ARCTAN},
                                                      {Op::factorial, AST_FUNCTION_FACTORIAL},
                                                      {Op::add, AST_PLUS},
                                                      {Op::subtract, AST_MINUS},
                                                      {Op::multiply, AST_TIMES},
                                                      {Op::divide, AST_DIVIDE},
                                                      {Op::power, AST_POWER},
                                                      {Op::min, AST_FUNCTION_MIN},
                                                      {Op::max, AST_FUNCTION_MAX},
                                                      {Op::less, AST_RELATIONAL_LT},
                                                      {Op::less_equal, AST_RELATIONAL_LEQ},
                                                      {Op::equal, AST_RELATIONAL_EQ},
                                                      {Op::not_equal, AST_RELATIONAL_NEQ},
                                                      {Op::logical_and, AST_LOGICAL_AND},
                                                      {Op::logical_or, AST_LOGICAL_OR}};
  return types.at(op);
}

}  // namespace

Math MathWriter::value(NodeId id, When when, int depth) {
  constexpr int deepest = 900;
  constexpr std::size_t most = 5'000'000;
  if (depth > deepest || ++written_ > most) {
    throw InputError(fmt::format("{}: the formulas are too large for SBML; the limit is {} terms, in {} levels",
                                 model_.source, most, deepest));
  }
  const Node node = graph_[id];
  if (node.is_label()) return named(AST_NAME, id_of_(model_.labels[node.index], when));
  if (node.kind == Node::Kind::time) return named(AST_NAME_TIME, "time");
  if (node.kind != Node::Kind::operation) return literal(node.value);
  if (is_comparison(node.op) || is_logical(node.op))
    return made(AST_FUNCTION_PIECEWISE, literal(1), truth(id, when, depth + 2), literal(0));
  return operation(node, when, depth + 1);
}

Math MathWriter::truth(NodeId id, When when, int depth) {
  const Node node = graph_[id];
  const auto [a, b, c] = node.operand;
  if (is_logical(node.op)) return made(counterpart(node.op), truth(a, when, depth + 1), truth(b, when, depth + 1));
  if (is_comparison(node.op)) return operation(node, when, depth + 1);
  return made(AST_RELATIONAL_NEQ, value(id, when, depth + 1), literal(0));
}

Math MathWriter::operation(const Node& node, When when, int depth) {
  const auto a = [&] { return value(node.operand[0], when, depth); };
  const auto b = [&] { return value(node.operand[1], when, depth); };
  switch (node.op) {
    case Op::sqrt: return made(AST_FUNCTION_ROOT, literal(2), a());
    case Op::log1p: return made(AST_FUNCTION_LN, made(AST_PLUS, literal(1), a()));
    case Op::mod:
      return made(AST_MINUS, a(), made(AST_TIMES, b(), made(AST_FUNCTION_FLOOR, made(AST_DIVIDE, a(), b()))));
    case Op::round:
      return made(AST_FUNCTION_PIECEWISE, made(AST_FUNCTION_CEILING, made(AST_MINUS, a(), literal(0.5))),
                  made(AST_RELATIONAL_LT, a(), literal(0)),
                  made(AST_FUNCTION_FLOOR, made(AST_PLUS, a(), literal(0.5))));
    case Op::select:
      return made(AST_FUNCTION_PIECEWISE, b(), truth(node.operand[0], when, depth + 1),
                  value(node.operand[2], when, depth + 1));
    case Op::add:
    case Op::multiply: {
      Math chain = made(counterpart(node.op));
      Node link = node;
      for (; graph_[link.operand[0]].op == node.op; link = graph_[link.operand[0]])
        chain->prependChild(value(link.operand[1], when, depth).release());
      chain->prependChild(value(link.operand[1], when, depth).release());
      chain->prependChild(value(link.operand[0], when, depth).release());
      return chain;
    }
    default: return node.arity == 1 ? made(counterpart(node.op), a()) : made(counterpart(node.op), a(), b());
  }
}

}  // namespace shoal::sbml
