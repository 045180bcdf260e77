// A formula is cut into the expressions inside each mean(...) and the one outside them; muParser does the
// rest.
#include "calibar/estimators/observables/formula.hpp"

#include <fmt/core.h>
#include <muParser.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <memory>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/observables.hpp"

namespace calibar {
namespace {

constexpr std::size_t kLongest = 2000;
constexpr int kDeepest = 50;

/// An expression in the variables _0, _1 and so on. Not for use from several threads.
class Expression {
 public:
  Expression(const std::string& text, std::size_t variables) : values_(variables) {
    try {
      // The optimiser would turn (x - 3) / 10 into 0.1 x - 0.3, which is not zero at x = 3.
      parser_.EnableOptimizer(false);
      parser_.DefineConst("pi", std::numbers::pi);
      for (std::size_t i = 0; i < variables; ++i) parser_.DefineVar(fmt::format("_{}", i), &values_[i]);
      parser_.SetExpr(text);
      parser_.Eval();
    } catch (const mu::ParserError& error) {
      const bool unknown = error.GetCode() == mu::ecUNASSIGNABLE_TOKEN;
      throw std::invalid_argument(
          unknown ? fmt::format("'{}' is neither a channel nor a function", error.GetToken())
                  : "the formula is malformed: " + error.GetMsg().substr(0, error.GetMsg().find(" at ")));
    }
    if (parser_.GetNumResults() != 1)
      throw std::invalid_argument(
          "the formula has a comma outside a function's arguments; decimals take a point");
  }
  Expression(const Expression&) = delete;
  Expression& operator=(const Expression&) = delete;

  double& operator[](std::size_t variable) { return values_[variable]; }
  double operator()() { return parser_.Eval(); }

 private:
  std::vector<double> values_;
  mu::Parser parser_;
};

/// The formula with its names replaced: channels inside a mean, and the means outside, are numbered
/// variables.
struct Parts {
  std::string outer;
  std::vector<std::string> inner;
  std::vector<std::size_t> channels;
};

template <typename Item>
std::string variable_for(const Item& item, std::vector<Item>& items) {
  if (std::ranges::count(items, item) == 0) items.push_back(item);
  return fmt::format("_{}", std::ranges::find(items, item) - items.begin());
}

bool in_word(unsigned char c) { return std::isalnum(c) != 0 || c == '_' || c == '.' || c >= 0x80; }

/// As in 1e-5, which comes as three tokens.
bool ends_in_exponent(const std::string& token) {
  return (std::isdigit(static_cast<unsigned char>(token[0])) != 0 || token[0] == '.') &&
         (token.back() == 'e' || token.back() == 'E');
}

/// A word or number, a name in braces, a comparison, or one other character.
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

/// The mean of an expression over the rows on which the product `marks` is 1, as a ratio of plain means.
std::string mean_where(const std::string& inner, const std::string& marks, Parts& parts) {
  if (marks.empty()) return variable_for(inner, parts.inner) + " ";
  const std::string sum = variable_for(fmt::format("({} > 0 ? {} : 0)", marks, inner), parts.inner);
  return fmt::format("({} / {})", sum, variable_for(marks, parts.inner));
}

Parts parts_of(std::string_view text, const std::vector<std::string>& names,
               const std::map<std::size_t, std::size_t>& marks = {}) {
  if (text.size() > kLongest)
    throw std::invalid_argument(
        fmt::format("the formula is longer than the limit of {} characters", kLongest));
  const std::vector<std::string> tokens = tokens_of(text);
  Parts parts;
  std::string inner;
  std::string inner_marks;
  int depth = 0;
  int mean_depth = -1;  // of the bracket that ends the mean in hand
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    std::string token = tokens[i];
    const bool called = i + 1 < tokens.size() && tokens[i + 1] == "(";
    if (token == "mean" && called) {
      if (mean_depth >= 0) throw std::invalid_argument("a mean cannot stand inside a mean");
      mean_depth = depth;
      continue;
    }
    depth += token == "(" ? 1 : token == ")" ? -1 : 0;
    if (depth > kDeepest)
      throw std::invalid_argument(
          fmt::format("the formula nests deeper than the limit of {} brackets", kDeepest));
    if (token == "**" || (token == "*" && i + 1 < tokens.size() && tokens[i + 1] == "*"))
      throw std::invalid_argument("a power is written as in x^2, and not with **");
    if (token == "$")
      throw std::invalid_argument("a column without a name is written as in mean({1}), and not with $");
    const bool braced = token.size() > 1 && token.starts_with('{') && token.ends_with('}');
    const bool number = std::isdigit(static_cast<unsigned char>(token[0])) != 0;
    const auto name = std::ranges::find(names, braced ? token.substr(1, token.size() - 2) : token);
    if (name != names.end() && !called && !number) {
      if (mean_depth < 0)
        throw std::invalid_argument(fmt::format(
            "the channel '{}' stands outside any mean(...); write mean({}) for its mean", *name, token));
      token = variable_for<std::size_t>(name - names.begin(), parts.channels);
      if (const auto mark = marks.find(name - names.begin()); mark != marks.end())
        inner_marks += (inner_marks.empty() ? "" : " * ") + variable_for(mark->second, parts.channels);
    } else if (token == "=" || token.starts_with('_') || token.starts_with('{')) {
      throw std::invalid_argument(fmt::format("'{}' is neither a channel nor a function", token));
    }
    (mean_depth < 0 ? parts.outer : inner) +=
        token + (in_word(token.back()) && !called && !ends_in_exponent(token) ? " " : "");
    if (depth == mean_depth) {
      parts.outer += mean_where(std::exchange(inner, {}), std::exchange(inner_marks, {}), parts);
      mean_depth = -1;
    }
    if (depth < 0) break;
  }
  if (depth != 0) throw std::invalid_argument("the formula's brackets do not match");
  for (const std::string& expression : parts.inner) Expression(expression, parts.channels.size())();
  Expression(parts.outer, parts.inner.size())();
  if (parts.channels.empty())
    throw std::invalid_argument(
        "the formula has no mean(...) of a channel; a column without a name is written as in mean({1})");
  return parts;
}

std::function<double(Values)> outer_function(const Parts& parts) {
  return [outer = std::make_shared<Expression>(parts.outer, parts.inner.size())](Values means) {
    for (std::size_t i = 0; i < means.size(); ++i) (*outer)[i] = means[i];
    return (*outer)();
  };
}

std::vector<double> values_of(const std::string& inner, const Parts& parts, const Series& series) {
  Expression expression(inner, parts.channels.size());
  std::vector<double> values(series[parts.channels.front()].size());
  for (std::size_t t = 0; t < values.size(); ++t) {
    for (std::size_t i = 0; i < parts.channels.size(); ++i) expression[i] = series[parts.channels[i]][t];
    values[t] = expression();
  }
  return values;
}

Observable observable_of(const Parts& parts) {
  return {.channels = parts.channels, .bind = [parts](Terms& terms) {
            FunctionOfMeans form{{}, outer_function(parts)};
            for (const std::string& inner : parts.inner)
              form.terms.push_back(terms.add(values_of(inner, parts, terms.series())));
            return form;
          }};
}

std::optional<Formula::Moment> moment_in(const std::string& inner, const std::vector<std::size_t>& channels) {
  constexpr int kHighestPower = 8;
  for (std::size_t i = 0; i < channels.size(); ++i) {
    if (inner == fmt::format("(_{} )", i)) return Formula::Moment{channels[i], 1};
    for (int power = 1; power <= kHighestPower; ++power) {
      if (inner == fmt::format("(_{} ^{} )", i, power)) return Formula::Moment{channels[i], power};
    }
  }
  return {};
}

}  // namespace

Formula parse_formula(std::string_view text, const std::vector<std::string>& channels) {
  const Parts parts = parts_of(text, channels);
  Formula formula{observable_of(parts), {}, outer_function(parts)};
  for (const std::string& inner : parts.inner) formula.moments.push_back(moment_in(inner, parts.channels));
  return formula;
}

Observable formula_on_measured_rows(std::string_view text, const std::vector<std::string>& channels,
                                    const std::map<std::size_t, std::size_t>& marks) {
  return observable_of(parts_of(text, channels, marks));
}

RowFormula parse_row_formula(std::string_view text, const std::vector<std::string>& channels) {
  const Parts parts = parts_of(fmt::format("mean({})", text), channels);
  if (parts.outer != "_0 ") throw std::invalid_argument("the formula's brackets do not match");
  return {parts.channels,
          [parts](const Series& series) { return values_of(parts.inner.front(), parts, series); }};
}

// The names of the constants are those that PLUMED knows.
double constant_in(std::string_view text) {
  using namespace std::numbers;  // NOLINT(google-build-using-namespace)
  static const std::map<std::string, double> constants = {
      {"e", e},         {"log2e", log2e}, {"log10e", log10e}, {"ln2", ln2},          {"ln10", ln10},
      {"pi_2", pi / 2}, {"pi_4", pi / 4}, {"sqrt2", sqrt2},   {"sqrt1_2", 1 / sqrt2}};
  std::string lower(text.substr(0, kLongest));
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
