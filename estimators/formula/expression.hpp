// The words of a user's formula, and muParser's evaluation of what is left when its names have been replaced.
#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/estimators/formula/polynomial.hpp"

namespace mu {
class Parser;
}

namespace calibar {

inline constexpr std::size_t kLongestFormula = 2000;

/// An expression in the variables _0, _1 and so on. Not for use from several threads.
class Expression {
 public:
  /// Throws std::invalid_argument.
  Expression(const std::string& text, std::size_t variables);
  Expression(const Expression&) = delete;
  Expression& operator=(const Expression&) = delete;
  ~Expression();

  double& operator[](std::size_t variable) { return values_[variable]; }
  double operator()();
  double operator()(std::span<const double> variables);
  /// The expression written out, if each variable is such a polynomial and it comes out as one.
  [[nodiscard]] std::optional<Polynomial> as_polynomial(std::span<const Polynomial> variables) const;

 private:
  std::vector<double> values_;
  std::unique_ptr<mu::Parser> parser_;
};

/// Each text is parsed once, however often it is needed.
class Expressions {
 public:
  const std::shared_ptr<Expression>& of(const std::string& text, std::size_t variables) {
    std::shared_ptr<Expression>& known = by_text_[text];
    if (!known) known = std::make_shared<Expression>(text, variables);
    return known;
  }

 private:
  std::map<std::string, std::shared_ptr<Expression>> by_text_;
};

/// Each is a word or a number, a name in braces, a comparison, or one other character.
std::vector<std::string> tokens_of(std::string_view text);
/// The same, but it throws std::invalid_argument for brackets that do not match, and other plain mistakes.
std::vector<std::string> checked_tokens(std::string_view text);

/// The value of an expression without variables, such as -pi/2 or 2pi. It is NaN if there is none.
double constant_in(std::string_view text);

}  // namespace calibar
