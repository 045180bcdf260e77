// From a spec to the thing it names.
#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/catalogue.hpp"

namespace calibar {

/// What a generator with a lattice calls its energy per site.
inline constexpr const char* kEnergyChannel = "e";

std::optional<std::size_t> find_channel(const std::string& name, const Generator& generator);

std::vector<GeneratorEntry> standard_generators();
/// The standard generators that resemble what people run.
std::vector<GeneratorEntry> realistic_generators();
std::vector<GeneratorEntry> vector_generators();
std::vector<EstimatorEntry> standard_estimators();
std::vector<ObservableEntry> standard_observables();
std::vector<AnalysisEntry> standard_analyses();

/// `kind` is for the message if there is none. A later entry hides an earlier one of the same name, so a
/// program's own entries keep working when calibar comes to use their names.
template <typename Entry>
const Entry& find_entry(const std::vector<Entry>& entries, const Spec& spec, std::string_view kind) {
  const Entry* found = nullptr;
  Strings names;
  for (const Entry& entry : entries) {
    if (names.emplace_back(entry.name) == spec.type) found = &entry;
  }
  if (found == nullptr) throw Error(ErrorKind::option, spec.place, unknown_name(kind, spec.type, names));
  return *found;
}

template <typename Entry>
auto make_from(const Entry& entry, const Settings& settings, const auto&... more) {
  try {
    return entry.make(settings, more...);
  } catch (const std::invalid_argument& error) {
    // A message that starts with a key points at that key's line.
    const std::string message = error.what();
    throw Error(settings.place(message.substr(0, message.find(' '))),
                cut_short(settings.identity()) + ": " + cut_short(message, 400));
  }
}

const std::string& executable_hash();

template <typename Entry>
std::string version_of(const Entry& entry, const Settings& settings) {
  return entry.version ? entry.version(settings) : executable_hash();
}

/// `definition`, or `label = definition`.
struct ObservableName {
  std::string label;
  std::string definition;

  explicit ObservableName(std::string_view text);
  /// A formula has a bracket before any colon, and a spec has none.
  [[nodiscard]] bool is_formula() const { return definition.find('(') < definition.find(':'); }
};

struct BoundAnalysis;

/// What a row of the summary scores.
enum class RowKind { value, region, band, p_value };

struct NamedQuantity : Quantity {
  std::string label;
  std::string identity;
  std::string version;
  /// These are set for a row of an analysis, which has no observable.
  std::shared_ptr<const BoundAnalysis> analysis = {};
  RowKind kind = RowKind::value;
  std::size_t output = 0;
  bool is_opaque = false;
  /// This channel holds each run's own truth. Estimates are then measured from it, and `truth` is 0.
  std::optional<std::size_t> truth_channel = {};
};

/// The definition is a spec from the catalogue, or a formula.
NamedQuantity make_quantity(const Catalogue& catalogue, std::string_view text, const Place& place,
                            const Generator& generator);

}  // namespace calibar
