#include "calibar/harness/analyze/questions.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "calibar/harness/analyze/asked_observable.hpp"
#include "calibar/harness/base/spelling.hpp"

namespace calibar {
namespace {

class Planner {
 public:
  explicit Planner(const Inquiry& call) : call_(call) {
    const std::vector<UserEnsemble>& ensembles = call.ensembles;
    // A counter has a finding, without an error bar, only in the plain table of one ensemble's columns.
    const bool with_counters = !call.spec && ensembles.size() == 1 &&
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
    const AnalysisEntry* entry =
        call_.spec ? &find_entry(call_.catalogue.analyses, *call_.spec, "analysis") : nullptr;
    if (entry != nullptr && (!has_key(*entry, "formula") || call_.spec->settings.contains("formula"))) {
      add_analysis(*entry);
    } else {
      add_observables();
    }
    if (questions_.empty())
      throw Error(ErrorKind::column, {call_.ensembles[0].runs.at(0).name}, "no column holds a quantity");
    return std::move(questions_);
  }

 private:
  /// A quantity in each ensemble that has it.
  using InEnsembles = std::map<std::size_t, const UserQuantity*>;

  void add_observables() {
    const bool reweights = call_.spec && call_.spec->settings.contains("reweight");
    std::vector<AskedObservable> asked;
    for (const std::string& text : call_.options.observables.empty()
                                       ? Strings{reweights ? kHeatCapacity : "mean"}
                                       : call_.options.observables)
      asked.push_back(asked_observable(text, call_));
    for (const InEnsembles& quantity : quantities_) {
      for (const AskedObservable& own : asked) {
        if (own.reads_column_in_hand) add_on_quantity(own, quantity);
      }
    }
    for (const AskedObservable& own : asked) {
      if (!own.reads_column_in_hand) add_on_own_columns(own);
    }
  }

  void add_on_quantity(const AskedObservable& asked, const InEnsembles& quantity) {
    const std::string& name = quantity.begin()->second->name;
    bool is_curve = false, on_circle = false;
    std::set<bool> are_sparse;
    for (const auto& [e, own] : quantity) {
      is_curve |= own->is_vector;
      for (const std::size_t channel : own->channels) {
        on_circle |= asked.formula.empty() && call_.ensembles[e].period(channel);
        are_sparse.insert(call_.ensembles[e].layout.marks.contains(channel));
      }
    }
    if (call_.spec && on_circle)
      throw Error(ErrorKind::column,
                  fmt::format("{} is periodic, so its values cannot be joined to a curve; pick others with "
                              "{}, or write a formula of its sine and cosine",
                              in_quotes(name), spelled("column")));
    // A curve has a band and a covariance. But its values share their rows, and can neither lie on a circle
    // nor be calibrated.
    const bool can_be_curve = is_curve && are_sparse.size() == 1 && !on_circle && !call_.options.calibrate;
    if (call_.spec || asked.single.empty() || (can_be_curve && asked.single.begin()->second.smooth()))
      return add_formula(asked, name,
                         asked.formula.empty() ? "mean({" + name + "})"
                                               : with_name_replaced(asked.formula, kColumnInHand, name));
    std::map<std::size_t, Question> by_component;
    for (const auto& [e, own] : quantity) {
      for (std::size_t i = 0; i < own->channels.size() && asked.single.contains(e); ++i) {
        Question& question =
            by_component
                .try_emplace(i,
                             Question{asked.name.label, call_.ensembles[e].layout.channels[own->channels[i]]})
                .first->second;
        question.values.push_back(single_value(asked, e, own->channels[i], own->role, call_));
      }
    }
    for (auto& [component, question] : by_component) questions_.push_back(std::move(question));
  }

  void add_on_own_columns(const AskedObservable& asked) {
    if (!asked.formula.empty() && asked.single.empty()) return add_formula(asked, "", asked.formula);
    if (call_.spec) {
      const std::string& name = call_.ensembles[0].layout.channels[asked.single.at(0).channels[0] - 1];
      return add_formula(asked, name, "mean({" + name + "})");
    }
    Question& question = questions_.emplace_back(Question{asked.name.label});
    for (const auto& [e, observable] : asked.single)
      question.values.push_back(
          single_value(asked, e, observable.channels[0] - 1, ColumnRole::quantity, call_));
  }

  /// The analysis that was asked for, or else `formula`, with this formula as its data.
  void add_formula(const AskedObservable& asked, const std::string& quantity, const std::string& formula) {
    Spec spec = call_.spec.value_or(Spec{"formula"});
    if (spec.settings.contains("observable"))
      throw Error(ErrorKind::option, "the key `observable` goes with the key `formula`; without that, use " +
                                         spelled("observable"));
    spec.settings["formula"] = {{formula}};
    if (asked.formula.empty() && !asked.is_mean) spec.settings["observable"] = {{asked.name.definition}};
    const std::string data = quantity.empty() ? asked.name.label
                             : asked.is_mean  ? quantity
                                              : asked.name.label + " of " + quantity;
    const std::string label =
        spec.type == "formula" ? asked.name.label : spec.type + (spec.type == "fit" ? " to " : " of ") + data;
    questions_.push_back({label, quantity, {}, bound_entry(spec, {}, call_), asked.formula.empty()});
  }

  /// An analysis that takes no observable.
  void add_analysis(const AnalysisEntry& entry) {
    const bool picks_channels = has_key(entry, "channels") && !call_.spec->settings.contains("channels");
    const bool takes_columns =
        picks_channels || (entry.name == "free-energy" && !call_.spec->settings.contains("energies"));
    if (!call_.options.observables.empty() || (!call_.options.columns.empty() && !takes_columns))
      throw Error(
          ErrorKind::option,
          fmt::format("the keys of the analysis {} say what it reads, so it has no use for {}", entry.name,
                      spelled(call_.options.observables.empty() ? "column" : "observable")));
    const auto add = [&](const Strings& names, std::optional<std::size_t> only) {
      if (picks_channels && names.empty()) return;
      Spec spec = call_.spec.value();
      if (picks_channels) spec.settings["channels"] = {names, true};
      BoundEntry bound = bound_entry(spec, only, call_);
      const Strings read = only ? bound.settings.list("channels") : Strings();
      const std::string quantity = read.size() < 2 ? joined(read, "") : read.front() + " to " + read.back();
      questions_.push_back({entry.name, quantity, {}, std::move(bound)});
    };
    const bool takes_each = entry.takes == AnalysisEntry::Takes::each_ensemble ||
                            entry.takes == AnalysisEntry::Takes::each_quantity;
    const auto cross = call_.spec->settings.find("cross");
    const bool is_cross = cross != call_.spec->settings.end() && contains(cross->second.values, "true");
    for (std::size_t e = 0; e < (takes_each ? call_.ensembles.size() : 1); ++e) {
      Strings names;
      for (const InEnsembles& quantity : quantities_) {
        if (quantity.contains(e)) names.push_back(quantity.at(e)->name);
      }
      if (entry.takes != AnalysisEntry::Takes::each_quantity || !picks_channels || is_cross) {
        add(names, takes_each ? std::optional(e) : std::nullopt);
        continue;
      }
      for (const std::string& name : names) add({name}, e);
    }
  }

  const Inquiry& call_;
  std::vector<InEnsembles> quantities_;
  std::vector<Question> questions_;
};

}  // namespace

std::vector<Question> questions_for(const Inquiry& call) try {
  return with_error_kind(ErrorKind::formula, [&] { return Planner(call).questions(); });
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
