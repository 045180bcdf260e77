#include "calibar/harness/analyze/options.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "calibar/harness/adapters/user_runs.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/catalogue/analyses.hpp"
#include "calibar/harness/catalogue/common_keys.hpp"
#include "calibar/harness/specs/options.hpp"
#include "calibar/harness/specs/spec.hpp"

namespace calibar {
namespace {

/// Any closer to 0 or 1, rounding would leave a band or a region without its quantile.
constexpr double kClosestLevel = 1e-12;

/// A checked value, as a field of this type holds it.
template <typename Field>
void assign(Field& field, const Settings& settings, const std::string& key) {
  if constexpr (std::is_same_v<Field, Strings>) {
    std::ranges::copy(settings.list(key), std::back_inserter(field));
  } else if constexpr (std::is_same_v<Field, Skip>) {
    field = parse_skip(settings.text(key));
  } else if constexpr (std::is_same_v<Field, bool>) {
    field = contains({"true", "yes"}, settings.text(key));
  } else if constexpr (std::is_same_v<Field, char>) {
    field = character_called(settings.text(key));
  } else if constexpr (std::is_same_v<Field, double>) {
    field = settings.number(key);
  } else if constexpr (std::is_integral_v<Field>) {
    field = settings.integer(key);
  } else if constexpr (requires {
                         field.emplace();
                         field.has_value();
                       }) {
    assign(field.emplace(), settings, key);
  } else {
    field = settings.text(key);
  }
}

/// An option that sets the field to which these members lead.
template <typename... Members>
AnalyzeOption sets(Option option, std::string value_name, Members... members) {
  option.optional = true;
  option.list = std::is_same_v<decltype((std::declval<AnalyzeCall&>().*....*members)), Strings&>;
  return {option, std::move(value_name), false,
          [members...](AnalyzeCall& call, const Settings& settings, const std::string& key) {
            assign((call.*....*members), settings, key);
          }};
}

AnalyzeOption for_files(AnalyzeOption option) {
  option.is_for_files = true;
  return option;
}

/// A flag that stands for an analysis, or for one of its keys. Its help and its bounds are those of the
/// entry.
template <typename... Members>
AnalyzeOption spells(const std::string& name, const std::string& type, const std::string& key,
                     std::string value_name, Members... members) {
  static const std::vector<AnalysisEntry> entries = standard_analyses();
  const auto takes_key = [&](const AnalysisEntry& entry) { return has_key(entry, key); };
  const AnalysisEntry& entry =
      type.empty() ? *std::ranges::find_if(entries, takes_key) : find_entry(entries, {type}, "analysis");
  Option option = key.empty() ? option::flag("", "", entry.summary)
                              : *std::ranges::find(entry.options, key, &Option::name);
  option.name = name;
  if (!key.empty() && key != name)
    option.help += fmt::format(". It is the key `{}` of the analysis {}", key, entry.name);
  AnalyzeOption row = sets(option, std::move(value_name), members...);
  row.type = type;
  row.key = key;
  row.get = [members...](const AnalyzeCall& call) -> Strings {
    static const AnalyzeCall usual;
    const auto& field = (call.*....*members);
    if (field == (usual.*....*members)) return {};
    if constexpr (std::is_same_v<decltype(field), const Strings&>) {
      return field;
    } else if constexpr (requires { field.has_value(); }) {
      return {fmt::format("{}", *field)};
    } else {
      return {fmt::format("{}", field)};
    }
  };
  return row;
}

using Call = AnalyzeCall;

Option words(const char* name, const char* help) { return option::text(name, "", help); }
Option on(const char* name, const char* help) { return option::flag(name, "", help); }

/// What is estimated, and what the columns and the files mean.
std::vector<AnalyzeOption> options_of_the_question() {
  using namespace option;  // NOLINT(google-build-using-namespace)
  return {
      sets(words("column",
                 "A column to analyze, by its name or by its number from 1. By default all are taken"),
           "C", &Call::columns),
      sets(words("observable",
                 "What is estimated in place of the mean: an observable such as median, or a formula such as "
                 "'mean(a)/mean(b)'"),
           "O", &Call::observables),
      sets(words("analysis",
                 "An analysis of the catalogue with its keys, as in finite-size-scaling:range=2.2..2.7"),
           "SPEC", &Call::analysis),
      sets(words("estimator", "An estimator in place of `recommended`, or all"), "SPEC", &Call::estimators),
      sets(words("skip",
                 "The burn-in to drop from each run: a number of rows, a share such as 10%, or what the rule "
                 "auto, mser, chodera or window finds. The default is auto, and 0 keeps all rows"),
           "N|RULE", &Call::skip),
      sets(on("force", "Gives the error bars that calibar withholds because they would be wrong"), "",
           &Call::force),
      sets(number("target-error", "",
                  "The error that is aimed for. Each answer then says whether the run is long enough, and "
                  "how long it should be",
                  1e-300),
           "X", &Call::target_error),
      sets(number("level", "", "The confidence level of the intervals; by default 0.6827, or one sigma"), "X",
           &Call::level),
      sets(words("weights",
                 "A column that weights every mean, a formula such as 'exp(bias / 2.494)', or duration for "
                 "the time until the next row"),
           "W", &Call::weights),
      sets(words("log-weights", "A column or a formula that gives the logarithm of the weights"), "W",
           &Call::log_weights),
      sets(words("periodic",
                 "A column that lives on a circle, as in phi=360 or phi=-pi:pi. A period alone holds for all "
                 "columns"),
           "C=PERIOD", &Call::periodic),
      sets(words("complex",
                 "Two columns that are the parts of one complex number, which are then called Z.re and Z.im"),
           "Z=RE,IM", &Call::complex),
      sets(words("sparse", "A column that is measured only on some rows, and is empty or NaN on the others"),
           "C", &Call::sparse),
      sets(words("vector", "A vector whose components are all columns, or those from one to another"),
           "NAME[=FIRST..LAST]", &Call::vectors),
      sets(words("index", "The column of a long table that numbers the components of its vectors"), "C",
           &Call::index),
      sets(words("chain",
                 "The column that divides the rows into runs, or none. By default it is one called chain"),
           "C", &Call::chain),
      sets(on("columns-are-runs", "Takes the columns as independent runs of one quantity"), "",
           &Call::columns_are_runs),
      for_files(
          sets(on("files-are-steps", "Takes each file as the vectors of one step, such as one configuration"),
               "", &Call::data, &DataFiles::are_steps)),
      for_files(sets(on("files-are-ensembles",
                        "Takes each file as an ensemble, called as the file is without its extensions"),
                     "", &Call::data, &DataFiles::are_ensembles)),
      sets(integer("size", "", "The side of the square lattice, for observables such as specific-heat", 2,
                   1e6),
           "N", &Call::size),
      sets(number("temperature", "", "The temperature of the run, for observables such as specific-heat",
                  1e-9),
           "X", &Call::temperature)};
}

std::vector<AnalyzeOption> spellings_of_analyses() {
  return {spells("fit", "fit", "model", "MODEL", &Call::fit, &FitTexts::model),
          spells("start", "fit", "start", "P=X", &Call::fit, &FitTexts::start),
          spells("prior", "fit", "prior", "P=X+-W", &Call::fit, &FitTexts::priors),
          spells("fit-range", "fit", "range", "LOW..HIGH", &Call::fit, &FitTexts::range),
          spells("fit-weights", "fit", "weights", "cross-fitted|diagonal|full|binned", &Call::fit,
                 &FitTexts::weights),
          spells("bin-length", "fit", "bin_length", "N", &Call::fit, &FitTexts::bin_length),
          spells("green-kubo", "green-kubo", "", "", &Call::green_kubo),
          spells("cross", "", "cross", "", &Call::cross),
          spells("diffusion", "diffusion", "", "", &Call::diffusion),
          spells("dt", "", "dt", "X", &Call::dt),
          spells("free-energy", "free-energy", "", "", &Call::free_energy),
          spells("reweight", "", "reweight", "ENERGY", &Call::curve, &CurveTexts::reweight),
          spells("exchange", "", "exchange", "", &Call::curve, &CurveTexts::exchange),
          spells("at", "", "at", "T", &Call::curve, &CurveTexts::at),
          spells("peak", "", "peak", "LOW..HIGH", &Call::curve, &CurveTexts::peak),
          spells("root", "", "root", "LOW..HIGH", &Call::curve, &CurveTexts::root),
          spells("degree", "", "degree", "N", &Call::curve, &CurveTexts::degree)};
}

/// How the files are read and the work is done, and what else it leaves.
std::vector<AnalyzeOption> options_of_the_work() {
  using namespace option;  // NOLINT(google-build-using-namespace)
  const std::vector<Option> reading = with_reading_keys({});
  const auto read = [&](const char* name, auto member) {
    const Option& key = *std::ranges::find(reading, name, &Option::name);
    return for_files(sets(key, key.words.empty() ? "LIST" : joined(key.words, "|"), &Call::reading, member));
  };
  return {
      sets(words("plot", "A folder for plots of the trace, the autocorrelation and other checks"), "DIR",
           &Call::plot),
      sets(words("report", "A file for one page with every column's verdict and plots"), "FILE",
           &Call::report),
      sets(on("calibrate",
              "Measures how often each estimator would cover on series like yours. By default all are tried"),
           "", &Call::calibrate),
      sets(integer("trials", "",
                   "The number of trials of the calibration; by default 100 to 1000, by the length", 20, 1e6),
           "N", &Call::trials),
      sets(integer("seed", "", "The seed of the methods that resample; by default 1", 0, 1e19), "N",
           &Call::seed),
      sets(integer("threads", "", "The number of threads; by default one for each core", 0, 1e6), "N",
           &Call::threads),
      read("table", &ReadOptions::tables),
      read("separator", &ReadOptions::separator),
      read("decimal", &ReadOptions::decimal),
      read("header", &ReadOptions::header),
      sets(integer("time-axis", "",
                   "The axis of an array along which time runs. In an .npy file it is by default the longer "
                   "of the first two",
                   0, 2),
           "N", &Call::reading, &ReadOptions::time_axis)};
}

}  // namespace

void AnalyzeOption::apply(const Strings& texts, AnalyzeCall& call) const {
  Option own = *this;
  own.name = replaced(spelled(name), "=", "");
  const Settings settings({"", {{own.name, {texts, texts.size() != 1}}}}, {own});
  with_error_kind(ErrorKind::option, [&] { set(call, settings, own.name); });
}

const std::vector<AnalyzeOption>& analyze_options() {
  static const std::vector<AnalyzeOption> options = [] {
    std::vector<AnalyzeOption> all;
    for (auto* part : {options_of_the_question, spellings_of_analyses, options_of_the_work})
      std::ranges::move(part(), std::back_inserter(all));
    return all;
  }();
  return options;
}

void check_options(const AnalyzeOptions& options, const Catalogue& catalogue) {
  const auto require = [](bool holds, const std::string& message) {
    if (!holds) throw Error(ErrorKind::option, message);
  };
  if (options.trials)
    require(options.calibrate,
            fmt::format("{} goes with {}", spelled("trials"), spelled_switch("calibrate")));
  require(options.target_error.value_or(1) > 0, "the target for the error must be positive");
  require(options.trials.value_or(20) >= 20, "a calibration needs at least 20 trials");
  require(options.level >= kClosestLevel && options.level <= 1 - kClosestLevel,
          "the confidence level must lie between 0 and 1, and at least 1e-12 from both");
  for (const std::string& text : options.estimators) {
    if (text == "all") continue;
    with_error_kind(ErrorKind::option, [&] {
      const Spec spec = parse_spec(text);
      static_cast<void>(Settings(spec, all_options(estimator_entry_for(spec, catalogue))));
    });
  }
}

std::optional<Spec> analysis_asked_for(const AnalyzeOptions& options, const Catalogue& catalogue) {
  const AnalyzeCall call{options};
  Spec spec = options.analysis.empty() ? Spec() : parse_spec(options.analysis);
  std::map<std::string, const AnalyzeOption*> flags;
  for (const AnalyzeOption& option : analyze_options()) {
    const Strings values = option.get ? option.get(call) : Strings();
    if (values.empty()) continue;
    if (!option.type.empty() && !spec.type.empty() && option.type != spec.type)
      throw Error(fmt::format("{} is for the analysis {}, and one call makes one analysis, which is {} here",
                              spelled(option.name), option.type, spec.type));
    if (!option.type.empty()) spec.type = option.type;
    if (option.key.empty()) continue;
    flags[option.key] = &option;
    if (!spec.settings.try_emplace(option.key, Setting{values, values.size() > 1}).second)
      throw Error(fmt::format("both {} and {} give the key `{}`", spelled("analysis"), spelled(option.name),
                              option.key));
  }
  if (spec.type.empty() && spec.settings.empty()) return {};
  if (spec.type.empty()) spec.type = "formula";
  const AnalysisEntry& chosen = find_entry(catalogue.analyses, spec, "analysis");
  for (const auto& [key, option] : flags) {
    if (has_key(chosen, key)) continue;
    Strings types;
    for (const AnalysisEntry& entry : catalogue.analyses) {
      if (has_key(entry, key)) types.push_back(entry.name);
    }
    throw Error(
        fmt::format("{} goes only with the analysis {}", spelled(option->name), joined(types, " or ")));
  }
  std::vector<Option> keys = chosen.options;
  for (const AnalyzeOption& option : analyze_options()) {
    const auto key = std::ranges::find(keys, option.key, &Option::name);
    if (option.type == spec.type && key != keys.end() && key->fallback.empty() && !key->optional &&
        !spec.settings.contains(key->name))
      throw Error(fmt::format("the analysis {} needs {}, or its key `{}`. {}", spec.type,
                              spelled(option.name), key->name, key->help));
  }
  // The observables give the formula, if the spec does not. Of the keys that every analysis takes in a study,
  // only this one means anything without a truth.
  for (Option& key : keys) key.optional |= key.name == "formula";
  keys.push_back(*std::ranges::find(keys_of_every_analysis(), "outputs", &Option::name));
  static_cast<void>(Settings(spec, keys));
  return spec;
}

}  // namespace calibar
