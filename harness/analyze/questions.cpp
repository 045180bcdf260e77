#include "calibar/harness/analyze/questions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/specs/spec.hpp"

namespace calibar {
namespace {

constexpr const char* kColumnInHand = "x";

bool has_key(const AnalysisEntry& entry, const std::string& key) {
  return std::ranges::count(entry.options, key, &Option::name) > 0;
}

/// An ensemble as a single value sees it, with the column in hand before its own channels. Its weights are
/// left to `weighted_observable`.
EnsembleLayout with_column_in_hand(const EnsembleLayout& layout, const std::string& name) {
  EnsembleLayout shifted{layout.name, {contains(layout.channels, name) ? "" : name}};
  shifted.channels.insert(shifted.channels.end(), layout.channels.begin(), layout.channels.end());
  return shifted;
}

/// An observable or a formula, as far as it can be bound before the column in hand is known.
struct AskedObservable {
  ObservableName name;
  /// The text of a formula, however it was given; or empty.
  std::string formula = {};
  /// By ensemble, if it is one value in each that has it.
  std::map<std::size_t, Observable> single = {};
  /// What a formula that names its columns calls those values. A lone one has no such name.
  std::map<std::size_t, std::string> names = {};
  bool reads_column_in_hand = false, is_mean = false;
};

class Planner {
 public:
  Planner(const std::vector<UserEnsemble>& ensembles, const std::optional<Spec>& spec,
          const AnalyzeOptions& options, const Catalogue& catalogue, const UserColumns& prototype)
      : ensembles_(ensembles), spec_(spec), options_(options), catalogue_(catalogue), prototype_(prototype) {
    // A counter has a finding, without an error bar, only in the plain table of one ensemble's columns.
    const bool with_counters = !spec && ensembles.size() == 1 &&
                               std::ranges::none_of(ensembles[0].quantities, &UserQuantity::is_vector);
    std::map<std::string, std::size_t> places;
    for (std::size_t e = 0; e < ensembles.size(); ++e) {
      for (const UserQuantity& quantity : ensembles[e].quantities) {
        if (quantity.role != ColumnRole::quantity && !with_counters) continue;
        const std::size_t place = places.try_emplace(quantity.name, quantities_.size()).first->second;
        if (place < quantities_.size() && quantities_[place].try_emplace(e, &quantity).second) continue;
        quantities_.push_back({{e, &quantity}});
      }
    }
  }

  std::vector<Question> questions() && {
    const AnalysisEntry* entry = spec_ ? &find_entry(catalogue_.analyses, *spec_, "analysis") : nullptr;
    if (entry != nullptr && (!has_key(*entry, "formula") || spec_->settings.contains("formula"))) {
      add_analysis(*entry);
    } else {
      add_observables();
    }
    if (questions_.empty())
      throw Error(ErrorKind::column, {ensembles_[0].runs.at(0).name}, "no column holds a quantity");
    return std::move(questions_);
  }

 private:
  /// A quantity in each ensemble that has it.
  using InEnsembles = std::map<std::size_t, const UserQuantity*>;

  void add_observables() {
    const bool reweights = spec_ && spec_->settings.contains("reweight");
    std::vector<AskedObservable> asked;
    for (const std::string& text :
         options_.observables.empty() ? Strings{reweights ? kHeatCapacity : "mean"} : options_.observables)
      asked.push_back(bound(text));
    for (const InEnsembles& quantity : quantities_) {
      for (const AskedObservable& own : asked) {
        if (own.reads_column_in_hand) add_on_quantity(own, quantity);
      }
    }
    for (const AskedObservable& own : asked) {
      if (!own.reads_column_in_hand) add_on_own_columns(own);
    }
  }

  [[nodiscard]] BoundFormula formula_on_single_values(const std::string& text,
                                                      const std::vector<EnsembleLayout>& layouts) const try {
    return {text, layouts, prototype_.index};
  } catch (const NoSuchVector& error) {
    throw Error(fmt::format("{}: {}. Columns become a vector by {} or {}", in_quotes(text),
                            cut_short(error.what(), 400), spelled("vector"), spelled("index")));
  } catch (const std::invalid_argument& error) {
    throw Error(fmt::format("{}: {}", in_quotes(text), cut_short(error.what(), 400)));
  }

  [[nodiscard]] AskedObservable bound(const std::string& text) const {
    AskedObservable asked{ObservableName(text)};
    const std::string& definition = asked.name.definition;
    if (definition.starts_with("formula:")) {
      const Spec spec = parse_spec(definition);
      asked.formula =
          Settings(spec, find_entry(catalogue_.observables, spec, "observable").options).text("text");
    }
    // What has no mean may still be meant as a formula of means, and the catalogue then says how to write it.
    if ((asked.name.is_formula() && definition.find("mean") != std::string::npos) ||
        definition == kHeatCapacity || definition == kFreeEnergy)
      asked.formula = definition;
    for (std::size_t e = 0; asked.formula.empty() && e < ensembles_.size(); ++e) {
      const UserColumns columns(with_column_in_hand(ensembles_[e].layout, kColumnInHand),
                                ensembles_[e].lattice);
      const NamedQuantity quantity = make_quantity(catalogue_, text, {}, columns);
      asked.single[e] = quantity.observable;
      asked.is_mean = quantity.identity == "mean" || quantity.identity.starts_with("mean:");
      asked.reads_column_in_hand = std::ranges::count(quantity.observable.channels, 0) > 0;
    }
    if (!asked.formula.empty()) bind_formula(asked);
    return asked;
  }

  void bind_formula(AskedObservable& asked) const {
    // In an analysis of columns that have only numbers, x is the vector of those.
    const bool is_taken = std::ranges::any_of(ensembles_, [&](const UserEnsemble& one) {
      return contains(one.layout.channels, kColumnInHand) ||
             (spec_ && !components_of(kColumnInHand, one.layout.channels).empty());
    });
    asked.reads_column_in_hand =
        !is_taken && with_name_replaced(asked.formula, kColumnInHand, "") != asked.formula;
    if (spec_ || asked.formula == kHeatCapacity || asked.formula == kFreeEnergy) return;
    const BoundFormula formula = formula_on_single_values(asked.formula, layouts_for(asked));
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

  [[nodiscard]] std::vector<EnsembleLayout> layouts_for(const AskedObservable& asked) const {
    std::vector<EnsembleLayout> layouts;
    for (const UserEnsemble& one : ensembles_)
      layouts.push_back(with_column_in_hand(one.layout, asked.reads_column_in_hand ? kColumnInHand : ""));
    return layouts;
  }

  /// The means of a formula may need different rows, if it reads several columns of which some have gaps.
  [[nodiscard]] Observable on_measured_rows(const AskedObservable& asked, std::size_t e,
                                            std::size_t in_hand) const {
    const Observable& plain = asked.single.at(e);
    const std::map<std::size_t, std::size_t>& marks = ensembles_[e].layout.marks;
    if (asked.formula.empty() || marks.empty() || plain.channels.size() == 1) return plain;
    std::vector<EnsembleLayout> layouts = layouts_for(asked);
    for (const auto& [channel, mark] : marks) layouts[e].marks[channel + 1] = mark + 1;
    if (marks.contains(in_hand)) layouts[e].marks[0] = marks.at(in_hand) + 1;
    Observable marked = formula_on_single_values(asked.formula, layouts)
                            .observable(std::distance(asked.single.begin(), asked.single.find(e)));
    marked.name = plain.name;
    return marked;
  }

  [[nodiscard]] SingleValue single_value(const AskedObservable& asked, std::size_t e, std::size_t in_hand,
                                         ColumnRole role) const {
    const UserEnsemble& ensemble = ensembles_[e];
    const Strings& names = ensemble.layout.channels;
    SingleValue value{
        e, "", {{}, on_measured_rows(asked, e, in_hand)}, role, asked.is_mean, !asked.formula.empty()};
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
                       : joined(used, ", ") + (ensembles_.size() > 1 ? "@" + ensemble.layout.name : "");
    if (ensemble.weights && !rows.watched.smooth())
      throw Error(ErrorKind::option,
                  "weights need a smooth function of means, unlike " + in_quotes(asked.name.label));
    if (ensemble.weights && rows.is_quantity) rows.channels.push_back(ensemble.layout.weights);
    return value;
  }

  void add_on_quantity(const AskedObservable& asked, const InEnsembles& quantity) {
    const std::string& name = quantity.begin()->second->name;
    const auto is_periodic = [&](const auto& own) {
      return std::ranges::any_of(own.second->channels, [&](std::size_t channel) {
        return ensembles_[own.first].period(channel).has_value();
      });
    };
    const bool is_curve =
        std::ranges::any_of(quantity, [](const auto& own) { return own.second->is_vector; });
    const bool on_circle = asked.formula.empty() && std::ranges::any_of(quantity, is_periodic);
    if (spec_ && on_circle)
      throw Error(ErrorKind::column,
                  fmt::format("{} is periodic, so its values cannot be joined to a curve; pick others with "
                              "{}, or write a formula of its sine and cosine",
                              in_quotes(name), spelled("column")));
    // A curve has a band and a covariance, but its values can neither lie on a circle nor be calibrated.
    if (spec_ || asked.single.empty() ||
        (is_curve && asked.single.begin()->second.smooth() && !on_circle && !options_.calibrate))
      return add_formula(asked, name,
                         asked.formula.empty() ? "mean({" + name + "})"
                                               : with_name_replaced(asked.formula, kColumnInHand, name));
    std::map<std::size_t, Question> by_component;
    for (const auto& [e, own] : quantity) {
      for (std::size_t i = 0; i < own->channels.size() && asked.single.contains(e); ++i) {
        Question& question =
            by_component
                .try_emplace(i, Question{asked.name.label, ensembles_[e].layout.channels[own->channels[i]]})
                .first->second;
        question.values.push_back(single_value(asked, e, own->channels[i], own->role));
      }
    }
    for (auto& [component, question] : by_component) questions_.push_back(std::move(question));
  }

  void add_on_own_columns(const AskedObservable& asked) {
    if (!asked.formula.empty() && asked.single.empty()) return add_formula(asked, "", asked.formula);
    if (spec_) {
      const std::string& name = ensembles_[0].layout.channels[asked.single.at(0).channels[0] - 1];
      return add_formula(asked, name, "mean({" + name + "})");
    }
    Question& question = questions_.emplace_back(Question{asked.name.label});
    for (const auto& [e, observable] : asked.single)
      question.values.push_back(single_value(asked, e, observable.channels[0] - 1, ColumnRole::quantity));
  }

  /// The analysis that was asked for, or else `formula`, with this formula as its data.
  void add_formula(const AskedObservable& asked, const std::string& quantity, const std::string& formula) {
    Spec spec = spec_.value_or(Spec{"formula"});
    spec.settings["formula"] = {{formula}};
    if (asked.formula.empty() && !asked.is_mean) spec.settings["observable"] = {{asked.name.definition}};
    const std::string data = quantity.empty() ? asked.name.label
                             : asked.is_mean  ? quantity
                                              : asked.name.label + " of " + quantity;
    add_entry({spec.type == "formula" ? asked.name.label
                                      : spec.type + (spec.type == "fit" ? " to " : " of ") + data,
               quantity},
              spec, {});
  }

  /// An analysis that takes no observable.
  void add_analysis(const AnalysisEntry& entry) {
    const bool picks_channels = has_key(entry, "channels") && !spec_->settings.contains("channels");
    const bool takes_columns = picks_channels || entry.name == "free-energy";
    if (!options_.observables.empty() || (!options_.columns.empty() && !takes_columns))
      throw Error(ErrorKind::option,
                  fmt::format("the keys of the analysis {} say what it reads, so it has no use for {}",
                              entry.name, spelled(options_.observables.empty() ? "column" : "observable")));
    const auto add = [&](const Strings& names, const std::vector<std::size_t>& ensembles) {
      Spec spec = *spec_;
      if (picks_channels && names.empty()) return;
      if (picks_channels) spec.settings["channels"] = {names, true};
      const Strings& read = picks_channels               ? names
                            : has_key(entry, "channels") ? spec.settings["channels"].values
                                                         : Strings();
      add_entry({entry.name, read.empty() || ensembles.empty() ? ""
                             : read.size() == 1                ? read[0]
                                                               : read.front() + " to " + read.back()},
                spec, ensembles);
    };
    const bool takes_each = entry.takes == AnalysisEntry::Takes::each_ensemble ||
                            entry.takes == AnalysisEntry::Takes::each_quantity;
    for (std::size_t e = 0; e < (takes_each ? ensembles_.size() : 1); ++e) {
      Strings names;
      for (const InEnsembles& quantity : quantities_) {
        if (quantity.contains(e)) names.push_back(quantity.at(e)->name);
      }
      if (entry.takes != AnalysisEntry::Takes::each_quantity || !picks_channels) {
        add(names, takes_each ? std::vector{e} : std::vector<std::size_t>());
        continue;
      }
      for (const std::string& name : names) add({name}, {e});
    }
  }

  /// Without `chosen`, it gets all ensembles.
  void add_entry(Question question, const Spec& spec, std::vector<std::size_t> chosen) {
    const AnalysisEntry& entry = find_entry(catalogue_.analyses, spec, "analysis");
    const bool pools_channels = !chosen.empty();
    for (std::size_t e = 0; !pools_channels && e < ensembles_.size(); ++e) chosen.push_back(e);
    std::vector<EnsembleSource> sources;
    for (const std::size_t e : chosen) {
      const auto columns = std::make_shared<UserColumns>(prototype_);
      columns->layout = ensembles_[e].layout;
      columns->measured_on = ensembles_[e].lattice;
      sources.push_back({columns->layout.name, columns});
    }
    const Settings settings(spec, all_options(entry));
    const std::string subject = settings.has("formula") ? in_quotes(settings.text("formula")) : entry.name;
    try {
      question.entry = {settings, chosen, sources, entry.make(settings, sources), pools_channels};
    } catch (const NoSuchVector& error) {
      throw Error(fmt::format("{}: {}. Columns become a vector by {} or {}", subject,
                              cut_short(error.what(), 400), spelled("vector"), spelled("index")));
    } catch (const std::invalid_argument& error) {
      throw Error(fmt::format("{}: {}", subject, cut_short(error.what(), 400)));
    }
    question.entry->analysis.channels.resize(sources.size());
    refuse_what_is_ignored(*question.entry,
                           entry.name + (settings.has("reweight") ? " with reweighting" : ""));
    questions_.push_back(std::move(question));
  }

  /// An analysis that does not read the weights would give an unweighted answer.
  void refuse_what_is_ignored(const BoundEntry& entry, const std::string& name) const {
    const WholeAnalysis& analysis = entry.analysis;
    for (std::size_t i = 0; i < entry.ensembles.size(); ++i) {
      const EnsembleLayout& layout = ensembles_[entry.ensembles[i]].layout;
      const std::vector<std::size_t>& read = analysis.channels[i];
      if (layout.weights && !read.empty() && std::ranges::count(read, *layout.weights) == 0)
        throw Error(ErrorKind::option, fmt::format("the analysis {} takes no weights", name));
      if (analysis.answer &&
          std::ranges::any_of(read, [&](std::size_t channel) { return layout.marks.contains(channel); }))
        throw Error(ErrorKind::option, fmt::format("the analysis {} needs evenly spaced rows, so it takes no "
                                                   "column that is measured only on some",
                                                   name));
    }
    if (analysis.answer && !options_.estimators.empty())
      throw Error(ErrorKind::option,
                  fmt::format("the analysis {} has its own estimator, so it has no use for {}", name,
                              spelled("estimator")));
    if (analysis.reads_positions && options_.skip.looks_at_data())
      throw Error(ErrorKind::option,
                  fmt::format("positions are never stationary, so give {} a number of rows or a share",
                              spelled("skip")));
    if (options_.calibrate)
      throw Error(
          ErrorKind::option,
          fmt::format(
              "{} imitates the series of a single value, and not a curve or an analysis. Calibrate a column "
              "or an observable, or score the analysis in a study, on runs of your own simulator",
              spelled_switch("calibrate")));
  }

  const std::vector<UserEnsemble>& ensembles_;
  const std::optional<Spec>& spec_;
  const AnalyzeOptions& options_;
  const Catalogue& catalogue_;
  const UserColumns& prototype_;
  std::vector<InEnsembles> quantities_;
  std::vector<Question> questions_;
};

}  // namespace

std::vector<Question> questions_for(const std::vector<UserEnsemble>& ensembles,
                                    const std::optional<Spec>& spec, const AnalyzeOptions& options,
                                    const Catalogue& catalogue, const UserColumns& prototype) try {
  return with_error_kind(ErrorKind::formula,
                         [&] { return Planner(ensembles, spec, options, catalogue, prototype).questions(); });
} catch (const std::invalid_argument& error) {
  throw Error(ErrorKind::formula, cut_short(error.what(), 400));
}

std::vector<std::set<std::size_t>> columns_read(const std::vector<Question>& questions,
                                                const std::vector<UserEnsemble>& ensembles,
                                                bool with_counters) {
  std::vector<std::set<std::size_t>> read(ensembles.size());
  const auto add = [&](std::size_t e, std::optional<std::size_t> channel) {
    if (channel && ensembles[e].is_column(*channel)) read[e].insert(*channel);
  };
  for (const Question& question : questions) {
    for (const SingleValue& value : question.values) {
      for (const auto& channel : value.rows.channels)
        add(value.ensemble, with_counters || value.rows.is_quantity ? channel : std::nullopt);
    }
    for (std::size_t i = 0; question.entry && i < question.entry->ensembles.size(); ++i) {
      for (const std::size_t channel : question.entry->analysis.channels[i])
        add(question.entry->ensembles[i], channel);
    }
  }
  return read;
}

}  // namespace calibar
