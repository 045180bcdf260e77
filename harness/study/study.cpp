#include "calibar/harness/study/study.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <sstream>

#include "calibar/estimators/estimate.hpp"
#include "calibar/harness/specs/options.hpp"
#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/study/shipped.hpp"
#include "calibar/harness/study/toml_text.hpp"

namespace calibar {
namespace {

constexpr int kMostParents = 8;

Place place_of(const toml::source_region& source) {
  return {source.path ? *source.path : "", source.begin.line};
}

/// With what it extends merged in. A key of the file replaces its parent's, whole.
toml::table load(std::string_view text, const Path& file, int parents = 0) {
  toml::table table = parse_toml(text, file);
  const toml::node* extends = table.get("extends");
  if (extends == nullptr) return table;
  const Place place = place_of(extends->source());
  if (!extends->is_string()) throw Error(place, "extends must be the name of a study");
  if (parents == kMostParents) throw Error(place, "the studies extend each other in a circle");
  const Path parent_file = find_study(extends->as_string()->get(), file.parent_path(), place);
  toml::table parent = load(read_file(parent_file, kMostStudyBytes), parent_file, parents + 1);
  parent.erase("name");
  if (table.contains("lengths")) parent.erase("lengths_in_tau");
  if (table.contains("lengths_in_tau")) parent.erase("lengths");
  for (auto&& [key, value] : parent) table.insert(key, std::move(value));
  table.erase("extends");
  return table;
}

std::string scalar_text(const toml::node& node, std::string_view key) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* integer = node.as_integer()) return std::to_string(integer->get());
  if (const auto* number = node.as_floating_point()) return fmt::format("{}", number->get());
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  throw Error(place_of(node.source()), in_quotes(key) + " must be a number, text or a list of those");
}

/// The values of a table, without the lists of tables named in `nested`.
Spec spec_of(const toml::table& table, std::string type, const Strings& nested = {}) {
  Spec spec{.type = std::move(type), .place = place_of(table.source())};
  for (const auto& [key, node] : table) {
    if (contains(nested, key.str())) continue;
    Setting setting{.list = node.is_array(), .place = place_of(node.source())};
    if (!nested.empty() && (node.is_table() || node.is_array_of_tables()))
      throw Error(setting.place, unknown_name("table", key.str(), nested));
    if (const auto* array = node.as_array()) {
      for (const toml::node& element : *array) setting.values.push_back(scalar_text(element, key.str()));
    } else {
      setting.values.push_back(scalar_text(node, key.str()));
    }
    if (setting.values.empty()) throw Error(setting.place, in_quotes(key.str()) + " is an empty list");
    spec.settings.emplace(key.str(), setting);
  }
  return spec;
}

std::vector<const toml::table*> tables_of(const toml::table& parent, std::string_view key) {
  const toml::node* node = parent.get(key);
  if (node == nullptr) return {};
  std::vector<const toml::table*> tables;
  if (const auto* array = node->as_array()) {
    for (const toml::node& element : *array) tables.push_back(element.as_table());
  }
  if (!node->is_array() || std::ranges::count(tables, nullptr) > 0) {
    throw Error(place_of(node->source()),
                fmt::format("each {0} must be a table with double brackets, as in [[{0}]]", key));
  }
  return tables;
}

std::vector<Spec> typed_specs(const toml::table& table, const std::string& key) {
  std::vector<Spec> specs;
  for (const toml::table* element : tables_of(table, key)) {
    Spec& spec = specs.emplace_back(spec_of(*element, key));
    if (key == "analysis" && spec.settings.contains("formula"))
      spec.settings.try_emplace("type", Setting{{"formula"}, false, spec.place});
    const auto type = spec.settings.extract("type");
    if (!type || type.mapped().list)
      throw Error(spec.place, fmt::format("each [[{}]] needs one type; `calibar list` shows them", key));
    spec.type = type.mapped().values.front();
    spec.place = type.mapped().place;
  }
  return specs;
}

std::vector<Option> study_options(const Path& file) {
  using namespace option;  // NOLINT(google-build-using-namespace)
  return with_lengths({integer("format", "1", "", 1), text("name", file.stem(), ""),
                       optional(text("description", "", "")), integer("seed", "1", "", 0, kLargestSeed),
                       optional(integer("runs", "", "", 1)), optional(integer("trials", "", "", 1)),
                       optional(number("precision", "", "", 1e-6, 0.1)),
                       optional(integer("max_runs", "", "", 1)),
                       list_of(number("levels", number_text(kOneSigmaLevel), "", kLeastLevel, kMostLevel)),
                       list_of(text("observables", "mean", ""))});
}

void check_format(const toml::table& table) {
  const toml::node* format = table.get("format");
  if (format != nullptr && format->value_or(0.0) > kStudyFormat) {
    throw Error(
        place_of(format->source()),
        fmt::format("the study has format {}, and this calibar reads up to format {}; use a newer calibar",
                    format->value_or(0.0), kStudyFormat));
  }
}

void put_text(const toml::table& table, Study& study) {
  study.toml = toml_text(table, study.place.file);
  std::ostringstream json;
  json << toml::json_formatter(table);
  study.json = json.str();
}

Study study_of(toml::table table, const Path& file) {
  check_format(table);
  Study study;
  study.place = {file};
  study.folder = std::filesystem::absolute(file).parent_path();
  Spec top = spec_of(table, "study", {"generator", "estimator", "analysis", "expect", "figure"});
  top.place = study.place;
  const Settings settings(top, study_options(file));
  study.name = settings.text("name");
  study.description = joined(settings.list("description"), "");
  study.seed = settings.integer("seed");
  study.lengths = lengths_of(settings);
  if (settings.has("runs")) study.runs = settings.integer("runs");
  if (settings.has("trials")) study.trials = settings.integer("trials");
  if (settings.has("precision")) study.precision = settings.number("precision");
  if (settings.has("max_runs")) study.max_runs = settings.integer("max_runs");
  if (study.runs && study.trials > study.runs)
    throw Error(settings.place("trials"), fmt::format("trials cannot exceed runs, which is {}", *study.runs));
  for (const std::string& level : settings.list("levels")) {
    if (std::ranges::count(settings.list("levels"), level) > 1)
      throw Error(settings.place("levels"), "levels holds " + level + " twice");
    study.levels.push_back(parse_number(level).value());
  }
  study.observables = {settings.list("observables"), true, settings.place("observables")};
  study.generators = typed_specs(table, "generator");
  if (study.generators.empty()) throw Error(study.place, "the study has no [[generator]]");
  study.estimators = typed_specs(table, "estimator");
  study.analyses = typed_specs(table, "analysis");
  if (study.estimators.empty() && study.analyses.empty())
    throw Error(study.place, "the study has no [[estimator]]");
  if (!study.analyses.empty() && !settings.given("observables")) study.observables.values.clear();
  for (const toml::table* expect : tables_of(table, "expect"))
    study.expectations.push_back(spec_of(*expect, "expect"));
  for (const toml::table* figure : tables_of(table, "figure")) {
    study.figures.push_back({spec_of(*figure, "figure", {"panel"}), {}});
    for (const toml::table* panel : tables_of(*figure, "panel"))
      study.figures.back().panels.push_back(spec_of(*panel, "panel"));
  }
  table.insert("format", 1);
  table.insert("name", study.name);
  put_text(table, study);
  return study;
}

/// A number is written as one, if it then reads back as the same text.
void append_value(const std::string& text, toml::array& values) {
  std::int64_t whole = 0;
  std::from_chars(text.data(), text.data() + text.size(), whole);
  const double number = parse_number(text).value_or(0);
  if (text == std::to_string(whole)) return values.push_back(whole);
  text == number_text(number) ? values.push_back(number) : values.push_back(text);
}

void put_settings(const std::map<std::string, Setting>& settings, toml::table& table) {
  for (const auto& [key, setting] : settings) {
    toml::array values;
    for (const std::string& value : setting.values) append_value(value, values);
    if (setting.list) table.insert_or_assign(key, values);
    if (!setting.list) table.insert_or_assign(key, values.front());
  }
}

/// Adds the specs to the list of tables under this key.
void append_tables(const std::vector<Spec>& specs, const std::string& key, toml::table& parent) {
  for (const Spec& spec : specs) {
    toml::table table;
    if (contains({"generator", "estimator", "analysis"}, key)) table.insert("type", spec.type);
    put_settings(spec.settings, table);
    // What is no list is refused later.
    if (toml::array* list = parent.insert(key, toml::array()).first->second.as_array())
      list->push_back(table);
  }
}

void apply_changes(const StudyChanges& changes, toml::table& table) {
  const double before = table["runs"].value_or(0.0);
  for (const auto& [key, other] : {std::pair("lengths", "lengths_in_tau"), {"lengths_in_tau", "lengths"}}) {
    if (changes.keys.contains(key)) table.erase(other);
  }
  put_settings(changes.keys, table);
  if (!changes.generators.empty()) {
    // If only its generators have lengths, new ones take those of the first.
    const bool has_lengths = table.contains("lengths") || table.contains("lengths_in_tau");
    for (const char* key : {"lengths", "lengths_in_tau"}) {
      if (const toml::node* own = table["generator"][0][key].node(); own != nullptr && !has_lengths)
        table.insert(key, *own);
    }
    table.erase("generator");
  }
  if (!changes.estimators.empty()) table.erase("estimator");
  append_tables(changes.generators, "generator", table);
  append_tables(changes.estimators, "estimator", table);
  const double runs = table["runs"].value_or(0.0);
  const auto scale_trials = [&](toml::table& owner) {
    if (const double trials = owner["trials"].value_or(0.0);
        trials >= 1 && trials <= before && runs >= 1 && runs <= option::kLarge)
      owner.insert_or_assign("trials", static_cast<std::int64_t>(std::ceil(trials * runs / before)));
  };
  if (runs != before && !changes.keys.contains("trials")) scale_trials(table);
  if (toml::array* own = table["estimator"].as_array();
      runs != before && changes.estimators.empty() && own != nullptr && own->is_array_of_tables()) {
    for (toml::node& estimator : *own) scale_trials(*estimator.as_table());
  }
  append_tables(changes.added_estimators, "estimator", table);
}

template <typename Number>
std::vector<Number> ascending(const Settings& settings, const std::string& key) {
  std::vector<Number> numbers;
  for (const std::string& text : settings.list(key))
    numbers.push_back(static_cast<Number>(parse_number(text).value()));
  std::ranges::sort(numbers);
  if (const auto twice = std::ranges::adjacent_find(numbers); twice != numbers.end())
    throw Error(settings.place(key), fmt::format("{} holds {} twice", key, *twice));
  return numbers;
}

}  // namespace

void rewrite_text(Study& study) {
  toml::table table = parse_toml(study.toml, study.place.file);
  for (const char* key : {"observables", "generator", "estimator", "analysis", "expect", "figure"})
    table.erase(key);
  if (!study.observables.values.empty()) put_settings({{"observables", study.observables}}, table);
  append_tables(study.generators, "generator", table);
  append_tables(study.estimators, "estimator", table);
  append_tables(study.analyses, "analysis", table);
  append_tables(study.expectations, "expect", table);
  for (const auto& [figure, panels] : study.figures) {
    append_tables({figure}, "figure", table);
    append_tables(panels, "panel", *table["figure"].as_array()->back().as_table());
  }
  put_text(table, study);
}

bool is_top_level_key(const std::string& key) {
  return std::ranges::count(study_options({}), key, &Option::name) > 0;
}

std::vector<Path> files_named_in(const Study& study) {
  std::vector<Path> files = {study.place.file};
  for (const std::vector<Spec>* specs : {&study.generators, &study.estimators, &study.analyses}) {
    for (const Spec& spec : *specs)
      std::ranges::copy(files_named_in(spec, study.folder), std::back_inserter(files));
  }
  return files;
}

Study read_study(const Path& file, const StudyChanges& changes) {
  return parse_study(with_error_kind(ErrorKind::file, [&] { return read_file(file, kMostStudyBytes); }), file,
                     changes);
}

Study parse_study(std::string_view text, const Path& file, const StudyChanges& changes) {
  return with_error_kind(ErrorKind::study, [&] {
    toml::table table = load(text, file);
    apply_changes(changes, table);
    return study_of(std::move(table), file);
  });
}

std::vector<Option> with_lengths(std::vector<Option> options) {
  using namespace option;  // NOLINT(google-build-using-namespace)
  options.push_back(optional(list_of(integer("lengths", "", "", 1))));
  options.push_back(optional(list_of(number("lengths_in_tau", "", "", 1e-9, kLarge))));
  options.push_back(optional(integer("max_length", "", "", 1)));
  return options;
}

Lengths lengths_of(const Settings& settings) {
  return {ascending<std::size_t>(settings, "lengths"), ascending<double>(settings, "lengths_in_tau"),
          settings.has("max_length") ? std::optional(settings.integer("max_length")) : std::nullopt,
          settings.place("lengths_in_tau")};
}

}  // namespace calibar
