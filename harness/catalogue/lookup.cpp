#include "calibar/harness/catalogue/lookup.hpp"

#include <algorithm>
#include <cctype>

#include <fmt/core.h>

#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/catalogue/versions.hpp"
#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {
namespace {

/// The text with each channel's name or number put inside a mean, as a user who wrote a/b or 1/2 meant it. It
/// is empty if anything else stands between the signs.
std::string as_means(std::string_view text, const Strings& channels) {
  constexpr std::string_view kSigns = "+-*/^() ";
  std::string formula;
  bool has_mean = false;
  while (!text.empty()) {
    std::string word(text.substr(0, std::max<std::size_t>(1, text.find_first_of(kSigns))));
    text.remove_prefix(word.size());
    if (word.size() > 1 && word[0] == '$') word.erase(0, 1);
    if (contains({"std", "sd", "var"}, word) && text.starts_with('(') && text.ends_with(')')) {
      const std::string mean = as_means(text.substr(1, text.size() - 2), channels);
      if (!formula.empty() || mean.find(')') + 1 != mean.size() || mean.empty()) return "";
      return fmt::format("{}({}^2) - {}^2)", word == "var" ? "" : "sqrt", mean.substr(0, mean.size() - 1),
                         mean);
    }
    const bool is_channel = contains(channels, word) && !formula.ends_with('^');
    if (!is_channel && kSigns.find(word[0]) == std::string_view::npos && !parse_number(word) &&
        !text.starts_with('('))
      return "";
    has_mean = has_mean || is_channel;
    formula += !is_channel                                              ? word
               : std::isalpha(static_cast<unsigned char>(word[0])) != 0 ? "mean(" + word + ")"
                                                                        : "mean({" + word + "})";
  }
  return has_mean ? formula : "";
}

}  // namespace

Catalogue standard_catalogue() {
  Catalogue catalogue{standard_generators(), standard_estimators(), standard_observables(),
                      standard_analyses()};
  const auto mark_opaque = [](auto&... lists) {
    (std::ranges::for_each(lists, [](auto& entry) { entry.is_opaque = entry.name == "external"; }), ...);
  };
  mark_opaque(catalogue.generators, catalogue.estimators, catalogue.observables, catalogue.analyses);
  return with_version_numbers(std::move(catalogue));
}

const std::string& executable_hash() {
  static const std::string hash = fmt::format("{:016x}", hash_of(read_file("/proc/self/exe")));
  return hash;
}

ObservableName::ObservableName(std::string_view text) : label(trimmed(text)), definition(label) {
  const std::size_t sign = text.find_first_of("=:(");
  if (sign == std::string_view::npos || text[sign] != '=' || trimmed(text.substr(0, sign)).empty()) return;
  label = trimmed(text.substr(0, sign));
  definition = trimmed(text.substr(sign + 1));
}

NamedQuantity make_quantity(const Catalogue& catalogue, std::string_view text, const Place& place,
                            const Generator& generator) {
  const ObservableName name(text);
  const bool is_known =
      std::ranges::count(catalogue.observables, name.definition, &ObservableEntry::name) > 0;
  if (!is_known && name.definition.find("mean") == std::string::npos) {
    if (const std::string formula = as_means(name.definition, generator.channels()); !formula.empty())
      throw Error(place, fmt::format("an observable is made of means, so for {} write {}",
                                     in_quotes(name.definition), in_quotes(formula)));
  }
  const Spec spec = name.is_formula() ? Spec{"formula", {{"text", {{name.definition}, false, place}}}, place}
                                      : parse_spec(name.definition, place);
  const ObservableEntry& entry = find_entry(catalogue.observables, spec, "observable");
  const Settings settings(spec, entry.options);
  NamedQuantity quantity{make_from(entry, settings, generator), name.label, settings.identity(),
                         version_of(entry, settings)};
  quantity.is_opaque = entry.is_opaque;
  Spec without_channel = spec;
  without_channel.settings.erase("channel");
  quantity.observable.name = name.is_formula() ? name.definition : spec_text(without_channel);
  return quantity;
}

}  // namespace calibar
