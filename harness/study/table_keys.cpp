#include "calibar/harness/study/table_keys.hpp"

#include <algorithm>

#include "calibar/estimators/recommended.hpp"
#include "calibar/harness/catalogue/common_keys.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/specs/options.hpp"

namespace calibar {
namespace {

/// A program with parameters is labelled by its script and those, as its command would be unreadable.
Spec labelled_by_script(Spec spec, const EstimatorEntry& entry, const Path& folder) {
  if (!entry.parameters || !spec.settings.contains("command") || spec.settings.contains("label")) return spec;
  const Strings command =
      Settings(Spec{"", {*spec.settings.find("command")}}, {entry.options.front()}).list("command");
  const auto script = std::ranges::find_if(command, [&](const std::string& word) {
    std::error_code none;
    return is_regular_file(folder / word, none);
  });
  for (const std::string& name : entry.parameters(spec)) {
    if (!spec.settings.contains(name)) continue;
    spec.settings.at(name).list = true;
    spec.settings["label"] = {{Path(script != command.end() ? *script : command.front()).stem()}};
  }
  return spec;
}

std::vector<Option> keys_of_generator_tables() {
  return with_lengths({option::optional(option::list_of(option::text("observables", "", ""))),
                       ensembles_option(), label_option()});
}

}  // namespace

EstimatorEntry own_error_bars() {
  return {kOwnErrorBars,
          "",
          {},
          [](const Settings&) { return Method{.on_series = recommended()}; },
          [](const Settings&) { return "1"; },
          false};
}

SweptTable estimator_table(const Spec& spec, const EstimatorEntry& entry, const Path& folder) {
  return split_table(labelled_by_script(spec, entry, folder), keys_of_estimator_tables(), all_options(entry));
}

SweptTable generator_table(const Spec& spec, const Catalogue& catalogue) {
  return split_table(spec, keys_of_generator_tables(),
                     all_options(find_entry(catalogue.generators, spec, "generator")));
}

std::vector<Option> generator_keys(const Spec& spec, const Catalogue& catalogue) {
  return with_common(all_options(find_entry(catalogue.generators, spec, "generator")),
                     keys_of_generator_tables());
}

std::vector<Option> estimator_keys(const Spec& spec, const Catalogue& catalogue) {
  return with_common(
      all_options(spec.type == kOwnErrorBars ? own_error_bars() : estimator_entry_for(spec, catalogue)),
      keys_of_estimator_tables());
}

Method method_of(const Spec& estimator, const Study& study, const Catalogue& catalogue) {
  const EstimatorEntry entry = estimator_entry_for(estimator, catalogue);
  return bind_estimator(estimator_table(estimator, entry, study.folder).settings.front().spec, entry,
                        study.folder)
      .method;
}

}  // namespace calibar
