#include "calibar/estimators/observables/expression.hpp"

#include <fmt/core.h>
#include <muParser.h>

#include <algorithm>
#include <cctype>
#include <numbers>
#include <stdexcept>

namespace calibar {
namespace {

bool in_word(unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '.' || c >= 0x80; }

/// As in 1e-5, which comes as three tokens.
bool ends_in_exponent(const std::string& token) {
  return (std::isdigit(static_cast<unsigned char>(token[0])) != 0 || token[0] == '.') &&
         (token.back() == 'e' || token.back() == 'E');
}

}  // namespace

Expression::Expression(const std::string& text, std::size_t variables)
    : values_(variables), parser_(std::make_unique<mu::Parser>()) {
  try {
    // The optimiser would turn (x - 3) / 10 into 0.1 x - 0.3, which is not zero at x = 3.
    parser_->EnableOptimizer(false);
    parser_->DefineConst("pi", std::numbers::pi);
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

std::vector<std::string> tokens_of(std::string_view text) {
  std::vector<std::string> tokens;
  while (!text.empty()) {
    std::size_t length = std::max<std::size_t>(1, std::ranges::find_if_not(text, in_word) - text.begin());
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
  for (std::size_t i = 0; i < tokens.size() && depth >= 0; ++i) {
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

std::string spaced(const std::string& token, bool called) {
  return token + (in_word(token.back()) && !called && !ends_in_exponent(token) ? " " : "");
}

}  // namespace calibar
