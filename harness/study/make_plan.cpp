// From a study to its plan: the sweeps are spelled out, the names bound, and the whole is checked.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/catalogue/common_keys.hpp"
#include "calibar/harness/specs/options.hpp"
#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/study/effort.hpp"
#include "calibar/harness/study/plan.hpp"
#include "calibar/harness/study/rows.hpp"
#include "calibar/harness/study/table_keys.hpp"
#include "calibar/harness/system/machine.hpp"

namespace calibar {
namespace {

constexpr double kMostRows = 1e6;

/// Why a summary cannot have so many rows; empty if it can.
std::string excess_of(double rows) {
  if (rows > kMostRows) return fmt::format("summary.csv would have more than {} rows", kMostRows);
  // Asking for the memory takes time, which a small study need not spend.
  if (rows < kMostRows / 100 || kUsualBytesPerRow * rows <= usable_memory()) return "";
  return fmt::format("its {} rows need about {} of memory, and there is {}", rows,
                     bytes_text(kUsualBytesPerRow * rows), bytes_text(usable_memory()));
}

void check_size(double rows, const Place& place) {
  if (const std::string excess = excess_of(rows); !excess.empty())
    throw Error(place, "the grid is too large: " + excess);
}

/// What the generator's own table says takes the place of what the study does.
std::vector<std::size_t> lengths_for(const PlannedGenerator& generator, const Lengths& own,
                                     const Study& study) {
  const Lengths& stated = own.empty() ? study.lengths : own;
  if (stated.empty()) throw Error(study.place, "the study needs the key 'lengths': a list of series lengths");
  const std::string name = in_quotes(generator.label);
  std::set<double> lengths(stated.in_measurements.begin(), stated.in_measurements.end());
  for (const double span : stated.in_tau) {
    const std::optional<double> tau = generator.source->tau_exp(0);
    if (!tau)
      throw Error(stated.place,
                  fmt::format("lengths_in_tau needs an exact correlation time, and that of {} is "
                              "not known; give it `lengths`",
                              name));
    lengths.insert(length_for(span, *tau));
  }
  for (const auto& most : {own.most, study.lengths.most}) {
    if (most) lengths.erase(lengths.upper_bound(static_cast<double>(*most)), lengths.end());
  }
  if (lengths.empty()) throw Error(own.place, fmt::format("every length of {} is beyond max_length", name));
  if (*lengths.begin() < 1 || *lengths.rbegin() > option::kLarge)
    throw Error(
        stated.place,
        fmt::format(
            "lengths_in_tau gives {} runs of {} to {} measurements, and a length must be from 1 to {}", name,
            *lengths.begin(), *lengths.rbegin(), option::kLarge));
  return {lengths.begin(), lengths.end()};
}

/// The settings that `ensembles` asks for, side by side.
PlannedGenerator plan_ensembles(const Labelled& one, const Study& study, const Catalogue& catalogue) {
  PlannedGenerator whole;
  std::string stream;
  for (const Labelled& member : one.ensembles) {
    const BoundGenerator bound = bind_generator(member.spec, catalogue, study.folder);
    if (!bound.truth_channels.empty())
      throw Error(one.spec.place, "ensembles would each draw another truth, so they cannot share a trial");
    const auto append = [&](std::string& text, const std::string& own) {
      text += fmt::format("{}{} as {}", text.empty() ? "" : " beside ", own, member.label);
    };
    append(whole.identity, bound.identity);
    append(whole.version, bound.version);
    stream += bound.stream + "\n";
    whole.is_opaque = whole.is_opaque || bound.is_opaque;
    if (const auto stored = bound.source->extent();
        stored && !whole.ensembles.empty() &&
        bound.identity == bind_generator(one.ensembles[0].spec, catalogue, study.folder).identity)
      throw Error(
          one.spec.place,
          "the ensembles would be the same stored runs; give `path` a list, and say ensembles = \"path\"");
    whole.ensembles.push_back({member.label, bound.source});
  }
  whole.source = side_by_side(whole.ensembles);
  whole.seed = hash_of_parts({"ensembles", std::to_string(study.seed), stream});
  return whole;
}

PlannedGenerator plan_setting(const Labelled& one, const Study& study, const Catalogue& catalogue) {
  return one.ensembles.empty() ? plan_generator(one.spec, catalogue, study.seed, study.folder)
                               : plan_ensembles(one, study, catalogue);
}

PlannedGenerator bound_generator(const Labelled& one, const Settings& table, const Study& study,
                                 const Catalogue& catalogue, StudyRows& rows) {
  PlannedGenerator generator = plan_setting(one, study, catalogue);
  generator.label = one.label;
  generator.lengths = lengths_for(generator, lengths_of(table), study);
  check_extent(generator, study.runs.value_or(1), generator.lengths.back(), one.spec.place);
  const auto extent = generator.source->extent();
  if (extent) generator.runs_in_stock = extent->runs;
  generator.is_stationary = generator.source->is_stationary();
  const GeneratorPtr twin = generator.source->in_equilibrium();
  generator.has_independent_runs = generator.is_stationary || (twin && twin->is_stationary());
  generator.is_costly = generator.is_users_own() ||
                        std::ranges::any_of(generator.ensembles, [](const EnsembleSource& ensemble) {
                          return ensemble.generator->lattice().has_value();
                        });
  generator.stated_lengths = generator.lengths;
  rows.bind(table, generator);
  return generator;
}

/// The rows of the summary that one setting of a generator would give.
double rows_of(const Labelled& one, const Settings& table, const Study& study, const Catalogue& catalogue) {
  StudyRows rows(study, catalogue);
  const PlannedGenerator generator = bound_generator(one, table, study, catalogue, rows);
  const auto is_bound = [&](std::size_t i) { return std::ranges::binary_search(generator.observables, i); };
  std::size_t count = std::ranges::count_if(generator.quantities, has_own_error_bars);
  for (const Spec& spec : study.estimators) {
    if (spec.type == kOwnErrorBars) continue;
    const auto [common, settings] = estimator_table(spec, estimator_entry_for(spec, catalogue), study.folder);
    count += settings.size() * common.list("repeats").size() *
             std::ranges::count_if(rows.chosen(common, false), is_bound);
  }
  return static_cast<double>(count * generator.lengths.size() * study.levels.size());
}

/// Binding the outputs of analyses to a long sweep can take minutes and gigabytes. So a study is refused at
/// once if it is too large even with no more rows for each setting than the first or the last of its table
/// has.
void foresee_size(const Study& study, const Catalogue& catalogue) {
  constexpr std::size_t kFewSettings = 4;
  if (study.analyses.empty()) return;
  std::vector<std::pair<SweptTable, double>> sweeps;
  double rows = 0;
  for (const Spec& spec : study.generators) {
    SweptTable table = generator_table(spec, catalogue);
    if (table.settings.size() <= kFewSettings) continue;
    const double first = rows_of(table.settings.front(), table.common, study, catalogue);
    rows += first * static_cast<double>(table.settings.size());
    sweeps.emplace_back(std::move(table), first);
  }
  if (excess_of(rows).empty()) return;
  for (const auto& [table, first] : sweeps)
    rows -= std::max(0.0, first - rows_of(table.settings.back(), table.common, study, catalogue)) *
            static_cast<double>(table.settings.size());
  check_size(rows, study.place);
}

void add_generators(Plan& plan, const Catalogue& catalogue, StudyRows& rows) {
  std::set<std::string> labels;
  for (const Spec& spec : plan.study.generators) {
    const SweptTable table = generator_table(spec, catalogue);
    for (const Labelled& one : table.settings) {
      if (!labels.insert(one.label).second)
        throw Error(spec.place, fmt::format("the generator {} appears twice", in_quotes(one.label)));
      plan.generators.push_back(bound_generator(one, table.common, plan.study, catalogue, rows));
    }
  }
}

void check_estimator(const Plan& plan, const PlannedEstimator& estimator, const Place& repeats) {
  const std::string name = in_quotes(estimator.label);
  if (estimator.needs_runs && estimator.repeats < 2)
    throw Error(repeats, name + " needs repeats of 2 or more");
  for (std::size_t g = 0; g < plan.generators.size(); ++g) {
    if (estimator.repeats > 1 && !plan.generators[g].truth_channels.empty())
      throw Error(repeats, fmt::format("each run of {} has a truth of its own, so repeats must be 1",
                                       in_quotes(plan.generators[g].label)));
    if (estimator.repeats > most_runs(plan, g))
      throw Error(repeats, fmt::format("repeats cannot exceed runs, which is {}{}",
                                       plan.study.runs ? "" : "at most ", most_runs(plan, g)));
  }
  for (const std::size_t i : estimator.observables) {
    if (estimator.method.needs_smooth && !plan.quantity(i).analysis &&
        !plan.quantity(i).observable.smooth()) {
      throw Error(
          estimator.place,
          fmt::format("{} works only for smooth functions of means, and {} is not one; give this estimator "
                      "`observables = [...]` without it",
                      name, in_quotes(plan.observables[i])));
    }
  }
  for (const PlannedEstimator& other : plan.estimators) {
    if (other.label == estimator.label &&
        (other.repeats == estimator.repeats || other.identity != estimator.identity)) {
      throw Error(estimator.place, fmt::format("the estimator {} appears twice", name));
    }
  }
}

/// Runs that share a length between them need references at their own.
void add_run_lengths(Plan& plan, const PlannedEstimator& estimator, const Place& repeats) {
  for (PlannedGenerator& generator : plan.generators) {
    std::set<std::size_t> own;
    for (const std::size_t n : generator.stated_lengths) {
      if (estimator.run_length(n) < 2 || !own.insert(estimator.run_length(n)).second)
        throw Error(repeats, fmt::format("the length {} is too short to be shared among {} runs", n,
                                         estimator.repeats));
    }
    own.insert(generator.lengths.begin(), generator.lengths.end());
    generator.lengths.assign(own.begin(), own.end());
  }
}

void add_estimators(Plan& plan, const Spec& spec, const Catalogue& catalogue, const StudyRows& rows) {
  const bool is_own = spec.type == kOwnErrorBars && rows.any_with_own_error_bars();
  const EstimatorEntry entry = is_own ? own_error_bars() : estimator_entry_for(spec, catalogue);
  const SweptTable table = estimator_table(spec, entry, plan.study.folder);
  static const std::vector<EstimatorEntry> built_in = standard_estimators();
  for (const Labelled& one : table.settings) {
    PlannedEstimator estimator{bind_estimator(one.spec, entry, plan.study.folder), one.label};
    estimator.equal_cost = table.common.choice<bool>("equal_cost");
    estimator.is_users_own =
        entry.is_opaque || std::ranges::count(built_in, entry.name, &EstimatorEntry::name) == 0;
    estimator.assumes = table.common.list("assumes");
    estimator.observables = rows.chosen(table.common, is_own);
    estimator.place = spec.place;
    if (table.common.has("trials")) estimator.trials = table.common.integer("trials");
    if (plan.study.runs && estimator.trials > plan.study.runs)
      throw Error(table.common.place("trials"),
                  fmt::format("trials cannot exceed runs, which is {}", *plan.study.runs));
    for (const std::string& repeats : table.common.list("repeats")) {
      estimator.repeats = std::stoull(repeats);
      check_estimator(plan, estimator, table.common.place("repeats"));
      if (estimator.equal_cost) add_run_lengths(plan, estimator, table.common.place("repeats"));
      plan.estimators.push_back(estimator);
    }
  }
}

Plan plan_of_study(Study study, const Catalogue& catalogue) {
  constexpr std::size_t kUsualBudget = 256'000, kFewestTrialsInBudget = 16'000;
  Plan plan{std::move(study), {}, {}, {}};
  plan.max_runs = plan.study.max_runs.value_or(kUsualBudget);
  StudyRows rows(plan.study, catalogue);
  foresee_size(plan.study, catalogue);
  add_generators(plan, catalogue, rows);
  plan.observables = rows.labels();
  for (PlannedGenerator& generator : plan.generators) generator.quantities.resize(plan.observables.size());
  std::vector<Spec> estimators = plan.study.estimators;
  if (estimators.empty() && rows.any_for_estimators())
    throw Error(plan.study.place, "the study has no [[estimator]]");
  if (rows.any_with_own_error_bars() && std::ranges::count(estimators, kOwnErrorBars, &Spec::type) == 0)
    estimators.push_back({kOwnErrorBars, {}, plan.study.place});
  for (const Spec& spec : estimators) {
    add_estimators(plan, spec, catalogue, rows);
    check_size(static_cast<double>(plan.cells() * plan.study.levels.size()), spec.place);
  }
  if (plan.cells() == 0)
    throw Error(plan.study.place, "no generator and estimator have an observable in common");
  for (const PlannedEstimator& estimator : plan.estimators) {
    if (!plan.study.max_runs)
      plan.max_runs = std::max(plan.max_runs, kFewestTrialsInBudget * estimator.repeats);
  }
  count_runs(plan);
  return plan;
}

}  // namespace

Plan make_plan(Study study, const Catalogue& catalogue) {
  return with_error_kind(ErrorKind::study, [&] { return plan_of_study(std::move(study), catalogue); });
}

std::vector<NamedQuantity> observables_on(const Spec& generator, const Study& study,
                                          const Catalogue& catalogue) {
  const GeneratorPtr source =
      plan_setting(generator_table(generator, catalogue).settings.front(), study, catalogue).source;
  static_cast<void>(source->channels());  // a simulator that fails must not pass for one that lacks a channel
  std::vector<NamedQuantity> found;
  for (const std::string& text : study.observables.values) {
    try {
      found.push_back(make_quantity(catalogue, text, study.observables.place, *source));
    } catch (const Error&) {
      // It needs what this generator lacks.
    }
  }
  return found;
}

PlannedGenerator plan_generator(const Spec& spec, const Catalogue& catalogue, std::uint64_t study_seed,
                                const Path& folder) {
  const BoundGenerator bound = bind_generator(spec, catalogue, folder);
  PlannedGenerator planned{spec_text(spec),
                           bound.identity,
                           bound.version,
                           bound.source,
                           hash_of_parts({"series", std::to_string(study_seed), bound.stream}),
                           bound.is_opaque};
  planned.ensembles = {{"1", bound.source}};
  planned.truth_channels = bound.truth_channels;
  return planned;
}

void check_extent(const PlannedGenerator& generator, std::size_t runs, std::size_t length,
                  const Place& place) {
  const auto extent = generator.source->extent();
  if (extent && (runs > extent->runs || length > extent->length)) {
    throw Error(place, fmt::format("{} has {} of length {}, which is too few for {} of length {}",
                                   in_quotes(generator.label), counted(extent->runs, "run"), extent->length,
                                   counted(runs, "run"), length));
  }
}

}  // namespace calibar
