#include "calibar/harness/grid/job.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "calibar/estimators/numerics/block_products.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/toeplitz.hpp"
#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/base/stopwatch.hpp"
#include "calibar/harness/grid/analysed_runs.hpp"
#include "calibar/harness/grid/equivariance.hpp"
#include "calibar/harness/grid/series_pieces.hpp"
#include "calibar/harness/records/joint_rows.hpp"
#include "calibar/harness/records/pieces.hpp"
#include "calibar/harness/records/record.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {
namespace {

/// Tasks that differ only in their observable, and are done together.
struct Group {
  Task task;
  Range items;
  /// If it is set, the subjects are rows of this analysis.
  const BoundAnalysis* analysis;
  std::vector<std::size_t> subjects = {};
  /// The values, indexed by subject and then by run, trial or part.
  Lists values = {};
  std::vector<Answers> answers = {};
  /// For a pool: the number of runs in each of the long series that they are joined into.
  std::vector<double> runs_in_parts = {};
  /// For a test of equivariance: what it has found.
  std::string flaw = {};
  /// What its first few calls have taken, for each subject.
  std::vector<double> seconds = {};
};

/// So many calls of each cell are timed in a job.
constexpr std::size_t kTimedCalls = 16;

std::vector<Group> groups_of(const Plan& plan, const Assignment& assignment) {
  std::map<std::pair<std::array<std::size_t, 8>, const BoundAnalysis*>, Group> by_key;
  const PlannedGenerator& generator = plan.generators[assignment.job.generator];
  for (const Task& task : assignment.tasks) {
    const BoundAnalysis* analysis =
        task.kind == TaskKind::autocovariance ? nullptr : generator.quantities[task.subject].analysis.get();
    const Group empty{task, items_asked(plan, assignment, task), analysis};
    const std::array key = {task.n,
                            static_cast<std::size_t>(task.kind),
                            task.estimator,
                            task.pass,
                            task.start(),
                            task.effort.block,
                            empty.items.count,
                            task.is_auxiliary() ? task.subject : 0};
    by_key.try_emplace({key, analysis}, empty).first->second.subjects.push_back(task.subject);
  }
  std::vector<Group> groups;
  groups.reserve(by_key.size());
  for (auto& [key, group] : by_key) groups.push_back(std::move(group));
  return groups;
}

class Computation {
 public:
  Computation(const Plan& plan, const Assignment& assignment, const JobRuns& job_runs, Monitor& monitor)
      : plan_(plan),
        job_(assignment.job),
        generator_(plan.generators[job_.generator]),
        batch_(job_runs.own),
        stationary_(job_runs.in_equilibrium),
        failures_(job_runs.failures),
        monitor_(monitor),
        groups_(groups_of(plan, assignment)) {
    std::size_t runs = 0;
    for (Group& group : groups_) {
      for (std::size_t i = 0; group.task.calls_estimator() && i < group.subjects.size(); ++i)
        group.answers.emplace_back(
            intervals_in(generator_.quantities[group.subjects[i]], plan.study.levels.size()),
            group.items.count);
      if (group.task.kind == TaskKind::trials && group.task.pass == 0 && group.analysis == nullptr)
        group.seconds.resize(std::min(kTimedCalls, group.items.count));
      if (group.task.serves_conditioning()) find_best_mean(group.task);
      if (group.task.kind == TaskKind::reference || group.task.kind == TaskKind::best_mean)
        group.values.assign(group.subjects.size(), std::vector<double>(group.items.count));
      if (group.task.kind == TaskKind::pool) add_pool_steps(group);
      if (group.task.kind == TaskKind::autocovariance) add_autocovariance_steps(group);
      if (group.task.kind == TaskKind::blocking)
        steps_.emplace_back([this, &group] {
          const Run run = batch_(0);
          group.values = blocking_curves(
              Sample(prefix_of(run, group.task.n), observables_of(generator_, group.subjects)));
        });
      if (group.task.kind == TaskKind::shifted) add_shifted_steps(group);
      if (group.task.kind == TaskKind::equivariance)
        steps_.emplace_back([this, &group] { test_equivariance(group); });
      if (on_single_runs(group)) runs = std::max(runs, group.items.count);
    }
    add_joined_steps();
    add_single_steps(runs);
  }

  [[nodiscard]] const std::vector<std::function<void()>>& steps() const { return steps_; }

  [[nodiscard]] JobOutcome outcome() const {
    JobOutcome outcome;
    std::map<std::uint64_t, std::string> pieces;
    for (const Group& group : groups_) {
      if (!group.seconds.empty())
        outcome.timed.push_back({group.task.estimator, group.task.n, group.seconds});
      for (std::size_t i = 0; i < group.subjects.size(); ++i) {
        Task task = group.task;
        task.subject = group.subjects[i];
        pieces[key_of(plan_, job_, task)] = piece_of(group, i);
        if (task.kind != TaskKind::reference || task.n < generator_.lengths.back()) continue;
        task.kind = TaskKind::failed_runs;
        if (const std::string reasons = failures_among(group.items); !reasons.empty())
          pieces[key_of(plan_, job_, task)] = reasons;
      }
    }
    for (std::size_t i = 0; i < tested_.size(); ++i) {
      ByteWriter channel;
      channel.text(generator_.source->channels().at(tested_[i]));
      pieces[key_of(plan_, job_, {TaskKind::equilibrium, generator_.lengths.back(), tested_[i]})] =
          channel.bytes + encode_lists(equilibrium_[i]);
    }
    const std::string name = job_name(plan_, job_);
    Record record{name};
    for (const auto& [key, bytes] : pieces) record.pieces.push_back({key, bytes});
    outcome.record = encode_record(record);
    return outcome;
  }

 private:
  [[nodiscard]] std::string failures_among(Range runs) const {
    ByteWriter reasons;
    for (const auto& [run, reason] : failures_) {
      if (run < runs.end()) reasons.text(reason);
    }
    return reasons.bytes;
  }

  [[nodiscard]] bool on_single_runs(const Group& group) const {
    return group.task.kind == TaskKind::reference || group.task.kind == TaskKind::best_mean ||
           (group.task.kind == TaskKind::trials && plan_.estimators[group.task.estimator].repeats == 1);
  }

  [[nodiscard]] Trial trial_of(const Group& group, std::size_t item) const {
    return {
        plan_,   generator_, plan_.estimators[group.task.estimator], group.task.n, group.items.first + item,
        monitor_};
  }

  /// `run` is needed only for the truths that were drawn for it.
  void put(Group& group, std::size_t i, std::size_t item, const Estimate& answer, const Run& run) const {
    const NamedQuantity& row = generator_.quantities[group.subjects[i]];
    const double truth = row.truth_channel ? run.at(*row.truth_channel).at(0) : 0;
    if (!group.task.calls_estimator()) {
      group.values[i][item] = answer.value - truth;
      return;
    }
    group.answers[i].set(item, answer);
    // The working of calibar's own estimators would double the records, and a replay shows it.
    if (plan_.estimators[group.task.estimator].is_users_own || (row.is_opaque && has_own_error_bars(row)))
      group.answers[i].set_details(item, answer.details);
    if (row.truth_channel) group.answers[i].set_details(item, {{kDrawnTruth, truth}});
  }

  void measure(Group& group, std::size_t item, const Sample& sample, const Run& run = {}) const {
    if (!group.task.calls_estimator()) {
      for (std::size_t i = 0; i < group.subjects.size(); ++i)
        put(group, i, item, {.value = sample.statistics()[i].point().value}, run);
      return;
    }
    const Stopwatch watch;
    const double waited = seconds_waited_for_turns;
    const std::vector<Estimate> answers = trial_of(group, item).answers(sample);
    if (item < group.seconds.size())
      group.seconds[item] = (watch.seconds() - (seconds_waited_for_turns - waited)) / real(answers.size());
    for (std::size_t i = 0; i < answers.size(); ++i) put(group, i, item, answers[i], run);
  }

  void measure(Group& group, std::size_t item, AnalysedRuns& runs, const Run& run = {}) const {
    if (!group.task.calls_estimator()) {
      const std::vector<double> values = runs.values();
      for (std::size_t i = 0; i < group.subjects.size(); ++i)
        put(group, i, item, {.value = values[generator_.quantities[group.subjects[i]].output]}, run);
      return;
    }
    const DerivedEstimate estimate = runs.answers(trial_of(group, item));
    const std::vector<double> truths = drawn_truths_in(run, generator_, *group.analysis);
    for (std::size_t i = 0; i < group.subjects.size(); ++i)
      put(group, i, item, row_answer(generator_.quantities[group.subjects[i]], estimate, truths), run);
  }

  /// Where it cannot be found, it has no weights and no variance.
  void find_best_mean(const Task& task) {
    if (const auto [found, is_new] = best_means_.try_emplace({task.n, task.subject}); is_new)
      found->second =
          best_mean(generator_.quantities[task.subject].autocovariance(task.n), monitor_.stopper())
              .value_or(BestMean());
  }
  [[nodiscard]] const BestMean& best_mean_of(const Task& task) const {
    return best_means_.at({task.n, task.subject});
  }
  [[nodiscard]] std::size_t channel_of(const Task& task) const {
    return generator_.quantities[task.subject].observable.channels.at(0);
  }

  /// Groups on the same window share a sample, unless the runs are too few to keep the threads busy.
  void add_single_steps(std::size_t runs) {
    const bool apart = runs < 4 * thread_count() && thread_count() > 1;
    std::map<std::tuple<std::size_t, std::size_t, std::vector<std::size_t>, const Group*>,
             std::vector<Group*>>
        by_sample;
    for (Group& group : groups_) {
      if (on_single_runs(group) && group.task.kind != TaskKind::best_mean)
        by_sample[{group.task.n, group.task.start(),
                   group.analysis != nullptr ? group.analysis->value_rows : group.subjects,
                   apart ? &group : nullptr}]
            .push_back(&group);
    }
    for (auto& [sample, groups] : by_sample) sharing_.push_back(std::move(groups));
    const bool starts_cold = !best_means_.empty() && generator_.source->in_equilibrium();
    for (std::size_t item = 0; item < runs; ++item) {
      steps_.emplace_back([this, item, apart, starts_cold] {
        const std::size_t index = job_.batch * kBatchSize + item;
        const Run run = batch_(index);
        in_parallel(sharing_.size(), apart, [&](std::size_t i) { measure_single(sharing_[i], item, run); });
        starts_cold ? put_best_means(item, stationary_(index)) : put_best_means(item, run);
      });
    }
  }

  void measure_single(std::vector<Group*> groups, std::size_t item, const Run& run) const {
    std::erase_if(groups, [&](const Group* group) { return item >= group->items.count; });
    if (groups.empty()) return;
    const Task& task = groups.front()->task;
    if (const BoundAnalysis* analysis = groups.front()->analysis) {
      AnalysedRuns own(plan_, generator_, *analysis, {job_.batch * kBatchSize + item, 1}, task.n, monitor_);
      own.add(run, task.start());
      for (Group* group : groups) measure(*group, item, own, run);
      return;
    }
    const Series series = without_truths(prefix_of(run, task.n, task.start()), generator_);
    const std::vector<Observable> observables = observables_of(generator_, groups.front()->subjects);
    std::optional<Sample> sample;
    for (Group* group : groups) {
      // A call that is timed must not find work that another estimator has left in the sample.
      if (!sample || item < group->seconds.size()) sample.emplace(series, observables);
      measure(*group, item, *sample, run);
    }
  }

  void put_best_means(std::size_t item, const Run& run) {
    for (Group& group : groups_) {
      if (group.task.kind != TaskKind::best_mean || item >= group.items.count) continue;
      const Values weights = best_mean_of(group.task).weights;
      group.values[0][item] =
          dot_product(weights, prefix_of(run, weights.size(), group.task.start()).at(channel_of(group.task)));
    }
  }

  void measure_joined(Group& group, std::size_t item, Range runs, const Batch& batch) const {
    if (group.analysis != nullptr) {
      AnalysedRuns own(plan_, generator_, *group.analysis, runs, group.task.n, monitor_, batch);
      return measure(group, item, own);
    }
    std::vector<std::size_t> of_analyses;
    std::ranges::set_difference(generator_.channels, generator_.watched, std::back_inserter(of_analyses));
    std::erase(of_analyses, 0);
    const JoinedRuns whole = joined_runs(batch, runs, group.task.n, of_analyses);
    measure(group, item,
            Sample(whole.series(), observables_of(generator_, group.subjects), whole.run_lengths()));
  }

  /// All passes over a block of trials are one step, so that its runs are fetched once.
  void add_joined_steps() {
    std::map<std::tuple<std::size_t, std::size_t, std::size_t, std::vector<std::size_t>>, std::vector<Group*>>
        by_cell;
    for (Group& group : groups_) {
      if (group.task.kind == TaskKind::trials && !on_single_runs(group))
        by_cell[{group.task.n, group.task.estimator, group.items.count, group.subjects}].push_back(&group);
    }
    for (const auto& [cell, passes] : by_cell) {
      const Group& last = *passes.back();
      for (const Range block : blocks_of(last.items, last.task.pass > 0 ? last.task.effort.block : 1))
        steps_.emplace_back([this, all = passes, block] { measure_block(all, block); });
    }
  }

  void measure_block(const std::vector<Group*>& passes, Range block) const {
    const std::size_t repeats = plan_.estimators[passes.front()->task.estimator].repeats;
    const Range runs{block.first * repeats, block.count * repeats};
    std::vector<Run> held;
    while (passes.back()->task.pass > 0 && held.size() < runs.count)
      held.push_back(batch_(runs.first + held.size()));
    for (Group* group : passes) {
      const std::vector<std::size_t> order = order_of_runs(generator_.seed, runs, group->task.pass);
      const Batch regrouped = [&](std::size_t index) {
        return window_of(held[order[index - runs.first] - runs.first], group->task.n, group->task.start());
      };
      for (std::size_t trial = block.first; trial < block.end(); ++trial)
        measure_joined(*group, trial - group->items.first, {trial * repeats, repeats},
                       held.empty() ? batch_ : regrouped);
    }
  }

  void add_shifted_steps(Group& group) {
    for (std::size_t item = 0; item < group.items.count; ++item) {
      steps_.emplace_back([this, &group, item] {
        const Trial trial = trial_of(group, item);
        const double shift =
            shift_of(trial.index) * std::sqrt(best_mean_of(group.task).variance / real(trial.runs().count));
        measure_joined(group, item, trial.runs(), [&](std::size_t index) {
          Run run = batch_(index);
          for (double& x : run.at(channel_of(group.task))) x += shift;
          return run;
        });
      });
    }
  }

  void test_equivariance(Group& group) const {
    for (std::size_t item = 0; item < group.items.count && group.flaw.empty(); ++item) {
      const Trial trial = trial_of(group, item);
      group.flaw = flaw_under_transformations(trial, generator_.quantities[group.task.subject].observable,
                                              joined_runs(batch_, trial.runs(), group.task.n));
    }
  }

  /// A batch that is short enough to be joined into one series is also joined in ten smaller groups, which
  /// show the bias and the error of the whole. Their values follow those of the long series.
  void add_pool_steps(Group& group) {
    const std::size_t most_runs = runs_in_pool(group.task.n, group.analysis);
    const std::size_t parts = (group.items.count + most_runs - 1) / most_runs;
    const std::size_t small_groups =
        parts == 1 && group.items.count > 1 ? std::min<std::size_t>(10, group.items.count) : 0;
    group.values.assign(group.subjects.size(), std::vector<double>(parts + small_groups));
    for (std::size_t i = 0; i < parts + small_groups; ++i) {
      const Range runs =
          i < parts ? part_of(group.items, i, parts) : part_of(group.items, i - parts, small_groups);
      if (i < parts) group.runs_in_parts.push_back(real(runs.count));
      steps_.emplace_back([this, &group, i, runs] { measure_joined(group, i, runs, stationary_); });
    }
  }

  /// For each subject and part, two lists: the means of its runs, and the sum of their autocovariances.
  void add_autocovariance_steps(Group& group) {
    const std::size_t parts = std::min(kAutocovarianceGroups, group.items.count);
    group.values.resize(2 * parts * group.subjects.size());
    tested_ = tested_channels(generator_);
    equilibrium_.assign(tested_.size(), Lists(kEquilibriumLists, std::vector<double>(group.items.count)));
    for (std::size_t part = 0; part < parts; ++part) {
      steps_.emplace_back([this, &group, part, parts] {
        const Range runs = part_of(group.items, part, parts);
        const std::size_t lags = std::min(kMostLags, group.task.n / 2) + 1;
        std::vector products(group.subjects.size(), SummedProducts(lags));
        for (std::size_t index = runs.first; index < runs.end(); ++index) {
          monitor_.stop_if_asked();
          const Run run = stationary_(index);
          for (std::size_t i = 0; i < tested_.size(); ++i)
            put_equilibrium(prefix_of(run, group.task.n).at(tested_[i]), index, equilibrium_[i]);
          for (std::size_t i = 0; i < group.subjects.size(); ++i) {
            const Values series = prefix_of(run, group.task.n).at(group.subjects[i]);
            group.values[2 * (i * parts + part)].push_back(mean_of(series));
            products[i].add(centred(series));
          }
        }
        for (std::size_t i = 0; i < products.size(); ++i) {
          for (const double sum : products[i].sums())
            group.values[2 * (i * parts + part) + 1].push_back(sum / real(group.task.n));
        }
      });
    }
  }

  [[nodiscard]] std::string piece_of(const Group& group, std::size_t i) const {
    if (group.task.kind == TaskKind::equivariance) {
      ByteWriter piece;
      piece.text(group.flaw);
      return piece.bytes;
    }
    if (group.task.calls_estimator()) return group.answers[i].encode();
    if (group.task.kind == TaskKind::best_mean)
      return encode_lists({group.values[i], {best_mean_of(group.task).variance}});
    if (group.task.kind == TaskKind::pool) {
      const std::vector<double>& values = group.values[i];
      const auto end_of_parts = values.begin() + std::ssize(group.runs_in_parts);
      return encode_lists(
          {{values.begin(), end_of_parts}, group.runs_in_parts, {end_of_parts, values.end()}});
    }
    const std::size_t each = group.values.size() / group.subjects.size();
    const auto lists = std::span(group.values).subspan(i * each, each);
    return encode_lists({lists.begin(), lists.end()});
  }

  const Plan& plan_;
  Job job_;
  const PlannedGenerator& generator_;
  const Batch& batch_;
  const Batch& stationary_;
  const std::map<std::size_t, std::string>& failures_;
  Monitor& monitor_;
  std::vector<Group> groups_;
  /// The best mean for each pair of a length and an observable.
  std::map<std::pair<std::size_t, std::size_t>, BestMean> best_means_;
  /// Each list has the groups on single runs that share a sample.
  std::vector<std::vector<Group*>> sharing_;
  /// The channels whose equilibrium is tested, and the lists of each.
  std::vector<std::size_t> tested_;
  std::vector<Lists> equilibrium_;
  /// Independent of each other: each writes to places of its own.
  std::vector<std::function<void()>> steps_;
};

}  // namespace

// An analysis of many channels gets shorter series, but ten runs still leave only a tenth of the bias of one.
std::size_t runs_in_pool(std::size_t n, const BoundAnalysis* analysis) {
  constexpr std::size_t kFewestRuns = 10;
  const std::size_t runs = std::max<std::size_t>(1, kPoolLength / n);
  return analysis == nullptr ? runs
                             : std::min(runs, std::max(kFewestRuns, 2 * runs / analysis->channel_count()));
}

JobOutcome compute_job(const Plan& plan, const Assignment& assignment, const JobRuns& runs, Monitor& monitor,
                       const std::function<void(double)>& progress) {
  Computation computation(plan, assignment, runs, monitor);
  const auto& steps = computation.steps();
  in_parallel(steps.size(), true, [&](std::size_t index) {
    monitor.stop_if_asked();
    steps[index]();
    progress(1 / real(steps.size()));
  });
  return computation.outcome();
}

}  // namespace calibar
