#include "calibar/estimators/derived/curve_formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/practice/burn_in.hpp"

namespace calibar {
namespace {

/// The text of a clause that is just its one operand.
constexpr std::string_view kAlone = "_0 ";

double evaluated(Expression& expression, Values operands) {
  for (std::size_t i = 0; i < operands.size(); ++i) expression[i] = operands[i];
  return expression();
}

}  // namespace

/// Puts in every value of the indices. Where a component does not exist, there is no node.
class CurveFormula::Expansion {
 public:
  /// The value of each index. That of the ensembles is a position.
  using Indices = std::map<std::string, double>;

  Expansion(CurveFormula& formula, const std::vector<EnsembleLayout>& ensembles)
      : formula_(formula), ensembles_(ensembles) {}

  void add_outputs(const Clause& clause, std::size_t number, std::size_t parts) {
    const std::string part = parts > 1 ? fmt::format("part={}", number + 1) : "";
    std::set<std::string> indices = clause.indices;
    const bool by_ensemble = indices.erase(kEnsembleIndex) > 0;
    if (indices.size() > 1)
      throw std::invalid_argument(
          fmt::format("a curve has one index, and the formula has {}", fmt::join(indices, " and ")));
    const std::string index = indices.empty() ? "" : *indices.begin();
    const std::size_t before = formula_.outputs_.size();
    for (std::size_t e = 0; e < (by_ensemble ? ensembles_.size() : 1); ++e) {
      const std::string curve = with_key(part, by_ensemble ? "ensemble=" + ensembles_[e].name : "");
      const Indices outer = {{kEnsembleIndex, real(e)}};
      std::map<double, std::size_t> nodes;
      if (!index.empty()) nodes = nodes_over(index, clause, outer);
      if (const auto node = index.empty() ? node_of(clause, outer) : std::nullopt) nodes[0] = *node;
      // An ensemble may lack a channel altogether, but a range that was asked for must be there.
      if (nodes.empty() && !std::isnan(clause.range.low)) throw std::invalid_argument(missing_);
      for (const auto& [x, node] : nodes) {
        formula_.output_nodes_.push_back(node);
        Output& output = formula_.outputs_.emplace_back(
            index.empty() ? Output{curve, curve, ""}
                          : Output{with_key(curve, fmt::format("{}={}", index, x)), curve, index, x});
        output.part = number;
        if (by_ensemble) output.ensemble = ensembles_[e].name;
        output.has_conditions = formula_.nodes_[node].has_conditions;
        if (const Node& mean = formula_.nodes_[node]; mean.kind == Node::Kind::mean && mean.text == kAlone)
          output.plain_mean = {mean.ensemble, formula_.nodes_[mean.operands[0]].channel};
      }
    }
    if (formula_.outputs_.size() == before) throw std::invalid_argument(missing_);
  }

 private:
  using Kind = Clause::Operand::Kind;

  static std::string with_key(const std::string& keys, const std::string& more) {
    return keys.empty() || more.empty() ? keys + more : keys + "," + more;
  }

  std::size_t add(Node node) {
    constexpr std::size_t kMostNodes = 200'000;
    if (formula_.nodes_.size() == kMostNodes)
      throw std::invalid_argument(
          fmt::format("written out, the formula has more than the limit of {} parts", kMostNodes));
    const auto [place, is_new] =
        known_.try_emplace({node.kind, node.number, node.ensemble, node.channel, node.text, node.operands},
                           formula_.nodes_.size());
    for (const char* word : {"<", ">", "=", "sign", "rint", "min", "max", "abs"})
      node.has_conditions |= node.text.find(word) != std::string::npos;
    for (const std::size_t operand : node.operands)
      node.has_conditions |= formula_.nodes_[operand].has_conditions;
    if (is_new) formula_.nodes_.push_back(std::move(node));
    return place->second;
  }

  const std::map<double, std::size_t>& components(const std::string& name, std::size_t ensemble) {
    const auto [place, is_new] = components_.try_emplace({name, ensemble});
    if (is_new) place->second = components_of(name, ensembles_[ensemble].channels);
    return place->second;
  }

  double value_of_index(const std::string& name, const Indices& indices) {
    if (name != kEnsembleIndex) return indices.at(name);
    return ensemble_as_number(ensembles_[static_cast<std::size_t>(indices.at(name))].name);
  }

  double subscript_at(const Clause& subscript, const Indices& indices) {
    std::vector<double> operands;
    for (const Clause::Operand& operand : subscript.operands)
      operands.push_back(value_of_index(operand.name, indices));
    return evaluated(*expressions_.of(subscript.text, operands.size()), operands);
  }

  /// The values of an index that may lead to a component: their own indices, and those less any offset.
  void add_candidates(const std::string& index, const Clause& clause, std::set<double>& found) {
    for (const auto& [kind, name, inner] : clause.operands) {
      if (!inner || !inner->indices.contains(index) || inner->loop == index) continue;
      if (kind != Kind::channel) add_candidates(index, *inner, found);
      const double offset =
          kind == Kind::channel && inner->indices.size() == 1 ? subscript_at(*inner, {{index, 0}}) : 0;
      for (std::size_t e = 0; kind == Kind::channel && e < ensembles_.size(); ++e) {
        for (const auto& [own, channel] : components(name, e))
          found.insert(
              {own + 0.0, offset == std::floor(offset) && own == std::floor(own) && std::isfinite(offset)
                              ? own - offset
                              : own});
      }
    }
  }

  /// By the value of the index. It is empty if the clause's range reaches beyond the components.
  std::map<double, std::size_t> nodes_over(const std::string& index, const Clause& clause, Indices indices) {
    std::set<double> candidates;
    for (std::size_t e = 0; index == kEnsembleIndex && e < ensembles_.size(); ++e) candidates.insert(real(e));
    if (index != kEnsembleIndex) add_candidates(index, clause, candidates);
    const auto [low, high] = clause.loop == index ? clause.range : Interval{};
    // An index that is only a number goes through its range in whole steps.
    if (candidates.empty() && !(high - low < kMostDerivedValues))
      throw std::invalid_argument(
          fmt::format("the index {0} is that of no vector, so it needs a range of up to {1} values, as in "
                      "`for {0} = 0..9`",
                      index, kMostDerivedValues));
    for (int step = 0, steps = candidates.empty() ? static_cast<int>(high - low) + 1 : 0; step < steps;
         ++step)
      candidates.insert(low + step);
    std::map<double, std::size_t> nodes;
    Interval reach;
    for (const double value : candidates) {
      indices[index] = value;
      const std::optional<std::size_t> node = node_of(clause, indices);
      // A sum over the ensembles must not leave one out in silence.
      if (!node && index == kEnsembleIndex) return {};
      if (!node) continue;
      reach = {std::fmin(reach.low, value), value};
      if (!(value < low || value > high)) nodes[value] = *node;
    }
    if (!(low < reach.low || high > reach.high || (nodes.empty() && !std::isnan(reach.low)))) return nodes;
    missing_ = fmt::format("the formula has values for {} from {} to {}, and not from {} to {}", index,
                           reach.low, reach.high, low, high);
    return {};
  }

  std::optional<std::size_t> channel_node(const Clause::Operand& channel, std::size_t ensemble,
                                          const Indices& indices) {
    const EnsembleLayout& layout = ensembles_[ensemble];
    std::size_t found = layout.channels.size();
    std::string name = channel.name;
    if (channel.inner) {
      const double index = subscript_at(*channel.inner, indices);
      const double rounding = 1e-9 * std::abs(index);
      const auto& known = components(name, ensemble);
      if (const auto near = known.lower_bound(index - rounding);
          near != known.end() && near->first <= index + rounding)
        found = near->second;
      name += known.empty() ? ""
                            : fmt::format("[{}]; it has {} components, from {} to {}", index, known.size(),
                                          known.begin()->first, known.rbegin()->first);
    } else {
      if (std::ranges::count(layout.channels, name) > 1)
        throw std::invalid_argument(fmt::format("several channels are called '{}'", name));
      found = std::ranges::find(layout.channels, name) - layout.channels.begin();
    }
    if (found < layout.channels.size()) return add({Node::Kind::channel, 0, ensemble, found});
    missing_ = ensembles_.size() == 1 ? "there is no " + name
                                      : fmt::format("the ensemble '{}' has no {}", layout.name, name);
    return {};
  }

  std::optional<std::size_t> sum_node(const Clause::Operand& sum, const Indices& indices) {
    Indices needed = indices;
    std::erase_if(needed, [&](const auto& index) {
      return !sum.inner->indices.contains(index.first) || index.first == sum.inner->loop;
    });
    const auto [place, is_new] = sums_.try_emplace({&sum, needed});
    if (!is_new) return place->second;
    Node node{Node::Kind::sum};
    for (const auto& [value, term] : nodes_over(sum.inner->loop, *sum.inner, indices))
      node.operands.push_back(term);
    if (node.operands.empty()) return {};
    node.number = sum.kind == Kind::sum ? 1 : 1 / real(node.operands.size());
    return place->second = add(node);
  }

  std::optional<std::size_t> node_of(const Clause& clause, const Indices& indices, bool is_mean = false) {
    constexpr std::size_t kMostVisits = 5'000'000;
    if (++visits_ > kMostVisits) throw std::invalid_argument("the sums of the formula have too many terms");
    Node node{.kind = is_mean ? Node::Kind::mean : Node::Kind::expression, .text = clause.text};
    if (is_mean)
      node.ensemble = clause.ensemble.value_or(static_cast<std::size_t>(indices.at(kEnsembleIndex)));
    for (const Clause::Operand& operand : clause.operands) {
      const std::optional<std::size_t> own =
          operand.kind == Kind::parameter ? add({Node::Kind::parameter})
          : operand.kind == Kind::index   ? add({Node::Kind::number, value_of_index(operand.name, indices)})
          : operand.kind == Kind::channel ? channel_node(operand, node.ensemble, indices)
          : operand.kind == Kind::mean    ? node_of(*operand.inner, indices, true)
                                          : sum_node(operand, indices);
      if (!own) return {};
      node.operands.push_back(*own);
    }
    return !is_mean && node.text == kAlone ? node.operands[0] : add(node);
  }

  CurveFormula& formula_;
  const std::vector<EnsembleLayout>& ensembles_;
  Expressions expressions_;
  std::map<std::tuple<Node::Kind, double, std::size_t, std::size_t, std::string, std::vector<std::size_t>>,
           std::size_t>
      known_;
  std::map<std::pair<std::string, std::size_t>, std::map<double, std::size_t>> components_;
  std::map<std::pair<const Clause::Operand*, Indices>, std::optional<std::size_t>> sums_;
  std::size_t visits_ = 0;
  /// What was looked for in vain last.
  std::string missing_;
};

CurveFormula::CurveFormula(std::string_view text, const std::vector<EnsembleLayout>& ensembles,
                           const std::string& usual_index, const std::string& parameter)
    : channels_(ensembles.size()) {
  const std::vector<Clause> clauses = clauses_of(text, ensembles, usual_index, parameter);
  Expansion expansion(*this, ensembles);
  for (std::size_t i = 0; i < clauses.size(); ++i) expansion.add_outputs(clauses[i], i, clauses.size());
  const std::vector<bool> is_needed = needed_for(output_nodes_);
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    if (is_needed[i] && nodes_[i].kind == Node::Kind::channel)
      channels_[nodes_[i].ensemble].push_back(nodes_[i].channel);
  }
  for (std::vector<std::size_t>& own : channels_) std::ranges::sort(own);
  for (Node& node : nodes_) {
    if (node.kind == Node::Kind::channel)
      node.position =
          std::ranges::lower_bound(channels_[node.ensemble], node.channel) - channels_[node.ensemble].begin();
  }
  if (std::ranges::all_of(channels_, &std::vector<std::size_t>::empty))
    throw std::invalid_argument("the formula has no mean(...) of a channel");
}

std::vector<bool> CurveFormula::needed_for(const std::vector<std::size_t>& nodes) const {
  std::vector<bool> is_needed(nodes_.size());
  for (const std::size_t node : nodes) is_needed[node] = true;
  for (std::size_t i = nodes_.size(); i-- > 0;) {
    if (!is_needed[i]) continue;
    for (const std::size_t operand : nodes_[i].operands) is_needed[operand] = true;
  }
  return is_needed;
}

std::vector<double> CurveFormula::row_values(const Node& mean, const Series& run, Expression& expression,
                                             double parameter) const {
  std::vector<std::pair<std::size_t, Values>> columns;
  for (std::size_t i = 0; i < mean.operands.size(); ++i) {
    const Node& operand = nodes_[mean.operands[i]];
    expression[i] = operand.kind == Node::Kind::parameter ? parameter : operand.number;
    if (operand.kind == Node::Kind::channel) columns.emplace_back(i, run.at(operand.position));
  }
  std::vector<double> values(columns.front().second.size());
  for (std::size_t t = 0; t < values.size(); ++t) {
    for (const auto& [variable, column] : columns) expression[variable] = column[t];
    if (!std::isfinite(values[t] = expression()))
      throw std::invalid_argument(fmt::format(
          "what stands inside a mean(...) is {} in row {} of a run, after any burn-in", values[t], t + 1));
  }
  return values;
}

Derived CurveFormula::on(const std::vector<Ensemble>& ensembles,
                         const std::function<void()>& stop_if_asked) const {
  const auto average = [&](const Ensemble& averaged, std::size_t) {
    stop_if_asked();
    return means(averaged);
  };
  return computed(output_nodes_, ensembles, average, kNoValue);
}

Derived CurveFormula::value_on(std::size_t output, const std::vector<Ensemble>& ensembles,
                               const Average& average, double parameter, KeptRows* kept) const {
  return computed({output_nodes_.at(output)}, ensembles, average, parameter, kept);
}

Derived CurveFormula::computed(const std::vector<std::size_t>& nodes, const std::vector<Ensemble>& ensembles,
                               const Average& average, double parameter, KeptRows* kept) const {
  const std::vector<bool> is_needed = needed_for(nodes);
  Expressions expressions;
  std::vector<Derived> results(nodes_.size());
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    if (!is_needed[i]) continue;
    std::vector<Derived> operands;
    for (const std::size_t operand : node.operands) operands.push_back(results[operand]);
    if (node.kind == Node::Kind::number) results[i] = constants({&node.number, 1});
    if (node.kind == Node::Kind::parameter) results[i] = constants({&parameter, 1});
    if (node.kind == Node::Kind::sum)
      results[i] = derive(
          [factor = node.number](Values x) { return std::vector{factor * std::reduce(x.begin(), x.end())}; },
          stack(operands));
    if (node.kind == Node::Kind::expression)
      results[i] = derive([expression = expressions.of(node.text, operands.size())](
                              Values x) { return std::vector{evaluated(*expression, x)}; },
                          stack(operands));
    if (node.kind != Node::Kind::mean) continue;
    Ensemble averaged = {ensembles.at(node.ensemble).name, {}, ensembles.at(node.ensemble).burn_in};
    const auto is_parameter = [&](std::size_t operand) {
      return nodes_[operand].kind == Node::Kind::parameter;
    };
    std::vector<std::vector<double>> own;
    auto& rows = kept != nullptr && std::ranges::none_of(node.operands, is_parameter) ? (*kept)[i] : own;
    const std::vector<Series>& runs = ensembles[node.ensemble].runs;
    while (node.text != kAlone && rows.size() < runs.size())
      rows.push_back(
          row_values(node, runs[rows.size()], *expressions.of(node.text, operands.size()), parameter));
    for (std::size_t r = 0; r < runs.size(); ++r)
      averaged.runs.push_back(
          {node.text == kAlone ? runs[r].at(nodes_[node.operands[0]].position) : Values(rows[r])});
    results[i] = average(averaged, node.ensemble);
  }
  std::vector<Derived> outputs;
  for (const std::size_t node : nodes) outputs.push_back(results[node]);
  return stack(outputs);
}

std::optional<std::vector<double>> CurveFormula::exact(
    const std::function<std::optional<double>(std::size_t, std::size_t, int)>& moment,
    double parameter) const {
  const std::vector<bool> is_needed = needed_for(output_nodes_);
  constexpr int kHighestPower = 8;
  Expressions expressions;
  std::vector<double> values;
  for (const Node& node : nodes_) {
    double& value = values.emplace_back(node.kind == Node::Kind::parameter ? parameter : node.number);
    if (!is_needed[values.size() - 1]) continue;
    std::vector<double> operands;
    for (const std::size_t operand : node.operands) operands.push_back(values[operand]);
    if (node.kind == Node::Kind::sum) value *= std::reduce(operands.begin(), operands.end());
    if (node.kind == Node::Kind::expression)
      value = evaluated(*expressions.of(node.text, operands.size()), operands);
    if (node.kind != Node::Kind::mean) continue;
    std::optional<double> known;
    for (int power = 1; power <= kHighestPower && !known; ++power) {
      if (node.text == fmt::format("_0 ^{} ", power) || (power == 1 && node.text == kAlone))
        known = moment(node.ensemble, nodes_[node.operands[0]].channel, power);
    }
    if (!known) return {};
    value = std::isinf(*known) ? kNoValue : *known;
  }
  std::vector<double> outputs;
  for (const std::size_t node : output_nodes_) outputs.push_back(values[node]);
  return outputs;
}

}  // namespace calibar
