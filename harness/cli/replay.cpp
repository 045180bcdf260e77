// calibar replay: one trial again, with the estimator's working.
#include <fmt/core.h>

#include <algorithm>

#include "calibar/harness/base/runs.hpp"
#include "calibar/harness/cli/steps.hpp"
#include "calibar/harness/files/write_columns.hpp"
#include "calibar/harness/grid/trial.hpp"
#include "calibar/harness/system/console.hpp"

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
    if (name.empty() || goes_by(label, name)) fitting.push_back(label);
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

Plan plan_of(const ReplayArguments& arguments, const Catalogue& catalogue) {
  if (!is_directory(Path(arguments.source)) || !exists(Path(arguments.source) / "manifest.json")) {
    return checked_plan({arguments.source, arguments.seed, "", 0, ""}, catalogue);
  }
  if (arguments.seed) throw Error("a stored result has its own seed; --seed goes with a study");
  Plan plan = make_plan(stored_study(arguments.source), catalogue);
  if (plan.versions() != read_manifest(arguments.source).versions)
    note(
        "calibar or the study's files have changed since this result was made, so the trial may differ from "
        "the stored one");
  return plan;
}

Trial chosen_trial(const Plan& plan, const ReplayArguments& arguments) {
  const auto label = [](const auto& item) { return item.label; };
  const PlannedGenerator& generator = *std::ranges::find(
      plan.generators, pick(texts_of(plan.generators, label), arguments.generator, "generator"),
      &PlannedGenerator::label);
  const std::string name = pick(texts_of(plan.estimators, label), arguments.estimator, "estimator");
  Strings repeats;
  for (const PlannedEstimator& estimator : plan.estimators) {
    if (estimator.label == name) repeats.push_back(std::to_string(estimator.repeats));
  }
  const std::size_t m = std::stoul(pick(repeats,
                                        arguments.repeats        ? std::to_string(*arguments.repeats)
                                        : contains(repeats, "1") ? "1"
                                                                 : "",
                                        "repeats"));
  const PlannedEstimator& estimator = *std::ranges::find_if(
      plan.estimators, [&](const PlannedEstimator& e) { return e.label == name && e.repeats == m; });
  const std::size_t n =
      std::stoul(pick(texts_of(generator.lengths, [](std::size_t length) { return std::to_string(length); }),
                      std::to_string(arguments.n.value_or(generator.lengths.back())), "n"));
  if (arguments.trial >= plan.trials(estimator))
    throw Error(
        fmt::format("--trial must be below {}, the number of trials in this cell", plan.trials(estimator)));
  return {plan, generator, estimator, n, arguments.trial};
}

std::string working(const Estimate& answer, const NamedQuantity& quantity,
                    const std::vector<double>& levels) {
  std::vector<Strings> rows = {
      {"observable", quantity.label},
      {"status", std::string(to_string(answer.status)) + (answer.ok() ? "" : ": " + answer.reason)},
      {"estimate", number_text(answer.value)},
      {"std_error", number_text(answer.std_error)}};
  if (quantity.truth) rows.push_back({"truth", number_text(*quantity.truth)});
  for (std::size_t i = 0; i < answer.intervals.size(); ++i) {
    const auto [low, high] = answer.intervals[i];
    const char* outcome = !quantity.truth                       ? ""
                          : holds({low, high}, *quantity.truth) ? "  covers"
                                                                : "  misses";
    rows.push_back(
        {fmt::format("interval {:.4g}", levels[i]), fmt::format("{} to {}{}", low, high, outcome)});
  }
  for (const auto& [name, value] : answer.details) rows.push_back({name, number_text(value)});
  for (const std::string& warning : answer.warnings) rows.push_back({"warning", warning});
  return aligned(rows);
}

Estimate answer_on_runs(const Trial& trial, const Run& whole, const Observable& observable) {
  const std::vector<std::size_t> lengths(trial.estimator.repeats, trial.n);
  const std::vector<double> values =
      values_on_runs(prefix_of(whole, whole.front().size()), lengths, observable);
  Estimate answer = trial.answer(values);
  for (std::size_t run = 0; run < values.size(); ++run)
    answer.details[fmt::format("run {}", trial.runs().first + run)] = values[run];
  return answer;
}

}  // namespace

int replay_command(const ReplayArguments& arguments, const Catalogue& catalogue) {
  const Plan plan = plan_of(arguments, catalogue);
  const Trial trial = chosen_trial(plan, arguments);
  const PlannedGenerator& generator = trial.generator;
  std::vector<std::size_t> observables = trial.estimator.observables;
  std::erase_if(observables,
                [&](std::size_t i) { return !std::ranges::binary_search(generator.observables, i); });
  if (!arguments.observable.empty()) {
    const std::string name = pick(texts_of(observables, [&](std::size_t i) { return plan.observables[i]; }),
                                  arguments.observable, "observable");
    std::erase_if(observables, [&](std::size_t i) { return plan.observables[i] != name; });
  }
  if (!arguments.series.empty()) check_columns_file_name(arguments.series);
  const Range runs = trial.runs();
  const Run whole = joined_runs(
      generator.source->generate({generator.seed, runs.first, runs.count, trial.n, generator.channels}), runs,
      trial.n);
  if (!arguments.series.empty()) {
    Run columns;
    for (const std::size_t channel : generator.channels) columns.push_back(whole[channel]);
    write_columns(arguments.series,
                  texts_of(generator.channels,
                           [&](std::size_t channel) { return generator.source->channels()[channel]; }),
                  columns);
    note("wrote the trial's series to " + arguments.series);
  }
  print(aligned(
      {{"trial", fmt::format("{}, on {} from run {}", trial.index, counted(runs.count, "run"), runs.first)},
       {"generator", generator.label},
       {"n", std::to_string(trial.n)},
       {"estimator", trial.estimator.label}}));
  trial.estimator.prepare();
  for (const std::size_t i : observables) {
    const NamedQuantity& quantity = generator.quantities[i];
    const Estimate answer =
        trial.estimator.method.on_runs
            ? answer_on_runs(trial, whole, quantity.observable)
            : trial.answers(Sample(prefix_of(whole, whole.front().size()), {&quantity.observable, 1}))
                  .front();
    print("\n" + working(answer, quantity, plan.study.levels));
  }
  return 0;
}

}  // namespace calibar
