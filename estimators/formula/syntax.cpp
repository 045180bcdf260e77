#include "calibar/estimators/formula/syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cmath>
#include <span>
#include <stdexcept>

#include "calibar/estimators/formula/expression.hpp"

namespace calibar {
namespace {

using Tokens = std::span<const std::string>;
using Kind = Clause::Operand::Kind;

constexpr std::array kConditions = {"<", ">", "<=",   ">=",   "==",  "!=",  "?",
                                    "&", "|", "sign", "rint", "min", "max", "abs"};

double whole_text_as_number(std::string_view text) {
  double number = kNoValue;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() && std::isfinite(number) ? number
                                                                                           : kNoValue;
}

double index_in(std::string_view channel, std::string_view vector) {
  const auto is_digits = [](std::string_view text) {
    return text.find_first_not_of("0123456789") == std::string_view::npos;
  };
  if (vector == "x" && is_digits(channel)) return whole_text_as_number(channel);
  if (!channel.starts_with(vector) || channel.size() == vector.size()) return kNoValue;
  const std::string_view rest = channel.substr(vector.size());
  if ((rest.starts_with('[') && rest.ends_with(']')) || (rest.starts_with('(') && rest.ends_with(')')))
    return whole_text_as_number(rest.substr(1, rest.size() - 2));
  if (rest[0] == '_' || rest[0] == '.')
    return is_digits(rest.substr(rest.starts_with("_-") ? 2 : 1)) ? whole_text_as_number(rest.substr(1))
                                                                  : kNoValue;
  // C10 is component 10 of C, and not component 0 of C1.
  return is_digits(rest) && !is_digits(vector.substr(vector.size() - 1)) ? whole_text_as_number(rest)
                                                                         : kNoValue;
}

bool is_name(const std::string& token) {
  const auto first = static_cast<unsigned char>(token[0]);
  return std::isalpha(first) != 0 || first == '_' || first == '{' || first >= 0x80;
}

std::string without_braces(const std::string& token) {
  return token.size() > 1 && token.starts_with('{') && token.ends_with('}')
             ? token.substr(1, token.size() - 2)
             : token;
}

/// The position of the first `wanted` that is in no bracket, or the size.
std::size_t find_outside_brackets(Tokens tokens, std::string_view wanted) {
  int depth = 0;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (depth == 0 && tokens[i] == wanted) return i;
    depth += tokens[i] == "(" || tokens[i] == "[" ? 1 : tokens[i] == ")" || tokens[i] == "]" ? -1 : 0;
  }
  return tokens.size();
}

class Parser {
 public:
  Parser(Tokens all, const std::vector<EnsembleLayout>& ensembles, std::string usual_index,
         std::string parameter)
      : ensembles_(ensembles),
        usual_index_(std::move(usual_index)),
        parameter_(std::move(parameter)),
        indices_{kEnsembleIndex} {
    int depth = 0;
    for (std::size_t i = 0; i < all.size(); ++i) {
      depth += all[i] == "[" ? 1 : all[i] == "]" ? -1 : 0;
      if (depth > 1) throw std::invalid_argument("an index cannot hold another index");
      const bool called = i + 1 < all.size() && all[i + 1] == "(";
      if (is_name(all[i]) && !called && (depth > 0 || (i > 0 && all[i - 1] == "for")))
        indices_.insert(all[i]);
    }
    if (indices_.contains(parameter_))
      throw std::invalid_argument(fmt::format("{} is not an index here, and takes no `for`", parameter_));
  }

  enum class Place { outside, in_mean, in_index, in_model };

  [[nodiscard]] bool is_index(const std::string& name) const { return indices_.contains(name); }

  std::vector<Clause> parts(Tokens tokens, Place place) {
    std::vector<Clause> clauses;
    for (std::size_t first = 0; first <= tokens.size();) {
      const Tokens rest = tokens.subspan(first);
      const std::size_t length = find_outside_brackets(rest, ";");
      clauses.push_back(clause(rest.first(length), place));
      first += length + 1;
    }
    return clauses;
  }

 private:
  Clause clause(Tokens tokens, Place place) {
    Clause found;
    const std::size_t loop = find_outside_brackets(tokens, "for");
    if (loop < tokens.size() && place != Place::outside)
      throw std::invalid_argument(
          "`for` stands at the end of the formula, or of a sum(...) or avg(...) outside any mean");
    if (loop < tokens.size()) read_loop(tokens.subspan(loop + 1), found);
    for (Tokens rest = tokens.first(loop); !rest.empty();) take_next(rest, place, found);
    Expression(found.text, found.operands.size())();
    if (!found.loop.empty() && !found.indices.contains(found.loop) && found.loop != kEnsembleIndex)
      throw std::invalid_argument(fmt::format("nothing before `for {0}` has the index {0}", found.loop));
    if (!found.loop.empty()) found.indices.insert(found.loop);
    return found;
  }

  static void read_loop(Tokens tokens, Clause& clause) {
    const std::string range = tokens.size() > 2 ? fmt::format("{}", fmt::join(tokens.subspan(2), "")) : "";
    const std::size_t dots = range.find("..");
    if (dots != std::string::npos)
      clause.range = {whole_text_as_number(range.substr(0, dots)),
                      whole_text_as_number(range.substr(dots + 2))};
    if (tokens.empty() || !is_name(tokens[0]) ||
        (tokens.size() > 1 && (tokens[1] != "=" || !(clause.range.low <= clause.range.high))))
      throw std::invalid_argument(
          "`for` takes one index, with or without a range between two numbers, as in `for t` or `for t = "
          "3..10`");
    clause.loop = tokens[0];
    if (clause.loop == kEnsembleIndex && tokens.size() > 1)
      throw std::invalid_argument("`for ensemble` takes no range");
  }

  /// What stands between the bracket at the front and its partner. All that is taken off `rest`.
  static Tokens take_bracket(Tokens& rest) {
    const Tokens after = rest.subspan(1);
    const std::size_t end = find_outside_brackets(after, rest[0] == "(" ? ")" : "]");
    if (end == after.size()) throw std::invalid_argument("the formula's brackets do not match");
    rest = after.subspan(end + 1);
    return after.first(end);
  }

  static void add(Clause::Operand operand, Clause& clause) {
    if (operand.kind == Kind::index) clause.indices.insert(operand.name);
    for (const std::string& index : operand.inner ? operand.inner->indices : std::set<std::string>()) {
      if (index != operand.inner->loop) clause.indices.insert(index);
    }
    clause.text += fmt::format("_{} ", clause.operands.size());
    clause.operands.push_back(std::move(operand));
  }

  void take_next(Tokens& rest, Place place, Clause& found) {
    const std::string& token = rest[0];
    rest = rest.subspan(1);
    const bool called = !rest.empty() && rest[0] == "(";
    if (called && token == "mean") {
      if (place != Place::outside)
        throw std::invalid_argument("a mean cannot stand inside a mean, an index or a model");
      Clause inner = clause(take_bracket(rest), Place::in_mean);
      if (std::ranges::count(inner.operands, Kind::channel, &Clause::Operand::kind) == 0)
        throw std::invalid_argument(
            "a mean(...) holds no channel; a column without a name is written as in mean({1})");
      if (!inner.ensemble && ensembles_.size() > 1) inner.indices.insert(kEnsembleIndex);
      return add({Kind::mean, "", std::make_shared<Clause>(std::move(inner))}, found);
    }
    if (Tokens after = rest; called && (token == "sum" || token == "avg")) {
      // With commas, it is muParser's own sum of its arguments.
      if (const Tokens inside = take_bracket(after); find_outside_brackets(inside, ",") == inside.size()) {
        const auto inner = std::make_shared<Clause>(clause(inside, place));
        if (inner->loop.empty())
          throw std::invalid_argument(fmt::format(
              "say what {0}(...) runs over, as in {0}(mean(C[t]) for t) or {0}(mean(E) for ensemble)",
              token));
        rest = after;
        return add({token == "sum" ? Kind::sum : Kind::average, "", inner}, found);
      }
    }
    if (token == "@")
      throw std::invalid_argument(
          "an ensemble follows the name of a channel, as in mean(E@a) or mean(C[t]@a)");
    if (token == ":" && place == Place::in_index && found.text.find('?') == std::string::npos)
      throw std::invalid_argument(
          "a range is written as in `mean(C[t]) for t = 3..10`, and not with a colon");
    if (token == "=") throw std::invalid_argument("'=' is neither a channel nor a function");
    if (called || !is_name(token) || (token == "pi" && !is_channel(token))) {
      // Two words or numbers in a row must not run together into one.
      found.text +=
          token + (!called && (token.size() > 1 || std::isalnum(static_cast<unsigned char>(token[0])) != 0)
                       ? " "
                       : "");
      found.has_conditions |= std::ranges::count(kConditions, token) > 0;
    } else if (place == Place::in_model) {
      const bool has_index = !rest.empty() && rest[0] == "[";
      if (has_index && !std::ranges::equal(take_bracket(rest), std::array{kEnsembleIndex}))
        throw std::invalid_argument(
            "a model is an expression of named parameters, as in A * exp(-m * t), and its only index is that "
            "of A[ensemble]");
      add({Kind::parameter, token + (has_index ? kForEachEnsemble : "")}, found);
    } else if (token == parameter_ && (place != Place::in_mean || !is_channel(token))) {
      add({Kind::parameter, token}, found);
    } else if (indices_.contains(token) && (place != Place::in_mean || !is_channel(token))) {
      add({Kind::index, token}, found);
    } else {
      take_channel(without_braces(token), rest, place, found);
    }
  }

  [[nodiscard]] bool is_channel(const std::string& name) const {
    return std::ranges::any_of(
        ensembles_, [&](const EnsembleLayout& one) { return std::ranges::count(one.channels, name) > 0; });
  }

  void take_channel(const std::string& name, Tokens& rest, Place place, Clause& found) {
    const bool has_index = !rest.empty() && rest[0] == "[";
    const auto has_vector = [&](const EnsembleLayout& one) {
      return !components_of(name, one.channels).empty();
    };
    if (name.empty() || ((has_index || !is_channel(name)) && std::ranges::none_of(ensembles_, has_vector))) {
      std::vector<std::string> known = ensembles_.front().channels;
      std::erase(known, "");
      constexpr std::size_t kMostNamed = 6;
      const std::string channels =
          fmt::format("the channels are {}{}",
                      fmt::join(std::span(known).first(std::min(known.size(), kMostNamed)), ", "),
                      known.size() > kMostNamed ? " and so on" : "");
      if (has_index) throw NoSuchVector(fmt::format("'{}' is no vector; {}", name, channels));
      throw std::invalid_argument(
          fmt::format("'{}' is neither a channel, a vector nor an index; {}", name, channels));
    }
    if (place != Place::in_mean)
      throw std::invalid_argument(
          fmt::format("the channel '{0}' stands outside any mean(...); write mean({0}) for its mean", name));
    if (indices_.contains(name))
      throw std::invalid_argument(
          fmt::format("'{}' is both a channel and an index; call the index otherwise", name));
    Clause::Operand channel{Kind::channel, name};
    if (has_index) channel.inner = std::make_shared<Clause>(clause(take_bracket(rest), Place::in_index));
    if (!has_index && !is_channel(name))
      channel.inner = std::make_shared<Clause>(Clause{"_0 ", {{Kind::index, usual_index_}}, {usual_index_}});
    add(std::move(channel), found);
    if (rest.size() < 2 || rest[0] != "@") return;
    const std::string wanted = without_braces(rest[1]);
    auto named = std::ranges::find(ensembles_, wanted, &EnsembleLayout::name);
    if (named == ensembles_.end())
      named = std::ranges::find(ensembles_, whole_text_as_number(wanted),
                                [](const EnsembleLayout& one) { return whole_text_as_number(one.name); });
    const std::size_t ensemble = named - ensembles_.begin();
    if (ensemble == ensembles_.size()) {
      std::vector<std::string> names;
      for (const EnsembleLayout& one : ensembles_) names.push_back(one.name);
      throw std::invalid_argument(fmt::format(
          "there is no ensemble '{}'; there are {}, and a name that is no plain word goes in braces", wanted,
          fmt::join(names, ", ")));
    }
    if (found.ensemble.value_or(ensemble) != ensemble)
      throw std::invalid_argument(
          "one mean(...) cannot hold two ensembles, as their rows do not belong together");
    found.ensemble = ensemble;
    rest = rest.subspan(2);
  }

  const std::vector<EnsembleLayout>& ensembles_;
  std::string usual_index_, parameter_;
  std::set<std::string> indices_;
};

}  // namespace

double ensemble_as_number(const std::string& name) {
  const double number = whole_text_as_number(std::string_view(name).substr(name.starts_with('L') ? 1 : 0));
  if (std::isnan(number))
    throw std::invalid_argument(
        fmt::format("`ensemble` stands for a number only if the name is one, unlike '{}'", name));
  return number;
}

std::map<double, std::size_t> components_of(const std::string& vector,
                                            const std::vector<std::string>& channels) {
  std::map<double, std::size_t> components;
  for (std::size_t channel = 0; channel < channels.size(); ++channel) {
    const double index = index_in(channels[channel], vector);
    if (!std::isnan(index) && !components.try_emplace(index, channel).second)
      throw std::invalid_argument(fmt::format("both '{}' and '{}' would be component {} of {}",
                                              channels[components[index]], channels[channel], index, vector));
  }
  return components;
}

std::vector<Clause> clauses_of(std::string_view text, const std::vector<EnsembleLayout>& ensembles,
                               const std::string& usual_index, const std::string& parameter) {
  const std::vector<std::string> tokens = checked_tokens(text);
  return Parser(tokens, ensembles, usual_index, parameter).parts(tokens, Parser::Place::outside);
}

std::vector<Clause> clauses_of_model(std::string_view text) {
  const std::vector<std::string> tokens = checked_tokens(text);
  return Parser(tokens, {}, "", "").parts(tokens, Parser::Place::in_model);
}

std::string with_name_replaced(std::string_view text, const std::string& name, const std::string& channel) {
  const std::vector<std::string> tokens = checked_tokens(text);
  if (Parser(tokens, {}, "", "").is_index(name)) return std::string(text);
  std::string whole;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const bool stands_alone =
        (i + 1 == tokens.size() || tokens[i + 1] != "[") && (i == 0 || tokens[i - 1] != "@");
    // The tokens are a copy of the text without its blanks, which stay as they are.
    const std::size_t start = text.find(tokens[i]);
    whole += std::string(text.substr(0, start)) +
             (tokens[i] == name && stands_alone ? "{" + channel + "}" : tokens[i]);
    text.remove_prefix(start + tokens[i].size());
  }
  return whole + std::string(text);
}

}  // namespace calibar
