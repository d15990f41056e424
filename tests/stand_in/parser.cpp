// Reads the PTX that NVRTC writes, and no more of the language than that.
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cstring>
#include <unordered_map>
#include <utility>

#include "tests/stand_in/program.hpp"
#include "tests/stand_in/tokens.hpp"

namespace stand_in {
namespace {

Word number_in(const std::string& token) {
  const bool is_floating = token.starts_with("0d") || token.starts_with("0f");
  return is_floating ? std::stoull(token.substr(2), nullptr, 16) : std::stoull(token, nullptr, 0);
}

/// Removes a modifier from an opcode, and returns whether it was there.
bool extract(std::string& opcode, const std::string& modifier) {
  const std::size_t at = opcode.find(modifier + ".");
  if (at != std::string::npos) opcode.erase(at, modifier.size());
  return at != std::string::npos;
}

class Parser {
 public:
  Parser(std::string_view text, GlobalMemory& memory) : tokens_(text), memory_(memory) {
    program_.registers.resize(static_cast<std::size_t>(Special::count));
    program_.registers[static_cast<std::size_t>(Special::always)] = 1;
    for (const auto& [name, special] : {std::pair("_", Special::sink),
                                        {"%tid.x", Special::tid},
                                        {"%ntid.x", Special::ntid},
                                        {"%ctaid.x", Special::ctaid},
                                        {"%nctaid.x", Special::nctaid}}) {
      registers_[name] = static_cast<int>(special);
    }
  }

  Parser(const Parser&) = delete;
  Parser& operator=(const Parser&) = delete;
  ~Parser() {  // NOLINT(bugprone-exception-escape): these allocations are live
    for (const Word address : program_.globals) memory_.release(address);  // of a module that was refused
  }

  Program parse() && {
    while (!tokens_.peek().empty()) {
      const std::string word = tokens_.take();
      if (word == ".target") {
        program_.target = std::stoi(tokens_.take().substr(std::strlen("sm_")));
      } else if (word == ".version" || word == ".address_size") {
        tokens_.take();
      } else if (word == ".entry" || word == ".func") {
        function(word == ".entry");
      } else if (word == ".global" || word == ".shared") {
        declare(word == ".global" ? Space::global : Space::shared);
        tokens_.expect(";");
      } else if (word != ".visible" && word != ".weak") {
        throw Violation("unknown directive " + word);
      }
    }
    return std::move(program_);
  }

 private:
  int new_register(Word value) {
    program_.registers.push_back(value);
    return static_cast<int>(program_.registers.size()) - 1;
  }

  Variable declare(Space space) {
    std::size_t alignment = 1;
    std::size_t element = 0;
    while (tokens_.peek().starts_with('.')) {
      const std::string word = tokens_.take();
      if (word == ".align") {
        alignment = number_in(tokens_.take());
      } else if (word != ".ptr" && word != ".global") {
        element = number_in(word.substr(2)) / 8;
      }
    }
    const std::string name = tokens_.take();
    Variable variable{.address = 0, .size = element};
    if (tokens_.accept("[")) {
      variable.size *= number_in(tokens_.take());
      tokens_.expect("]");
    }
    variable.address = space == Space::global ? initialised_global(variable.size, element)
                                              : place(space, variable.size, std::max(alignment, element));
    registers_[name] = new_register(variable.address);
    return variables_[name] = variable;
  }

  Word place(Space space, std::size_t size, std::size_t alignment) {
    std::size_t& own = space == Space::local ? program_.local_size : program_.shared_size;
    std::size_t& used = space == Space::arguments ? arguments_size_ : own;
    used = ((used + alignment - 1) / alignment * alignment) + size;
    return window_of(space) + used - size;
  }

  Word initialised_global(std::size_t size, std::size_t element) {
    const Word address = program_.globals.emplace_back(memory_.allocate(size));
    memory_.write(address, std::vector<char>(size).data(), size);
    if (!tokens_.accept("=")) return address;
    const bool is_list = tokens_.accept("{");
    for (Word at = address; at == address || tokens_.accept(","); at += element) {
      const bool is_address = tokens_.accept("generic") && tokens_.accept("(");
      const Word value = is_address ? variables_.at(tokens_.take()).address : number_in(tokens_.take());
      if (is_address) tokens_.expect(")");
      memory_.write(at, &value, element);
    }
    if (is_list) tokens_.expect("}");
    return address;
  }

  /// A list in parentheses, which may be missing.
  template <class Read>
  std::vector<Variable> list_of(Read read) {
    std::vector<Variable> variables;
    if (!tokens_.accept("(")) return variables;
    while (!tokens_.accept(")")) {
      variables.push_back(read());
      tokens_.accept(",");
    }
    return variables;
  }

  void function(bool is_kernel) {
    arguments_size_ = 0;
    const auto parameter = [&] {
      tokens_.expect(".param");
      return declare(is_kernel ? Space::arguments : Space::local);
    };
    std::vector<Variable> results = list_of(parameter);
    Function& defined = program_.functions[tokens_.take()];
    defined = {.is_kernel = is_kernel, .parameters = list_of(parameter), .results = std::move(results)};
    if (arguments_size_ > 4096) throw Violation("a kernel's arguments take more than 4 kB");
    if (tokens_.accept(";")) return;
    while (tokens_.peek() == ".maxntid" || tokens_.peek() == ".minnctapersm") {
      const bool limits_threads = tokens_.take() == ".maxntid";
      Word product = number_in(tokens_.take());
      while (tokens_.accept(",")) product *= number_in(tokens_.take());
      if (limits_threads) defined.most_threads = product;
    }
    defined.entry = static_cast<int>(program_.code.size());
    tokens_.expect("{");
    statements();
    for (const auto& [at, label] : std::exchange(jumps_, {})) program_.code[at].operand[0] = labels_.at(label);
  }

  /// Up to the brace that closes them. An inner block's names are unlike the outer ones, so they need no scope.
  void statements() {
    while (!tokens_.accept("}")) {
      const std::string word = tokens_.take();
      if (word == "{") {
        statements();
      } else if (tokens_.accept(":")) {
        labels_[word] = static_cast<int>(program_.code.size());
      } else {
        statement(word);
        tokens_.expect(";");
      }
    }
  }

  void statement(const std::string& word) {
    if (word == ".reg") {
      declare_registers();
    } else if (word == ".local" || word == ".param" || word == ".shared") {
      declare(word == ".shared" ? Space::shared : Space::local);
    } else if (word == ".pragma") {
      tokens_.take();
    } else if (word == "@") {
      const bool value = !tokens_.accept("!");
      const int guard = operand();
      instruction(tokens_.take(), {.guard = guard, .guard_value = value});
    } else {
      instruction(word, {});
    }
  }

  void declare_registers() {
    constexpr Word never_written = 0xFFF4DEADFFA0DEAD;  // a NaN in either precision
    tokens_.take();
    do {
      const std::string name = tokens_.take();
      if (!tokens_.accept("<")) {
        registers_[name] = new_register(never_written);
        continue;
      }
      for (Word k = number_in(tokens_.take()); k-- > 0;)
        registers_[name + std::to_string(k)] = new_register(never_written);
      tokens_.expect(">");
    } while (tokens_.accept(","));
  }

  int operand() {
    const std::string token = tokens_.take();
    if (const auto known = registers_.find(token); known != registers_.end()) return known->second;
    if (std::isdigit(token[0]) == 0 && token[0] != '-') throw Violation("unknown operand " + token);
    return registers_[token] = new_register(number_in(token));
  }

  void operands(Instruction& decoded, std::string& opcode) {
    for (std::size_t k = 0; tokens_.peek() != ";"; ++k) {
      if (tokens_.accept("{") && opcode.starts_with("mov")) opcode += k == 0 ? ".split" : ".join";
      if (tokens_.accept("%clock64")) {
        opcode += ".clock";
        return;
      }
      const bool is_address = tokens_.accept("[");
      decoded.operand.at(k) = operand();
      if (is_address && tokens_.accept("+")) decoded.offset = static_cast<std::int64_t>(number_in(tokens_.take()));
      if (is_address) tokens_.expect("]");
      tokens_.accept("}");
      if (opcode.starts_with("shfl") && k == 0) {
        tokens_.expect("|");
      } else if (tokens_.peek() != ";") {
        tokens_.expect(",");
      }
    }
  }

  int call() {
    const auto variable = [&] { return variables_.at(tokens_.take()); };
    Call made{.results = list_of(variable)};
    tokens_.accept(",");
    made.callee = &program_.functions.at(tokens_.take());
    tokens_.accept(",");
    made.arguments = list_of(variable);
    program_.calls.push_back(std::move(made));
    return static_cast<int>(program_.calls.size()) - 1;
  }

  void instruction(std::string opcode, Instruction decoded) {
    static const Handlers handlers = [] {
      Handlers all;
      add_arithmetic(all);
      add_memory_and_control(all);
      return all;
    }();
    program_.opcodes.push_back(opcode);
    for (const auto& [name, space] : {std::pair(".global", Space::global),
                                      {".shared", Space::shared},
                                      {".local", Space::local},
                                      {".param", Space::param}}) {
      if (extract(opcode, name)) decoded.space = space;
    }
    extract(opcode, ".relaxed.gpu");  // the default of an atomic, spelt out
    if (extract(opcode, ".v2")) decoded.width = 2;
    if (extract(opcode, ".v4")) decoded.width = 4;
    if (opcode.starts_with("bra")) {
      jumps_.emplace_back(program_.code.size(), tokens_.take());
    } else if (opcode.starts_with("call")) {
      decoded.operand[0] = call();
    } else {
      operands(decoded, opcode);
    }
    const auto handler = handlers.find(opcode);
    if (handler == handlers.end())
      throw Violation(program_.opcodes.back() + " is unknown, or its rounding is not fixed");
    decoded.run = handler->second;
    program_.code.push_back(decoded);
  }

  Tokens tokens_;
  GlobalMemory& memory_;
  Program program_;
  std::size_t arguments_size_ = 0;
  std::unordered_map<std::string, int> registers_;
  std::unordered_map<std::string, Variable> variables_;
  std::unordered_map<std::string, int> labels_;
  std::vector<std::pair<std::size_t, std::string>> jumps_;
};

}  // namespace

Program parse_ptx(std::string_view text, GlobalMemory& memory) {
  try {
    return Parser(text, memory).parse();
  } catch (const std::logic_error& error) {  // a name that is not declared, or a number that is none
    throw Violation(fmt::format("the PTX cannot be read ({})", error.what()));
  }
}

}  // namespace stand_in
