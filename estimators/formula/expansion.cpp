// Writes a formula out for every value of its indices.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/formula/bound_formula.hpp"

namespace calibar {

/// Puts in every value of the indices. Where a component does not exist, there is no node.
class BoundFormula::Expansion {
 public:
  /// The value of each index. For the ensembles it is a position.
  using Indices = std::map<std::string, double>;

  Expansion(BoundFormula& formula, const std::vector<EnsembleLayout>& ensembles)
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
        const Node& mean = formula_.nodes_[node];
        output.is_plain_mean = mean.kind == Node::Kind::mean && mean.text == kAlone;
        if (output.is_plain_mean || mean.kind == Node::Kind::observable)
          output.of_channel = {mean.ensemble, formula_.nodes_[mean.operands[0]].channel};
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
    return (*expressions_.of(subscript.text, operands.size()))(operands);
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
    const bool has_range = !std::isnan(low), has_values = !std::isnan(reach.low);
    if (!has_range || !has_values || (low >= reach.low && high <= reach.high && !nodes.empty())) return nodes;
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
      formula_.has_indices_ = true;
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
    Node node{.kind = is_mean ? Node::Kind::mean : Node::Kind::expression,
              .text = clause.text,
              .has_conditions = clause.has_conditions};
    formula_.has_indices_ |= clause.ensemble.has_value();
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
    if (is_mean) return add(with_meanings(node));
    return node.text == kAlone ? node.operands[0] : add(node);
  }

  /// A mean with the weights of its rows, or the observable that takes its place.
  Node with_meanings(Node mean) {
    const auto node_for = [&](std::size_t channel) {
      return add({Node::Kind::channel, 0, mean.ensemble, channel});
    };
    if (formula_.in_place_of_mean_ && mean.text == kAlone) {
      mean.channel = formula_.nodes_[mean.operands[0]].channel;
      if (const auto observable = formula_.in_place_of_mean_(mean.ensemble, mean.channel, kNoValue)) {
        mean.kind = Node::Kind::observable;
        mean.operands.clear();
        for (const std::size_t channel : observable->channels) mean.operands.push_back(node_for(channel));
      }
    }
    const EnsembleLayout& layout = ensembles_[mean.ensemble];
    if (layout.weights) mean.weights.push_back(node_for(*layout.weights));
    for (const std::size_t operand : mean.operands) {
      const auto mark = layout.marks.find(formula_.nodes_[operand].channel);
      if (formula_.nodes_[operand].kind == Node::Kind::channel && mark != layout.marks.end())
        mean.weights.push_back(node_for(mark->second));
    }
    return mean;
  }

  BoundFormula& formula_;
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

BoundFormula::BoundFormula(std::string_view text, const std::vector<EnsembleLayout>& ensembles,
                           const std::string& usual_index, const std::string& parameter,
                           InPlaceOfMean in_place_of_mean)
    : channels_(ensembles.size()), in_place_of_mean_(std::move(in_place_of_mean)) {
  for (const EnsembleLayout& layout : ensembles) is_weighted_.push_back(layout.weights.has_value());
  const std::vector<Clause> clauses = clauses_of(text, ensembles, usual_index, parameter);
  Expansion expansion(*this, ensembles);
  for (std::size_t i = 0; i < clauses.size(); ++i) expansion.add_outputs(clauses[i], i, clauses.size());
  for (const std::size_t i : needed_for(output_nodes_)) {
    if (nodes_[i].kind == Node::Kind::channel) channels_[nodes_[i].ensemble].push_back(nodes_[i].channel);
  }
  if (in_place_of_mean_ && std::ranges::count(nodes_, Node::Kind::observable, &Node::kind) == 0)
    throw std::invalid_argument(
        "the formula has no mean of a single channel that the observable could replace");
  for (std::vector<std::size_t>& own : channels_) std::ranges::sort(own);
  for (Node& node : nodes_) {
    if (node.kind == Node::Kind::channel)
      node.position =
          std::ranges::lower_bound(channels_[node.ensemble], node.channel) - channels_[node.ensemble].begin();
  }
  if (std::ranges::all_of(channels_, &std::vector<std::size_t>::empty))
    throw std::invalid_argument(
        "the formula has no mean(...) of a channel; a column without a name is written as in mean({1})");
}

}  // namespace calibar
