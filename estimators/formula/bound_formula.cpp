// A formula's values: as a derived result, as an observable, and on endless runs.
#include "calibar/estimators/formula/bound_formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/estimators/runs.hpp"

namespace calibar {
namespace {

/// A smooth observable as a derived result. The runs hold its channels, and `average` takes the means of its
/// terms.
Derived observed(const Observable& observable, const Ensemble& rows, bool tells_of_weights,
                 const std::function<Derived(const Ensemble&)>& average) {
  JoinedRuns joined;
  const Series whole = joined.join(rows.runs);
  Terms terms(whole, joined.run_lengths());
  const FunctionOfMeans form = observable.bind(terms);
  Series values;
  for (const std::size_t term : form.terms) values.emplace_back(terms[term].values);
  return derive([form](Values means) { return std::vector{form.offset + form.function(means)}; },
                average({rows.name, runs_of(values, joined.run_lengths()), rows.burn_in}),
                tells_of_weights ? form.warnings : Warnings());
}

}  // namespace

std::vector<std::size_t> BoundFormula::needed_for(const std::vector<std::size_t>& nodes) const {
  std::set<std::size_t> needed(nodes.begin(), nodes.end());
  for (auto next = needed.end(); next != needed.begin();) {
    const Node& node = nodes_[*--next];
    needed.insert(node.operands.begin(), node.operands.end());
    needed.insert(node.weights.begin(), node.weights.end());
  }
  return {needed.begin(), needed.end()};
}

std::vector<double> BoundFormula::row_weights(const Node& mean, const Series& run,
                                              std::size_t Node::*place) const {
  std::vector<double> weights(run.at(nodes_[mean.weights.at(0)].*place).size(), 1);
  for (const std::size_t factor : mean.weights)
    std::ranges::transform(weights, run.at(nodes_[factor].*place), weights.begin(), std::multiplies());
  return weights;
}

std::vector<double> BoundFormula::row_values(const Node& mean, const Series& run, std::size_t Node::*place,
                                             Expressions& expressions, double parameter) const {
  Expression& expression = *expressions.of(mean.text, mean.operands.size());
  std::vector<std::pair<std::size_t, Values>> columns;
  for (std::size_t i = 0; i < mean.operands.size(); ++i) {
    const Node& operand = nodes_[mean.operands[i]];
    expression[i] = operand.kind == Node::Kind::parameter ? parameter : operand.number;
    if (operand.kind == Node::Kind::channel) columns.emplace_back(i, run.at(operand.*place));
  }
  std::vector<double> values(columns.front().second.size());
  for (std::size_t t = 0; t < values.size(); ++t) {
    for (const auto& [variable, column] : columns) expression[variable] = column[t];
    values[t] = expression();
    const auto is_zero = [&](std::size_t factor) { return run[nodes_[factor].*place][t] == 0; };
    if (!std::isfinite(values[t]) && std::ranges::any_of(mean.weights, is_zero)) values[t] = 0;
  }
  return values;
}

Derived BoundFormula::on(const std::vector<Ensemble>& ensembles,
                         const std::function<void()>& stop_if_asked) const {
  const auto average = [&](const Ensemble& averaged, std::size_t) {
    stop_if_asked();
    return means(averaged);
  };
  return computed(output_nodes_, ensembles, average, kNoValue);
}

Derived BoundFormula::value_on(std::size_t output, const std::vector<Ensemble>& ensembles,
                               const Average& average, double parameter, KeptRows* kept) const {
  return computed({output_nodes_.at(output)}, ensembles, average, parameter, kept);
}

Derived BoundFormula::averaged(std::size_t index, const Ensemble& ensemble, const Average& average,
                               Expressions& expressions, double parameter, KeptRows* kept) const {
  const Node& node = nodes_[index];
  const bool is_mean = node.kind == Node::Kind::mean;
  const auto is_parameter = [&](std::size_t operand) {
    return nodes_[operand].kind == Node::Kind::parameter;
  };
  std::vector<std::vector<double>> own, weights;
  auto& inside = kept != nullptr && std::ranges::none_of(node.operands, is_parameter) ? (*kept)[index] : own;
  Ensemble rows{ensemble.name, {}, ensemble.burn_in};
  for (const Series& run : ensemble.runs) {
    // An observable finds each of its channels under the number that the layout gives it.
    Series& series = rows.runs.emplace_back(1, run.at(nodes_[node.operands[0]].position));
    for (const std::size_t operand : is_mean ? std::vector<std::size_t>() : node.operands) {
      series.resize(std::max(series.size(), nodes_[operand].channel + 1));
      series[nodes_[operand].channel] = run[nodes_[operand].position];
    }
    if (!node.weights.empty())
      series.emplace_back(weights.emplace_back(row_weights(node, run, &Node::position)));
    if (!is_mean || node.text == kAlone) continue;
    if (inside.size() < rows.runs.size())
      inside.push_back(row_values(node, run, &Node::position, expressions, parameter));
    series[0] = inside[rows.runs.size() - 1];
    if (const auto bad = std::ranges::find_if(series[0], [](double x) { return !std::isfinite(x); });
        bad != series[0].end())
      throw std::invalid_argument(
          fmt::format("what stands inside a mean(...) is {} in row {} of a run, after any burn-in", *bad,
                      bad - series[0].begin() + 1));
  }
  if (is_mean && node.weights.empty()) return average(rows, node.ensemble);
  Observable observable =
      is_mean ? mean_observable() : in_place_of_mean_(node.ensemble, node.channel, parameter).value();
  if (!node.weights.empty()) observable = weighted_observable(observable, rows.runs.at(0).size() - 1);
  return observed(observable, rows, node.weights.empty() || is_weighted_[node.ensemble],
                  [&](const Ensemble& terms) { return average(terms, node.ensemble); });
}

Derived BoundFormula::computed(const std::vector<std::size_t>& nodes, const std::vector<Ensemble>& ensembles,
                               const Average& average, double parameter, KeptRows* kept) const {
  Expressions expressions;
  std::map<std::size_t, Derived> results;
  const auto results_of = [&](const std::vector<std::size_t>& wanted) {
    std::vector<Derived> each;
    for (const std::size_t node : wanted) each.push_back(results[node]);
    return stack(each);
  };
  for (const std::size_t i : needed_for(nodes)) {
    const Node& node = nodes_[i];
    if (node.kind == Node::Kind::number) results[i] = constants({&node.number, 1});
    if (node.kind == Node::Kind::parameter) results[i] = constants({&parameter, 1});
    if (node.kind == Node::Kind::mean || node.kind == Node::Kind::observable)
      results[i] = averaged(i, ensembles.at(node.ensemble), average, expressions, parameter, kept);
    if (node.kind == Node::Kind::sum)
      results[i] = derive(
          [factor = node.number](Values x) { return std::vector{factor * std::reduce(x.begin(), x.end())}; },
          results_of(node.operands));
    if (node.kind == Node::Kind::expression)
      results[i] = derive([expression = expressions.of(node.text, node.operands.size())](
                              Values x) { return std::vector{(*expression)(x)}; },
                          results_of(node.operands));
  }
  return results_of(nodes);
}

std::function<Values(Values)> BoundFormula::function_of_means(const std::vector<std::size_t>& needed,
                                                              double parameter) const {
  struct Step {
    std::size_t index;
    Node node;
    /// A sum has none.
    std::shared_ptr<Expression> expression;
  };
  Expressions expressions;
  std::vector<double> values(needed.back() + 1);
  std::vector<std::size_t> places;
  std::vector<Step> steps;
  for (const std::size_t i : needed) {
    const Node& node = nodes_[i];
    values[i] = node.kind == Node::Kind::parameter ? parameter : node.number;
    if (node.kind == Node::Kind::mean) places.push_back(i);
    if (node.kind == Node::Kind::sum) steps.push_back({i, node, nullptr});
    if (node.kind == Node::Kind::expression)
      steps.push_back({i, node, expressions.of(node.text, node.operands.size())});
  }
  return [values, places, steps, operands = std::vector<double>()](Values means) mutable -> Values {
    for (std::size_t i = 0; i < places.size(); ++i) values[places[i]] = means[i];
    for (const auto& [index, node, expression] : steps) {
      operands.clear();
      for (const std::size_t operand : node.operands) operands.push_back(values[operand]);
      values[index] =
          expression ? (*expression)(operands) : node.number * std::reduce(operands.begin(), operands.end());
    }
    return values;
  };
}

std::optional<std::size_t> BoundFormula::sole_ensemble_of(std::size_t output) const {
  std::set<std::size_t> read;
  for (const std::size_t i : needed_for({output_nodes_.at(output)})) {
    if (nodes_[i].kind == Node::Kind::sum || nodes_[i].kind == Node::Kind::observable) return {};
    if (nodes_[i].kind == Node::Kind::channel) read.insert(nodes_[i].ensemble);
  }
  return read.size() == 1 ? std::optional(*read.begin()) : std::nullopt;
}

Observable BoundFormula::observable(std::size_t output) const {
  const std::vector<std::size_t> needed = needed_for({output_nodes_.at(output)});
  Observable observable{.channels = {}};
  for (const std::size_t i : needed) {
    if (nodes_[i].kind == Node::Kind::channel) observable.channels.push_back(nodes_[i].channel);
  }
  observable.bind = [formula = std::make_shared<const BoundFormula>(*this), needed](Terms& terms) {
    Expressions expressions;
    FunctionOfMeans form;
    // A weighted mean is the ratio of two plain ones.
    std::vector<bool> is_ratio;
    for (const std::size_t i : needed) {
      const Node& mean = formula->nodes_[i];
      if (mean.kind != Node::Kind::mean) continue;
      std::vector<double> values =
          formula->row_values(mean, terms.series(), &Node::channel, expressions, kNoValue);
      is_ratio.push_back(!mean.weights.empty());
      if (is_ratio.back()) {
        std::vector<double> weights = formula->row_weights(mean, terms.series(), &Node::channel);
        std::ranges::transform(values, weights, values.begin(), std::multiplies());
        form.terms.push_back(terms.add(std::move(weights)));
      }
      form.terms.push_back(terms.add(std::move(values)));
    }
    form.function = [is_ratio, of_means = formula->function_of_means(needed, kNoValue),
                     means = std::vector<double>(is_ratio.size())](Values plain) mutable {
      for (std::size_t i = 0, next = 0; i < means.size(); next += is_ratio[i++] ? 2 : 1)
        means[i] = is_ratio[i] ? plain[next + 1] / plain[next] : plain[next];
      return of_means(means).back();
    };
    return form;
  };
  return observable;
}

std::optional<std::vector<double>> BoundFormula::exact(const Moment& moment, double parameter) const {
  const std::vector<std::size_t> needed = needed_for(output_nodes_);
  Expressions expressions;
  std::vector<double> means;
  bool is_known = true;
  for (const std::size_t i : needed) {
    const Node& mean = nodes_[i];
    if (mean.kind == Node::Kind::observable || !mean.weights.empty()) return {};
    if (mean.kind != Node::Kind::mean) continue;
    std::vector<Polynomial> operands;
    for (const std::size_t operand : mean.operands) {
      const Node& own = nodes_[operand];
      operands.push_back(
          own.kind == Node::Kind::channel
              ? Polynomial{{{1, own.channel}, 1}}
              : constant_polynomial(own.kind == Node::Kind::parameter ? parameter : own.number));
    }
    const std::optional<Polynomial> inside =
        expressions.of(mean.text, operands.size())->as_polynomial(operands);
    is_known = is_known && inside;
    double& sum = means.emplace_back(0);
    for (const auto& [term, coefficient] : inside.value_or(Polynomial())) {
      if (coefficient == 0) continue;
      const std::optional<double> known =
          term.first == 0 ? 1 : moment(mean.ensemble, term.second, term.first);
      if (known && std::isinf(*known)) return std::vector(outputs_.size(), HUGE_VAL);
      is_known = is_known && known;
      sum += coefficient * known.value_or(0);
    }
  }
  if (!is_known) return {};
  const auto of_means = function_of_means(needed, parameter);
  const Values values = of_means(means);
  std::vector<double> outputs;
  for (const std::size_t node : output_nodes_) outputs.push_back(values[node]);
  return outputs;
}

Formula parse_formula(std::string_view text, const std::vector<std::string>& channels) {
  const BoundFormula formula(text, {{"1", channels}});
  if (!formula.outputs()[0].keys.empty() || !formula.sole_ensemble_of(0))
    throw std::invalid_argument(
        "the formula has several values or a sum over an index, so it is no observable; in a study it goes "
        "into an "
        "[[analysis]], as its `formula`");
  return {formula.observable(0), [formula](const Formula::Moment& moment) -> std::optional<double> {
            const auto values = formula.exact(
                [&](std::size_t, std::size_t channel, int power) { return moment(channel, power); });
            return values ? std::optional(values->front()) : std::nullopt;
          }};
}

}  // namespace calibar
