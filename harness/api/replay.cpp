#include "calibar/harness/api/replay.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "calibar/harness/api/pipeline.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/files/write_columns.hpp"
#include "calibar/harness/grid/analysed_runs.hpp"
#include "calibar/harness/records/joint_rows.hpp"

namespace calibar {
namespace {

/// The one of `labels` that `name` picks. No name is enough where there is no choice.
std::string pick(const Strings& labels, const std::string& name, const std::string& flag) {
  if (contains(labels, name)) return name;
  Strings all;
  Strings fitting;
  for (const std::string& label : labels) {
    if (contains(all, label)) continue;
    all.push_back(label);
    if (name.empty() || label_matches(label, name)) fitting.push_back(label);
  }
  if (fitting.empty()) throw Error(unknown_name("--" + flag, name, all));
  if (fitting.size() > 1) throw Error(fmt::format("choose with --{} from: {}", flag, joined(fitting, "  ")));
  return fitting.front();
}

template <typename Item>
Strings texts_of(const std::vector<Item>& items, const auto& text) {
  Strings texts;
  for (const Item& item : items) texts.push_back(text(item));
  return texts;
}

Plan plan_of_folder(const TrialChoice& choice, const Catalogue& catalogue, Monitor& monitor) {
  if (choice.seed)
    throw Error(fmt::format("a stored result has its own seed; {} goes with a study", spelled("seed")));
  Plan plan = make_plan(stored_study(choice.source), catalogue);
  const Versions stored = read_manifest(choice.source).versions;
  plan.adopt_changes(stored);
  if (plan.versions() != stored)
    monitor.note(
        "calibar or the study's files have changed since this result was made, so the trial may differ from "
        "the stored one");
  return plan;
}

Trial chosen_trial(const Plan& plan, const TrialChoice& choice, Monitor& monitor) {
  const auto label = [](const auto& item) { return item.label; };
  const PlannedGenerator& generator = *std::ranges::find(
      plan.generators, pick(texts_of(plan.generators, label), choice.generator, "generator"),
      &PlannedGenerator::label);
  const std::string name = pick(texts_of(plan.estimators, label), choice.estimator, "estimator");
  Strings repeats;
  for (const PlannedEstimator& estimator : plan.estimators) {
    if (estimator.label == name) repeats.push_back(std::to_string(estimator.repeats));
  }
  const std::size_t m = std::stoul(pick(repeats,
                                        choice.repeats           ? std::to_string(*choice.repeats)
                                        : contains(repeats, "1") ? "1"
                                                                 : "",
                                        "repeats"));
  const PlannedEstimator& estimator = *std::ranges::find_if(
      plan.estimators, [&](const PlannedEstimator& e) { return e.label == name && e.repeats == m; });
  const Strings lengths = texts_of(generator.stated_lengths, [&](std::size_t length) {
    return std::to_string(estimator.run_length(length));
  });
  const std::size_t n = std::stoul(pick(lengths, choice.n ? std::to_string(*choice.n) : lengths.back(), "n"));
  return {plan, generator, estimator, n, choice.trial, monitor};
}

/// If observables have different numbers of runs, their later passes are different trials.
Effort effort_in(const TrialIndex& index, const Trial& trial, const std::vector<std::size_t>& observables) {
  const Plan& plan = trial.plan;
  std::optional<Effort> found;
  for (const std::size_t i : observables) {
    const auto own = std::ranges::find(index,
                                       Cell{trial.generator.label, trial.n, trial.estimator.repeats,
                                            trial.estimator.label, plan.observables[i]},
                                       &IndexedCell::cell);
    if (own == index.end()) continue;
    if (found && found->groups != own->effort.groups &&
        trial.index >= std::min(found->groups, own->effort.groups))
      throw Error(fmt::format("the observables have different trials of this number; choose one with {}",
                              spelled("observable")));
    found = own->effort;
  }
  const Effort effort = found.value_or(
      Effort{plan.trials(trial.estimator, most_runs(plan, &trial.generator - plan.generators.data()))});
  if (trial.index >= effort.groups * effort.passes)
    throw Error(fmt::format("{} must be below {}, the number of trials in this cell", spelled("trial"),
                            effort.groups * effort.passes));
  return effort;
}

/// The trial's stretch of each of its runs, under the numbers that those have in the first pass.
Batch stretches_of(const Trial& trial, const Replay& replayed) {
  const auto [first, last] = std::ranges::minmax(replayed.runs);
  RunRequest request{trial.generator.seed, first, last + 1 - first,
                     std::max(trial.generator.least_length(), replayed.start + trial.n),
                     trial.generator.channels};
  std::ranges::copy(trial.generator.truth_channels, std::back_inserter(request.channels));
  request.stop_if_asked = trial.monitor.stopper();
  const Batch batch = trial.generator.source->generate(request);
  std::vector<Run> stretches;
  for (const std::size_t run : replayed.runs)
    stretches.push_back(window_of(batch(run), trial.n, replayed.start));
  return [stretches, first = trial.runs().first](std::size_t index) { return stretches.at(index - first); };
}

Estimate answer_on_runs(const Trial& trial, const std::vector<std::size_t>& runs, const JoinedRuns& whole,
                        const Observable& observable) {
  const std::vector<double> values = values_on_runs(whole.series(), whole.run_lengths(), observable);
  Estimate answer = trial.answer(values);
  for (std::size_t run = 0; run < values.size(); ++run)
    answer.details[fmt::format("run {}", runs[run])] = values[run];
  return answer;
}

/// A region or a band shows its own numbers among the details, and whether it holds the truth if that is
/// known.
Replay::Answer replayed_row(const NamedQuantity& row, const DerivedEstimate& estimate,
                            const std::vector<double>& levels, const std::vector<double>& drawn) {
  Replay::Answer replayed{row.label, row.truth_channel ? drawn.at(row.output) : row.truth,
                          row_answer(row, estimate)};
  Estimate& answer = replayed.estimate;
  for (std::size_t e = 0; row.kind == RowKind::value && answer.ok() && estimate.ensembles.size() > 1 &&
                          e < estimate.ensembles.size();
       ++e)
    answer.details["share of " + estimate.ensembles[e]] = estimate.shares.at(row.output).at(e);
  if (row.kind == RowKind::value || !answer.ok()) return replayed;
  Answers stored(intervals_in(row, levels.size()), 1);
  stored.set(0, answer);
  const std::optional<std::vector<double>> truth = drawn.empty() ? row.analysis->known_truth() : drawn;
  for (std::size_t level = 0; level < levels.size(); ++level) {
    if (row.kind == RowKind::region)
      answer.details[fmt::format("radius at {:.4g}", levels[level])] = answer.intervals[level].high;
    if (truth || row.kind == RowKind::p_value)
      replayed.outcomes.push_back(
          joint_row_holds(row, stored, 0, levels, level, truth.value_or(std::vector<double>())));
  }
  answer.intervals.clear();
  return replayed;
}

}  // namespace

Replay replay(const TrialChoice& choice, const Catalogue& catalogue, Monitor& monitor) {
  if (!is_directory(Path(choice.source)) || !holds_result(choice.source))
    return replay(checked_plan({choice.source, {}, choice.seed}, catalogue, monitor), {}, choice, monitor);
  if (has_python_functions(read_manifest(choice.source)))
    throw Error({choice.source},
                "this study has Python functions, so replay its trials in Python, as its report shows under "
                "Reproduce");
  return replay(plan_of_folder(choice, catalogue, monitor), read_trial_index(choice.source), choice, monitor);
}

Replay replay(const Plan& plan, const TrialIndex& index, const TrialChoice& choice, Monitor& monitor) {
  Trial trial = chosen_trial(plan, choice, monitor);
  const PlannedGenerator& generator = trial.generator;
  std::vector<std::size_t> observables = trial.estimator.observables;
  std::erase_if(observables,
                [&](std::size_t i) { return !std::ranges::binary_search(generator.observables, i); });
  const auto is_picked = [&](std::size_t i) {
    return generator.quantities[i].analysis && label_matches(plan.observables[i], choice.observable);
  };
  if (std::ranges::any_of(observables, is_picked)) {
    std::erase_if(observables, std::not_fn(is_picked));
  } else if (!choice.observable.empty()) {
    const std::string name = pick(texts_of(observables, [&](std::size_t i) { return plan.observables[i]; }),
                                  choice.observable, "observable");
    std::erase_if(observables, [&](std::size_t i) { return plan.observables[i] != name; });
  }
  const Effort effort = effort_in(index, trial, observables);
  const std::size_t pass = choice.trial / effort.groups, repeats = trial.estimator.repeats;
  trial.index %= effort.groups;
  const Range runs = trial.runs();
  Replay replayed{generator.label,  trial.estimator.label, trial.n, {}, pass % effort.windows * trial.n,
                  plan.study.levels};
  std::ranges::copy_n(
      runs_by_trial(generator.seed, effort, repeats, pass).begin() + static_cast<std::ptrdiff_t>(runs.first),
      static_cast<std::ptrdiff_t>(repeats), std::back_inserter(replayed.runs));
  const Batch batch = stretches_of(trial, replayed);
  const JoinedRuns whole = joined_runs(batch, runs, trial.n);
  for (const std::size_t channel : generator.channels) {
    replayed.channels.push_back(generator.source->channels().at(channel));
    replayed.series.emplace_back(whole.series()[channel].begin(), whole.series()[channel].end());
  }
  if (!choice.series.empty()) {
    check_columns_file(choice.series, replayed.channels, files_named_in(plan.study));
    write_columns(choice.series, replayed.channels, replayed.series);
    monitor.note("wrote the trial's series to " + choice.series);
  }

  trial.estimator.prepare();
  std::map<const BoundAnalysis*, DerivedEstimate> estimates;
  for (const std::size_t i : observables) {
    const NamedQuantity& quantity = generator.quantities[i];
    if (const BoundAnalysis* analysis = quantity.analysis.get()) {
      if (!estimates.contains(analysis))
        estimates[analysis] =
            AnalysedRuns(plan, generator, *analysis, runs, trial.n, monitor, batch).answers(trial);
      replayed.answers.push_back(replayed_row(quantity, estimates[analysis], plan.study.levels,
                                              drawn_truths_in(batch(runs.first), generator, *analysis)));
      continue;
    }
    replayed.answers.push_back(
        {quantity.label, quantity.truth_channel ? whole.series()[*quantity.truth_channel][0] : quantity.truth,
         trial.estimator.method.on_runs ? answer_on_runs(trial, replayed.runs, whole, quantity.observable)
                                        : trial
                                              .answers(Sample(without_truths(whole.series(), generator),
                                                              {&quantity.observable, 1}, whole.run_lengths()))
                                              .front()});
  }
  return replayed;
}

}  // namespace calibar
