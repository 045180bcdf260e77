#include "calibar/harness/api/changed_study.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/check/expectations.hpp"
#include "calibar/harness/plot/figures.hpp"
#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/study/shipped.hpp"
#include "calibar/harness/study/table_keys.hpp"

namespace calibar {
namespace {

using Keys = std::map<std::string, Setting>;

std::string stem_of(const Spec& table) {
  return table.settings.contains("label") ? table.settings.at("label").values.front() : table.type;
}

/// Whether a table stands in no file.
bool is_the_callers(const Place& place) { return place.file.empty(); }

Keys keys_to_set(const Strings& texts) {
  Keys keys;
  for (const std::string& text : texts) {
    try {
      for (auto& [key, setting] : parse_spec("set:" + text).settings) keys[key] = setting;
    } catch (const Error&) {
      throw Error(
          fmt::format("{} takes KEY=VALUE, with a list as in lengths=[100,1000] and double quotes round a "
                      "text that holds a comma; not {}",
                      spelled("set"), in_quotes(text)));
    }
  }
  return keys;
}

StudyChanges changes_of(const StudyInput& input, Keys& keys) {
  StudyChanges changes;
  for (const std::string& text : input.generators) changes.generators.push_back(parse_spec(text));
  for (const std::string& text : input.estimators) changes.estimators.push_back(parse_spec(text));
  for (const std::string& text : input.added_estimators) changes.added_estimators.push_back(parse_spec(text));
  std::ranges::copy_if(keys, std::inserter(changes.keys, changes.keys.end()), is_top_level_key,
                       &Keys::value_type::first);
  std::erase_if(keys, [](const auto& key) { return is_top_level_key(key.first); });
  if (input.seed) changes.keys["seed"] = {{std::to_string(*input.seed)}};
  if (input.runs) changes.keys["runs"] = {{std::to_string(*input.runs)}};
  if (input.precision) changes.keys["precision"] = {{number_text(*input.precision)}};
  return changes;
}

/// The key goes to the tables that state it, or else to all that take it. A label, a type or a kind of table
/// may stand before it, with a dot.
void set_in_tables(const std::string& name, const Setting& value, Study& study, const Catalogue& catalogue) {
  const std::size_t dot = name.rfind('.');
  const std::string key = name.substr(dot + 1), owner = dot == std::string::npos ? "" : name.substr(0, dot);
  Strings known;
  std::map<std::string, std::vector<Spec*>> stating, taking;
  const auto visit = [&](const std::string& kind, std::vector<Spec>& tables, const auto& options_of) {
    for (Spec& table : tables) {
      const bool is_meant = contains({"", kind, table.type, stem_of(table)}, owner);
      for (const Option& option : options_of(table, catalogue)) {
        const std::string spelled =
            owner.empty() ? option.name : (is_meant ? owner : stem_of(table)) + "." + option.name;
        if (!contains(known, spelled)) known.push_back(spelled);
        if (!is_meant || option.name != key) continue;
        taking[kind].push_back(&table);
        if (table.settings.contains(key) && owner != kind) stating[kind].push_back(&table);
      }
    }
  };
  visit("generator", study.generators, generator_keys);
  visit("estimator", study.estimators, estimator_keys);
  visit("analysis", study.analyses, [](const Spec& table, const Catalogue& own) {
    return all_options(find_entry(own.analyses, table, "analysis"));
  });
  const auto& chosen = stating.empty() ? taking : stating;
  if (chosen.empty())
    throw Error(spelled("set") + " names an " + unknown_name("key of this study", name, known));
  if (chosen.size() > 1)
    throw Error(fmt::format("{0} could mean {1}.{3} or {2}.{3}; write one of these", spelled("set"),
                            chosen.begin()->first, chosen.rbegin()->first, key));
  for (Spec* table : chosen.begin()->second) table->settings[key] = value;
}

/// Takes the names that pick none of the labels out of a key. Returns false if that leaves none.
bool keeps_some_name(Spec& table, const std::string& key, const Strings& labels) {
  if (!table.settings.contains(key)) return true;
  Strings& names = table.settings.at(key).values;
  std::erase_if(names, [&](const std::string& name) {
    return std::ranges::none_of(labels, [&](const std::string& label) { return label_matches(label, name); });
  });
  return !names.empty();
}

Strings labels_of(const std::vector<NamedQuantity>& quantities) {
  Strings labels;
  std::ranges::transform(quantities, std::back_inserter(labels), &NamedQuantity::label);
  return labels;
}

/// A newcomer is scored on those of the study's observables that it can answer for, if there are any.
void fit_newcomers(Study& study, const Catalogue& catalogue, Strings& left_out) {
  for (Spec& table : study.estimators) {
    if (!is_the_callers(table.place) || table.settings.contains("observables") ||
        study.observables.values.size() < 2)
      continue;
    const Method method = method_of(table, study, catalogue);
    if (method.knows_observable && !method.needs_smooth) continue;
    Strings kept;
    for (const Spec& generator : study.generators) {
      for (const NamedQuantity& quantity : observables_on(generator, study, catalogue)) {
        const bool fits =
            method.knows_observable ? quantity.observable.smooth() : quantity.observable.name == "mean";
        if (fits && !contains(kept, quantity.label)) kept.push_back(quantity.label);
      }
    }
    if (kept.empty() || kept.size() == study.observables.values.size()) continue;
    left_out.push_back(fmt::format("for {} the observables that are {}", in_quotes(stem_of(table)),
                                   method.knows_observable
                                       ? "no smooth function of means"
                                       : "no mean, as it takes no argument `observable`"));
    for (const Spec& analysis : study.analyses) kept.push_back(stem_of(analysis));
    table.settings["observables"] = {kept, true};
  }
}

/// New generators get the observables that they have the channels for. Estimators of none that is left go.
void fit_observables(Study& study, bool has_new_generators, const Catalogue& catalogue, Strings& left_out) {
  Strings labels;
  for (const std::string& text : study.observables.values) labels.push_back(ObservableName(text).label);
  Strings of_analyses, kept;
  for (const Spec& analysis : study.analyses) of_analyses.push_back(stem_of(analysis));
  for (Spec& generator : study.generators) {
    Strings own = labels;
    if (has_new_generators && !generator.settings.contains("observables"))
      own = labels_of(observables_on(generator, study, catalogue));
    if (own.empty() && of_analyses.empty())
      throw Error(
          fmt::format("none of the study's observables can be computed on {}; name others, as with {}",
                      in_quotes(stem_of(generator)),
                      spelled_apart("--set observables=mean", "set={'observables': 'mean'}")));
    kept.insert(kept.end(), own.begin(), own.end());
    if (own.size() == labels.size()) continue;
    own.insert(own.end(), of_analyses.begin(), of_analyses.end());
    generator.settings["observables"] = {own, true};
  }
  std::erase_if(study.observables.values, [&](const std::string& text) {
    const std::string label = ObservableName(text).label;
    if (!contains(kept, label)) left_out.push_back("the observable " + in_quotes(label));
    return !contains(kept, label);
  });
  kept.insert(kept.end(), of_analyses.begin(), of_analyses.end());
  for (const auto& [kind, tables] :
       {std::pair("generator", &study.generators), {"estimator", &study.estimators}}) {
    for (Spec& table : std::exchange(*tables, {})) {
      // A mistake in a table of the caller's own is for the plan to name.
      if (is_the_callers(table.place) || keeps_some_name(table, "observables", kept)) {
        tables->push_back(std::move(table));
      } else {
        left_out.push_back(fmt::format("the {} {}", kind, in_quotes(stem_of(table))));
      }
    }
  }
}

/// A claim about `blocking` is not about a newcomer of that type, so that gets another name.
void keep_newcomers_apart(std::size_t count, Study& study) {
  const auto old = std::span(study.estimators).first(study.estimators.size() - count);
  for (Spec& newcomer : std::span(study.estimators).last(count)) {
    if (study.expectations.empty() || std::ranges::count(old, stem_of(newcomer), stem_of) == 0) continue;
    Spec shown{"added " + stem_of(newcomer)};
    if (!newcomer.settings.contains("label"))
      std::ranges::copy_if(newcomer.settings, std::inserter(shown.settings, shown.settings.end()),
                           [](const auto& key) { return !key.second.list; });
    newcomer.settings["label"] = {{spec_text(shown)}};
  }
}

/// Whether a claim or a panel passes its check, once it has lost the names that the plan no longer has.
bool still_applies(Spec& table, const Plan& plan, void (*check)(const Spec&, const Plan&)) {
  Strings generators, estimators;
  for (const PlannedGenerator& generator : plan.generators) generators.push_back(generator.label);
  for (const PlannedEstimator& estimator : plan.estimators) estimators.push_back(estimator.label);
  if (!keeps_some_name(table, "medians", estimators)) table.settings.erase("medians");
  if (!keeps_some_name(table, "generator", generators) || !keeps_some_name(table, "estimator", estimators) ||
      !keeps_some_name(table, "observable", plan.observables))
    return false;
  try {
    check(table, plan);
    return true;
  } catch (const Error&) {
    return false;
  }
}

/// A caption may say what the study has found before, so it goes, and the title says what is different.
void fit_figures(Plan& plan, const std::string& difference, Strings& left_out) {
  Strings newcomers, others;
  for (const PlannedEstimator& estimator : plan.estimators) {
    Strings& labels = is_the_callers(estimator.place) ? newcomers : others;
    if (!contains(labels, estimator.label)) labels.push_back(estimator.label);
  }
  for (auto& [figure, panels] : std::exchange(plan.study.figures, {})) {
    std::vector<Spec> kept;
    for (Spec& panel : panels) {
      // A newcomer joins the estimators of a panel, and stands in for them only if it has replaced all.
      if (panel.settings.contains("estimator") &&
          (keeps_some_name(panel, "estimator", others) || others.empty())) {
        Setting& chosen = panel.settings.at("estimator");
        chosen.values.insert(chosen.values.end(), newcomers.begin(), newcomers.end());
        chosen.list = true;
      }
      if (still_applies(panel, plan, check_panel)) kept.push_back(panel);
    }
    const std::string name =
        figure.settings.contains("name") ? in_quotes(figure.settings.at("name").values.front()) : "";
    if (kept.size() < panels.size())
      left_out.push_back(
          (kept.empty() ? "the figure " : counted(panels.size() - kept.size(), "panel") + " of the figure ") +
          name);
    if (!difference.empty()) figure.settings.erase("caption");
    if (!difference.empty() && figure.settings.contains("title"))
      figure.settings.at("title").values.front() += " (" + cut_short(difference, 60) + ")";
    if (!kept.empty()) plan.study.figures.push_back({figure, kept});
  }
}

}  // namespace

Plan changed_plan(const StudyInput& input, const Catalogue& catalogue, Monitor& monitor) {
  Keys keys = keys_to_set(input.set);
  const StudyChanges changes = changes_of(input, keys);
  const Path file = input.text ? input.file : find_study(input.file);
  Study study = input.text ? parse_study(*input.text, file, changes) : read_study(file, changes);
  const std::size_t newcomers = changes.estimators.size() + changes.added_estimators.size();
  if (newcomers == 0 && changes.generators.empty() && input.set.empty())
    return make_plan(std::move(study), catalogue);

  // A user's files are not beside a shipped study. It stays there only if it needs files of its own.
  if (!input.text && file == shipped_study(input.file) && files_named_in(study).size() == 1)
    study.folder = std::filesystem::current_path();
  for (Spec& generator : study.generators) {
    if (is_the_callers(generator.place) ||
        (!changes.keys.contains("lengths") && !changes.keys.contains("lengths_in_tau")))
      continue;
    for (const char* key : {"lengths", "lengths_in_tau"}) generator.settings.erase(key);
  }
  for (const auto& [name, value] : keys) set_in_tables(name, value, study, catalogue);
  keep_newcomers_apart(changes.added_estimators.size(), study);
  Strings left_out;
  fit_observables(study, !changes.generators.empty(), catalogue, left_out);
  fit_newcomers(study, catalogue, left_out);

  Plan plan = make_plan(std::move(study), catalogue);
  Strings differences;
  for (std::size_t g = 0; !changes.generators.empty() && g < plan.generators.size(); ++g)
    differences.push_back(plan.generators[g].label);
  if (!keys.empty()) differences.push_back(spec_text({"", keys}).substr(1));
  fit_figures(plan, joined(differences, ", "), left_out);
  std::size_t claims = 0;
  for (Spec& claim : std::exchange(plan.study.expectations, {})) {
    if (still_applies(claim, plan, check_expectation)) {
      plan.study.expectations.push_back(claim);
    } else {
      ++claims;
    }
  }
  if (claims > 0) left_out.push_back(counted(claims, "claim"));
  if (!left_out.empty())
    monitor.note("left out, as they no longer apply to the changed study: " + joined(left_out, ", "));
  rewrite_text(plan.study);
  count_runs(plan);
  return plan;
}

}  // namespace calibar
