#include "calibar/harness/catalogue/lookup.hpp"

#include <fmt/core.h>

#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/catalogue/spec.hpp"
#include "calibar/harness/catalogue/versions.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {
namespace {

/// A formula has a bracket before any colon.
bool is_formula(std::string_view definition) { return definition.find('(') < definition.find(':'); }

}  // namespace

Catalogue standard_catalogue() {
  return with_version_numbers({standard_generators(), standard_estimators(), standard_observables()});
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
  const Spec spec = is_formula(name.definition)
                        ? Spec{"formula", {{"text", {{name.definition}, false, place}}}, place}
                        : parse_spec(name.definition, place);
  const ObservableEntry& entry = find_entry(catalogue.observables, spec, "observable");
  const Settings settings(spec, entry.options);
  NamedQuantity quantity{make_from(entry, settings, generator), name.label, settings.identity(),
                         version_of(entry, settings)};
  Spec without_channel = spec;
  without_channel.settings.erase("channel");
  quantity.observable.name = is_formula(name.definition) ? name.definition : spec_text(without_channel);
  return quantity;
}

}  // namespace calibar
