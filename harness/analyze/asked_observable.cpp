#include "calibar/harness/analyze/asked_observable.hpp"

#include <algorithm>

#include "calibar/harness/specs/spec.hpp"

namespace calibar {
namespace {

/// An ensemble as a single value sees it, with the column in hand before its own channels. Its weights are
/// left to `weighted_observable`.
EnsembleLayout with_column_in_hand(const EnsembleLayout& layout, const std::string& name) {
  EnsembleLayout shifted{layout.name, {contains(layout.channels, name) ? "" : name}};
  shifted.channels.insert(shifted.channels.end(), layout.channels.begin(), layout.channels.end());
  return shifted;
}

std::vector<EnsembleLayout> layouts_for(const AskedObservable& asked, const Inquiry& call) {
  std::vector<EnsembleLayout> layouts;
  for (const UserEnsemble& one : call.ensembles)
    layouts.push_back(with_column_in_hand(one.layout, asked.reads_column_in_hand ? kColumnInHand : ""));
  return layouts;
}

BoundFormula bound_formula(const AskedObservable& asked, const std::vector<EnsembleLayout>& layouts,
                           const Inquiry& call) try {
  return {asked.formula, layouts, call.prototype.index};
} catch (const std::invalid_argument& error) {
  throw refusal_of(in_quotes(asked.formula), error);
}

void bind_formula(AskedObservable& asked, const Inquiry& call) {
  // In an analysis of columns that have only numbers, x is the vector of those, unless some are picked.
  const bool is_taken = std::ranges::any_of(call.ensembles, [&](const UserEnsemble& one) {
    return contains(one.layout.channels, kColumnInHand) ||
           (call.spec && call.options.columns.empty() &&
            !components_of(kColumnInHand, one.layout.channels).empty());
  });
  asked.reads_column_in_hand =
      !is_taken && with_name_replaced(asked.formula, kColumnInHand, "") != asked.formula;
  if (call.spec || asked.formula == kHeatCapacity || asked.formula == kFreeEnergy) return;
  const BoundFormula formula = bound_formula(asked, layouts_for(asked, call), call);
  for (std::size_t i = 0; i < formula.outputs().size(); ++i) {
    const BoundFormula::Output& output = formula.outputs()[i];
    const std::optional<std::size_t> e = formula.sole_ensemble_of(i);
    if (!e || !output.index.empty() || output.part > 0 || asked.single.contains(*e))
      return asked.single.clear();
    asked.single[*e] = formula.observable(i);
    asked.single[*e].name = asked.name.definition;
    if (!output.keys.empty() || formula.has_indices())
      asked.names[*e] = output.keys.empty() ? "value" : output.keys;
  }
}

/// The means of a formula may need different rows, if it reads several columns of which some have gaps.
Observable on_measured_rows(const AskedObservable& asked, std::size_t e, std::size_t in_hand,
                            const Inquiry& call) {
  const Observable& plain = asked.single.at(e);
  const std::map<std::size_t, std::size_t>& marks = call.ensembles[e].layout.marks;
  if (asked.formula.empty() || marks.empty() || plain.channels.size() == 1) return plain;
  std::vector<EnsembleLayout> layouts = layouts_for(asked, call);
  for (const auto& [channel, mark] : marks) layouts[e].marks[channel + 1] = mark + 1;
  if (marks.contains(in_hand)) layouts[e].marks[0] = marks.at(in_hand) + 1;
  Observable marked = bound_formula(asked, layouts, call)
                          .observable(std::distance(asked.single.begin(), asked.single.find(e)));
  marked.name = plain.name;
  return marked;
}

}  // namespace

AskedObservable asked_observable(const std::string& text, const Inquiry& call) {
  AskedObservable asked{ObservableName(text)};
  const std::string& definition = asked.name.definition;
  if (definition.starts_with("formula:")) {
    const Spec spec = parse_spec(definition);
    asked.formula =
        Settings(spec, find_entry(call.catalogue.observables, spec, "observable").options).text("text");
  }
  // What has no mean may still be meant as a formula of means, and the catalogue then says how to write it.
  if ((asked.name.is_formula() && definition.find("mean") != std::string::npos) ||
      definition == kHeatCapacity || definition == kFreeEnergy)
    asked.formula = definition;
  for (std::size_t e = 0; asked.formula.empty() && e < call.ensembles.size(); ++e) {
    const UserColumns columns(with_column_in_hand(call.ensembles[e].layout, kColumnInHand),
                              call.ensembles[e].lattice);
    const NamedQuantity quantity = make_quantity(call.catalogue, text, {}, columns);
    asked.single[e] = quantity.observable;
    asked.is_mean = quantity.identity == "mean" || quantity.identity.starts_with("mean:");
    asked.reads_column_in_hand = std::ranges::count(quantity.observable.channels, 0) > 0;
  }
  if (!asked.formula.empty()) bind_formula(asked, call);
  return asked;
}

SingleValue single_value(const AskedObservable& asked, std::size_t e, std::size_t in_hand, ColumnRole role,
                         const Inquiry& call) {
  const UserEnsemble& ensemble = call.ensembles[e];
  const Strings& names = ensemble.layout.channels;
  SingleValue value{
      e, "", {{}, on_measured_rows(asked, e, in_hand, call)}, role, asked.is_mean, !asked.formula.empty()};
  RowsWanted& rows = value.rows;
  if (rows.watched.channels != std::vector<std::size_t>{0}) value.role = ColumnRole::quantity;
  rows.is_quantity = value.role == ColumnRole::quantity;
  Strings used;
  for (const std::size_t position : rows.watched.channels) {
    const std::size_t channel = position == 0 ? in_hand : position - 1;
    rows.channels.resize(std::max(rows.channels.size(), position + 1));
    rows.channels[position] = channel;
    if (!ensemble.is_column(channel)) continue;
    if (position > 0 && std::ranges::count(names, names[channel]) > 1)
      throw Error(ErrorKind::column, "several columns are called " + in_quotes(names[channel]));
    if (used.empty() && !value.is_formula) rows.period = ensemble.period(channel);
    if (!contains(used, names[channel])) used.push_back(names[channel]);
  }
  value.column = !asked.reads_column_in_hand && asked.names.contains(e)
                     ? asked.names.at(e)
                     : joined(used, ", ") + (call.ensembles.size() > 1 ? "@" + ensemble.layout.name : "");
  if (ensemble.weights && !rows.watched.smooth())
    throw Error(ErrorKind::option,
                "weights need a smooth function of means, unlike " + in_quotes(asked.name.label));
  if (ensemble.weights && rows.is_quantity) rows.channels.push_back(ensemble.layout.weights);
  return value;
}

}  // namespace calibar
