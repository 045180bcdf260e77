#include "calibar/harness/score/scoring.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/harness/grid/trial.hpp"
#include "calibar/harness/records/joint_rows.hpp"
#include "calibar/harness/results/monte_carlo.hpp"
#include "calibar/harness/results/tables.hpp"
#include "calibar/harness/score/diagnostics.hpp"
#include "calibar/harness/score/equilibrium.hpp"
#include "calibar/harness/score/joint_scores.hpp"
#include "calibar/harness/score/precision.hpp"
#include "calibar/harness/score/ranked_intervals.hpp"
#include "calibar/harness/score/truth.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {
namespace {

/// What all runs say about one observable at one length.
struct Reference {
  std::size_t generator, n, observable;
  Measured truth;
  std::vector<double> values;
  Measured mean = average(values);
  Measured mn_sigma2 = scaled(spread(values), real(n));
};

Answers answers_of(const Plan& plan, const Store& store, const Reference& reference, std::size_t e,
                   Monitor& monitor) {
  const PlannedEstimator& estimator = plan.estimators[e];
  const PlannedGenerator& generator = plan.generators[reference.generator];
  const NamedQuantity& quantity = generator.quantities[reference.observable];
  const bool from_reference = follows_from_reference(estimator, quantity);
  Answers answers(intervals_in(quantity, plan.study.levels.size()),
                  from_reference ? plan.trials(estimator) : 0);
  if (from_reference) {
    for (std::size_t index = 0; index < plan.trials(estimator); ++index) {
      const Trial trial{plan, generator, estimator, reference.n, index, monitor};
      answers.set(index,
                  trial.answer(Values(reference.values).subspan(trial.runs().first, estimator.repeats)));
    }
    return answers;
  }
  const Task task{TaskKind::trials, reference.n, reference.observable, e};
  for (Job job{reference.generator, 0}; job.batch < plan.batches(); ++job.batch) {
    if (items_of(plan, job, task).count > 0) answers.add(store.piece(key_of(plan, job, task)));
  }
  return answers;
}

/// A number from each trial that gave an answer.
std::vector<double> over_answers(const Answers& answers, const auto& number) {
  std::vector<double> numbers;
  for (std::size_t trial = 0; trial < answers.size(); ++trial) {
    if (answers.ok(trial)) numbers.push_back(number(trial));
  }
  return numbers;
}

/// The share of all trials whose interval passes the test. Its error includes that of the target.
Measured share_of(const Answers& answers, std::size_t level, Measured target,
                  bool (*test)(Interval, double)) {
  const auto share_at = [&](double x) {
    double hits = 0;
    for (std::size_t trial = 0; trial < answers.size(); ++trial)
      hits += answers.ok(trial) && test(answers.interval(trial, level), x) ? 1 : 0;
    return proportion(hits, real(answers.size()));
  };
  Measured share = share_at(target.value);
  if (target.error > 0)
    share.error = std::hypot(
        share.error,
        (share_at(target.value + target.error).value - share_at(target.value - target.error).value) / 2);
  return share;
}

bool uses_parts_of_runs(const Answers& answers) {
  for (std::size_t trial = 0; trial < answers.size(); ++trial) {
    if (answers.at(trial, Answers::kSkipped) > 0 || answers.at(trial, Answers::kLengthUsed) > 0) return true;
  }
  return false;
}

/// M n, less what a burn-in dropped and what a stopping rule did not run.
double measurements_kept(const Answers& answers, std::size_t trial, const Cell& cell) {
  const double used = answers.at(trial, Answers::kLengthUsed);
  return (used > 0 ? used : real(cell.repeats * cell.n)) - std::fmax(0, answers.at(trial, Answers::kSkipped));
}

/// The average estimate: that of whole runs, or the estimator's own if it used only parts of them.
Measured centre_of(const Answers& answers, const Reference& reference) {
  if (!uses_parts_of_runs(answers)) return reference.mean;
  return average(over_answers(answers, [&](std::size_t t) { return answers.at(t, Answers::kValue); }));
}

bool lies_below(Interval interval, double x) { return interval.high < x; }

/// The average of each group of M runs' values, if that is what the estimator gave in every trial. Otherwise
/// it is empty.
std::vector<double> group_averages(const Answers& answers, const Reference& reference, std::size_t repeats) {
  const double rounding = 1e-6 * std::sqrt(reference.mn_sigma2.value / real(reference.n * repeats));
  std::vector<double> averages;
  for (std::size_t t = 0; t < reference.values.size() / repeats; ++t) {
    const double value =
        averages.emplace_back(mean_of(Values(reference.values).subspan(t * repeats, repeats)));
    if (t < answers.size() && answers.ok(t) &&
        !(std::abs(answers.at(t, Answers::kValue) - value) <= rounding))
      return {};
  }
  return averages;
}

/// What an estimator's error bars are held against. It rests on as many estimates as there are, which may be
/// far more than the estimator has trials.
struct Oracle {
  /// How far each estimate is from the truth.
  std::vector<double> misses;
  /// The square of the actual error.
  Measured variance;
  /// Whether the estimates are known to be Gaussian about the truth, with exactly that variance.
  bool exact = false;
};

Oracle oracle_for(const Score& score, const Answers& answers, const Reference& reference,
                  const PlannedGenerator& generator, const PlannedEstimator& estimator) {
  const auto misses_of = [&](std::vector<double> values) {
    for (double& value : values) value = std::abs(value - reference.truth.value);
    return values;
  };
  const auto mean_square = [](std::vector<double> misses) {
    for (double& miss : misses) miss *= miss;
    return average(misses);
  };
  const std::vector<double> own =
      misses_of(over_answers(answers, [&](std::size_t t) { return answers.at(t, Answers::kValue); }));
  // The reference describes an estimate from one whole run. An external estimator may have used a part.
  const bool one_whole_run =
      estimator.repeats == 1 && !estimator.picks_measurements && !uses_parts_of_runs(answers);
  Oracle oracle{
      misses_of(one_whole_run ? reference.values : group_averages(answers, reference, estimator.repeats)),
      scaled(score.true_mn_sigma2(), 1 / real(reference.n * estimator.repeats))};
  if (oracle.misses.empty()) return {own, mean_square(own)};
  oracle.exact = generator.quantities[reference.observable].gaussian;
  if (generator.source->in_equilibrium()) {
    oracle.variance = mean_square(one_whole_run ? own : oracle.misses);  // a cold start adds its bias
  } else if (!one_whole_run && !oracle.exact) {
    oracle.variance = mean_square(oracle.misses);
  }
  return oracle;
}

void score_intervals(Score& score, const Answers& answers, std::size_t level, const Reference& reference,
                     const Oracle& oracle) {
  const double truth = reference.truth.value;
  score.coverage = share_of(answers, level, reference.truth, holds);
  score.coverage_debiased = share_of(answers, level, centre_of(answers, reference), holds);
  score.coverage_narrow = narrow_coverage(answers, level, truth);
  score.miss_low = share_of(answers, level, reference.truth, lies_below);
  std::vector<double> widths = over_answers(answers, [&](std::size_t t) {
    return answers.interval(t, level).high - answers.interval(t, level).low;
  });
  score.unbounded = proportion(real(std::ranges::count(widths, HUGE_VAL)), real(answers.size()));
  // An unbounded interval ranks as the widest. It leaves no median if most are so, and never a mean score.
  constexpr double kWidest = 1e300;
  std::ranges::replace(widths, HUGE_VAL, kWidest);
  score.width = quantile(widths, 0.5);
  if (score.unbounded.value > 0 && !(score.width.value < std::sqrt(kWidest))) score.width = {};
  if (score.unbounded.value > 0 && !(score.width.error < std::sqrt(kWidest))) score.width.error = kNoValue;
  // Gneiting & Raftery 2007, Eq. 43.
  score.interval_score = average(over_answers(answers, [&](std::size_t t) {
    const Interval interval = answers.interval(t, level);
    return interval.high - interval.low +
           2 / (1 - score.cell.level) * std::max({0.0, interval.low - truth, truth - interval.high});
  }));
  if (score.unbounded.value > 0) score.interval_score = {};
  score.oracle_width = scaled(quantile(oracle.misses, score.cell.level), 2);
  if (oracle.exact)
    score.exact_oracle_width =
        2 * normal_quantile((1 + score.cell.level) / 2) * std::sqrt(oracle.variance.value);
}

Score score_answers(const Cell& cell, const Answers& answers, const Reference& reference,
                    const Quantity& quantity) {
  const auto field = [&](Answers::Field which) {
    return over_answers(answers, [&](std::size_t t) { return answers.at(t, which); });
  };
  const std::vector<double> claimed = over_answers(answers, [&](std::size_t t) {
    return measurements_kept(answers, t, cell) * square(answers.at(t, Answers::kStdError));
  });
  const Measured centre = centre_of(answers, reference);
  // At the longest length the pooled truth shares the runs of the average, and this error is an upper bound.
  return {.cell = cell,
          .trials = answers.size(),
          .failures = answers.size() - claimed.size(),
          .warnings = static_cast<std::size_t>(
              std::ranges::count_if(field(Answers::kWarnings), [](double count) { return count > 0; })),

          .truth = reference.truth,
          .exact_truth = quantity.truth.has_value(),
          .bias = {centre.value - reference.truth.value, std::hypot(centre.error, reference.truth.error)},
          .estimate = average(field(Answers::kValue)),
          .mn_sigma2 = average(claimed),
          .mn_sigma2_median = quantile(claimed, 0.5),
          .reference = reference.mn_sigma2,
          .exact_mn_sigma2 = quantity.mn_sigma2(cell.n).value_or(kNoValue),
          .block_length = average(field(Answers::kBlockLength)),
          .tau_int = average(field(Answers::kTauInt))};
}

/// By the index of their observable.
using References = std::map<std::size_t, Reference>;

/// The rows of one generator at one length.
void score_length(const Plan& plan, const Store& store, const References& references, bool with_intervals,
                  Monitor& monitor, StudyResults& results) {
  const PlannedGenerator& generator = plan.generators[references.begin()->second.generator];
  for (const auto& [i, reference] : references) {
    const std::size_t undefined =
        std::ranges::count_if(reference.values, [](double value) { return !std::isfinite(value); });
    if (undefined == 0) continue;
    results.failures.push_back(
        {Failure::Source::reference,
         {generator.label, reference.n, 1, "", plan.observables[i]},
         undefined,
         "the observable has no value on these runs, and the reference leaves them out"});
  }
  std::vector<StudyResults> by_estimator(plan.estimators.size());

  in_parallel(plan.estimators.size(), true, [&](std::size_t e) {
    const PlannedEstimator& estimator = plan.estimators[e];
    for (const std::size_t i : estimator.observables) {
      monitor.stop_if_asked();
      const auto study_n = estimator.stated_length(generator, references.begin()->second.n);
      if (!references.contains(i) || !study_n || !has_row(generator.quantities[i])) continue;
      const Reference& reference = references.at(i);
      const Answers answers = answers_of(plan, store, reference, e, monitor);
      const Cell cell{generator.label, reference.n, estimator.repeats, estimator.label, plan.observables[i]};
      for (const auto& [reason, count] : answers.reasons().counts)
        by_estimator[e].failures.push_back({Failure::Source::estimator, cell, count, printable(reason)});
      if (const NamedQuantity& row = generator.quantities[i]; row.kind != RowKind::value) {
        std::vector<double> truth;
        for (const std::size_t value : row.analysis->value_rows)
          truth.push_back(references.at(value).truth.value);
        for (Score& score : joint_scores(cell, row, answers, truth, plan.study.levels)) {
          score.study_n = *study_n;
          by_estimator[e].scores.push_back(std::move(score));
        }
        continue;
      }
      Score score = score_answers(cell, answers, reference, generator.quantities[i]);
      score.study_n = *study_n;
      const Oracle oracle = oracle_for(score, answers, reference, generator, estimator);
      add_precision_scores(score, answers, oracle.variance);
      for (std::size_t level = 0; level < plan.study.levels.size(); ++level) {
        score.cell.level = plan.study.levels[level];
        score_intervals(score, answers, level, reference, oracle);
        for (WarningScore& row : warning_scores(score, answers, level))
          by_estimator[e].warnings.push_back(std::move(row));
        by_estimator[e].scores.push_back(score);
        if (level > 0 || !with_intervals) continue;
        if (auto ranked = ranked_intervals(score, answers))
          by_estimator[e].intervals.push_back(std::move(*ranked));
      }
    }
  });
  for (const StudyResults& part : by_estimator) {
    results.scores.insert(results.scores.end(), part.scores.begin(), part.scores.end());
    results.failures.insert(results.failures.end(), part.failures.begin(), part.failures.end());
    results.warnings.insert(results.warnings.end(), part.warnings.begin(), part.warnings.end());
    results.intervals.insert(results.intervals.end(), part.intervals.begin(), part.intervals.end());
  }
}

}  // namespace

StudyResults score_study(const Plan& plan, const Store& store, const Strings& with_histograms,
                         Monitor& monitor) {
  StudyResults results;

  const std::size_t stride = intervals_stride(plan);
  for (std::size_t g = 0; g < plan.generators.size(); ++g) {
    const PlannedGenerator& generator = plan.generators[g];
    std::map<std::size_t, Measured> truths;
    for (const std::size_t i : generator.observables) {
      const Truth truth =
          generator.quantities[i].kind == RowKind::value ? truth_of(plan, store, g, i) : Truth();
      truths[i] = truth.measured;
      if (truth.runs_left_out == 0) continue;
      results.failures.push_back(
          {Failure::Source::truth,
           {generator.label, generator.lengths.back(), 1, "", plan.observables[i]},
           truth.runs_left_out,
           "the observable has no value on these runs joined, and the truth leaves them out"});
    }

    for (std::size_t length = 0; length < generator.lengths.size(); ++length) {
      const std::size_t n = generator.lengths[length];
      References references;
      for (const auto& [i, truth] : truths)
        references.emplace(
            i, Reference{g, n, i, truth,
                         generator.quantities[i].kind == RowKind::value ? run_values(plan, store, g, n, i)
                                                                        : std::vector<double>()});
      score_length(plan, store, references, (g + length) % stride == 0, monitor, results);
    }
  }
  add_correlations(plan, store, results);
  results.equilibrium = equilibrium_tests(plan, store);
  results.blocking = blocking_table(plan, store);
  results.distributions = distribution_table(plan, store, with_histograms);
  settle_as_stored(results);
  return results;
}

}  // namespace calibar
