#include "calibar/estimators/formula/expression.hpp"

#include <fmt/core.h>
#include <muParser.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace calibar {
namespace {

bool in_word(unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '.' || c >= 0x80; }

/// The length of the word or the number at the front. A sign belongs to it only as in 1e-5, and not as in 2e
/// - 1.
std::size_t word_length(std::string_view text) {
  const auto is_one_of = [&](std::size_t i, std::string_view kinds) {
    return i < text.size() && kinds.find(text[i]) != std::string_view::npos;
  };
  const std::size_t end = std::ranges::find_if_not(text, in_word) - text.begin();
  const bool goes_on = is_one_of(0, ".0123456789") && is_one_of(end - 1, "eE") && is_one_of(end, "+-") &&
                       is_one_of(end + 1, "0123456789");
  return goes_on ? std::find_if_not(text.begin() + end + 1, text.end(), in_word) - text.begin() : end;
}

/// The greatest of the arguments for the sign 1, and the least for -1. muParser's own skips NaN unless that
/// comes first.
template <int kSign>
double extreme_argument(const double* arguments, int count) {
  double found = arguments[0];
  for (int i = 1; i < count; ++i) {
    if (std::isnan(arguments[i]) || kSign * arguments[i] > kSign * found) found = arguments[i];
  }
  return found;
}

double negated(double value) { return -value; }

}  // namespace

Expression::Expression(const std::string& text, std::size_t variables)
    : values_(variables), parser_(std::make_unique<mu::Parser>()) {
  try {
    // The optimiser would turn (x - 3) / 10 into 0.1 x - 0.3, which is not zero at x = 3.
    parser_->EnableOptimizer(false);
    parser_->DefineConst("pi", std::numbers::pi);
    parser_->DefineInfixOprt("-", negated);
    parser_->DefineFun("max", extreme_argument<1>);
    parser_->DefineFun("min", extreme_argument<-1>);
    // muParser takes these from logarithms, which lose all digits near zero, and asinh far below it too.
    parser_->DefineFun("asinh", static_cast<double (*)(double)>(std::asinh));
    parser_->DefineFun("atanh", static_cast<double (*)(double)>(std::atanh));
    for (std::size_t i = 0; i < variables; ++i) parser_->DefineVar(fmt::format("_{}", i), &values_[i]);
    parser_->SetExpr(text);
    parser_->Eval();
  } catch (const mu::ParserError& error) {
    const bool unknown = error.GetCode() == mu::ecUNASSIGNABLE_TOKEN;
    throw std::invalid_argument(
        unknown ? fmt::format("'{}' is neither a channel nor a function", error.GetToken())
                : "the formula is malformed: " + error.GetMsg().substr(0, error.GetMsg().find(" at ")));
  }
  if (parser_->GetNumResults() != 1)
    throw std::invalid_argument(
        "the formula has a comma outside a function's arguments; decimals take a point");
}

Expression::~Expression() = default;

double Expression::operator()() { return parser_->Eval(); }

double Expression::operator()(std::span<const double> variables) {
  std::ranges::copy(variables, values_.begin());
  return parser_->Eval();
}

// muParser has put the expression in reverse Polish order.
std::optional<Polynomial> Expression::as_polynomial(std::span<const Polynomial> variables) const {
  static const std::map<mu::ECmdCode, char> operations = {
      {mu::cmADD, '+'}, {mu::cmSUB, '-'}, {mu::cmMUL, '*'}, {mu::cmDIV, '/'}, {mu::cmPOW, '^'}};
  std::vector<Polynomial> stack;
  for (const mu::SToken* token = parser_->GetByteCode().GetBase(); token->Cmd != mu::cmEND; ++token) {
    std::optional<Polynomial> result;
    if (token->Cmd == mu::cmVAL) result = constant_polynomial(token->Val.data2);
    if (token->Cmd == mu::cmVAR) result = variables[token->Val.ptr - values_.data()];
    if (token->Cmd == mu::cmFUNC && token->Fun.argc == 1) {
      if (const auto number = as_constant(stack.back())) {
        result = constant_polynomial(token->Fun.cb.call_fun<1>(*number));
      } else if (token->Fun.cb._pRawFun == reinterpret_cast<mu::erased_fun_type>(negated)) {
        result = combined(constant_polynomial(-1), '*', stack.back());
      }
      stack.pop_back();
    }
    if (operations.contains(token->Cmd)) {
      result = combined(stack[stack.size() - 2], operations.at(token->Cmd), stack.back());
      stack.resize(stack.size() - 2);
    }
    if (!result) return {};
    stack.push_back(std::move(*result));
  }
  return stack.back();
}

std::vector<std::string> tokens_of(std::string_view text) {
  std::vector<std::string> tokens;
  while (!text.empty()) {
    std::size_t length = std::max<std::size_t>(1, word_length(text));
    if (text.front() == '{') length = std::min(text.find('}'), text.size() - 1) + 1;
    if (text.size() > 1 && text[1] == '=' && std::string_view("<>=!").find(text[0]) != std::string_view::npos)
      length = 2;
    if (std::isspace(static_cast<unsigned char>(text.front())) == 0)
      tokens.emplace_back(text.substr(0, length));
    text.remove_prefix(length);
  }
  return tokens;
}

std::vector<std::string> checked_tokens(std::string_view text) {
  constexpr int kDeepest = 50;
  if (text.size() > kLongestFormula)
    throw std::invalid_argument(
        fmt::format("the formula is longer than the limit of {} characters", kLongestFormula));
  std::vector<std::string> tokens = tokens_of(text);
  int depth = 0;
  // For each open bracket, whether the operand in hand follows a comparison.
  std::vector<bool> has_compared = {false};
  for (std::size_t i = 0; i < tokens.size() && depth >= 0; ++i) {
    if (tokens[i] == "(" || tokens[i] == "[") has_compared.push_back(false);
    if ((tokens[i] == ")" || tokens[i] == "]") && has_compared.size() > 1) has_compared.pop_back();
    if (std::string_view("&|?:,;").find(tokens[i][0]) != std::string_view::npos) has_compared.back() = false;
    if (tokens[i][0] == '<' || tokens[i][0] == '>' || tokens[i] == "==" || tokens[i] == "!=") {
      if (has_compared.back())
        throw std::invalid_argument(
            "comparisons cannot be chained; write a < x < b as a < x && x < b, or put one in brackets");
      has_compared.back() = true;
    }
    depth += tokens[i] == "(" ? 1 : tokens[i] == ")" ? -1 : 0;
    if (depth > kDeepest)
      throw std::invalid_argument(
          fmt::format("the formula nests deeper than the limit of {} brackets", kDeepest));
    if (tokens[i] == "*" && i + 1 < tokens.size() && tokens[i + 1] == "*")
      throw std::invalid_argument("a power is written as in x^2, and not with **");
    if (tokens[i] == "$")
      throw std::invalid_argument("a column without a name is written as in mean({1}), and not with $");
  }
  if (depth != 0) throw std::invalid_argument("the formula's brackets do not match");
  return tokens;
}

// The names of the constants are those that PLUMED knows.
double constant_in(std::string_view text) {
  using namespace std::numbers;  // NOLINT(google-build-using-namespace)
  static const std::map<std::string, double> constants = {
      {"e", e},         {"log2e", log2e}, {"log10e", log10e}, {"ln2", ln2},          {"ln10", ln10},
      {"pi_2", pi / 2}, {"pi_4", pi / 4}, {"sqrt2", sqrt2},   {"sqrt1_2", 1 / sqrt2}};
  std::string lower(text.substr(0, kLongestFormula));
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  std::string plain;
  for (std::string token : tokens_of(lower)) {
    if (token.size() > 2 && token.ends_with("pi")) token = token.substr(0, token.size() - 2).append("*pi");
    plain += constants.contains(token) ? fmt::format("{}", constants.at(token)) : token;
  }
  try {
    const double value = Expression(plain, 0)();
    return std::isfinite(value) ? value : NAN;
  } catch (const std::invalid_argument&) {
    return NAN;
  }
}

}  // namespace calibar
