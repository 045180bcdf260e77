// A formula is cut into the expressions inside each mean(...) and the one outside them; muParser does the
// rest.
#include "calibar/estimators/observables/formula.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <memory>
#include <numbers>
#include <stdexcept>
#include <utility>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/estimators/observables/expression.hpp"

namespace calibar {
namespace {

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

/// The mean of an expression over the rows on which the product `marks` is 1, as a ratio of plain means.
std::string mean_where(const std::string& inner, const std::string& marks, Parts& parts) {
  if (marks.empty()) return variable_for(inner, parts.inner) + " ";
  const std::string sum = variable_for(fmt::format("({} > 0 ? {} : 0)", marks, inner), parts.inner);
  return fmt::format("({} / {})", sum, variable_for(marks, parts.inner));
}

Parts parts_of(std::string_view text, const std::vector<std::string>& names,
               const std::map<std::size_t, std::size_t>& marks = {}) {
  const std::vector<std::string> tokens = checked_tokens(text);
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
    (mean_depth < 0 ? parts.outer : inner) += spaced(token, called);
    if (depth == mean_depth) {
      parts.outer += mean_where(std::exchange(inner, {}), std::exchange(inner_marks, {}), parts);
      mean_depth = -1;
    }
  }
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
