#include "calibar/harness/score/trial_table.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "calibar/estimators/calibration/holds.hpp"
#include "calibar/harness/files/csv.hpp"
#include "calibar/harness/grid/trial.hpp"
#include "calibar/harness/score/trials.hpp"
#include "calibar/harness/specs/spec.hpp"

namespace calibar {
namespace {

const Strings kCellColumns = {"generator",  "n",     "repeats", "estimator",
                              "observable", "level", "status",  "reason"};

Answers answers_of(const IndexedCell& indexed, const Store& store, const std::vector<double>& levels,
                   const Catalogue& catalogue) {
  if (indexed.estimator_on_runs.empty()) {
    Answers answers(indexed.intervals);
    for (const std::uint64_t key : indexed.keys) answers.add(store.piece(key));
    return answers;
  }
  RunValues reference{indexed.reference_runs};
  for (const std::uint64_t key : indexed.keys)
    std::ranges::copy(decode_lists(store.piece(key)).at(0), std::back_inserter(reference.values));
  const std::size_t repeats = indexed.cell.repeats;
  const std::vector<double> values = reference.by_trial(indexed.seed, indexed.effort, repeats);
  const Method method = bind_estimator(parse_spec(indexed.estimator_on_runs), catalogue).method;
  Answers answers(levels.size(), values.size() / repeats);
  for (std::size_t t = 0; t < answers.size(); ++t) {
    const Request request{levels,
                          trial_seed(indexed.seed, indexed.estimator_on_runs, repeats, indexed.cell.n, t)};
    answers.set(t,
                finished(method.on_runs(Values(values).subspan(t * repeats, repeats), request), {}, request));
  }
  return answers;
}

TrialRows rows_of_trials(const Score& score, std::size_t level, const IndexedCell& indexed,
                         const Answers& answers) {
  // A result of calibar 0.3 has scored only the first pass.
  const std::size_t count = std::min(score.trials, answers.size());
  TrialRows rows{score.cell};
  const auto add = [&](const std::string& name, const auto& number) {
    std::vector<double> column(count);
    for (std::size_t t = 0; t < count; ++t) column[t] = number(t);
    if (contains(kTrialColumns, name) || std::ranges::any_of(column, [](double x) { return !std::isnan(x); }))
      rows.numbers[name] = std::move(column);
  };
  for (std::size_t t = 0; t < count; ++t) {
    rows.status.emplace_back(to_string(static_cast<Status>(answers.at(t, Answers::kStatus))));
    const std::string& message = answers.message(t);
    rows.reason.push_back(printable(message.substr(std::min(message.size(), rows.status.back().size() + 2))));
  }
  const Units units(blocks_in_cell(indexed.effort, score.cell.repeats), score.cell.repeats);
  const auto interval = [&](std::size_t t) {
    return indexed.is_value ? answers.interval(t, level) : Interval();
  };
  const auto truth = [&](std::size_t t) {
    return score.drawn_truth && indexed.is_value ? answers.details().at(kDrawnTruth)[t] : score.truth.value;
  };
  add("trial", [](std::size_t t) { return real(t); });
  add("unit", [&](std::size_t t) { return real(score.units < score.trials ? units.unit_of(t) : t); });
  add("low", [&](std::size_t t) { return interval(t).low; });
  add("high", [&](std::size_t t) { return interval(t).high; });
  add("truth", truth);
  add("covers", [&](std::size_t t) {
    return !indexed.is_value ? kNoValue : answers.ok(t) && holds(interval(t), truth(t)) ? 1 : 0;
  });
  for (const auto& [name, field] : {std::pair("estimate", Answers::kValue),
                                    {"std_error", Answers::kStdError},
                                    {"warnings", Answers::kWarnings},
                                    {"block_length", Answers::kBlockLength},
                                    {"tau_int", Answers::kTauInt}})
    add(name, [&, own = field](std::size_t t) { return answers.at(t, own); });
  for (const auto& [name, extra] :
       {std::pair("skipped", Answers::kSkipped), {"length_used", Answers::kLengthUsed}}) {
    add(name, [&, own = extra](std::size_t t) { return answers.at(t, own); });
    if (std::ranges::count(rows.numbers[name], 0) == std::ssize(rows.status)) rows.numbers.erase(name);
  }
  for (const auto& [name, values] : answers.details()) {
    const bool is_taken = contains(kCellColumns, name) || contains(kTrialColumns, name);
    if (name != kDrawnTruth)
      add(is_taken ? "returned_" + name : name, [&own = values](std::size_t t) { return own[t]; });
  }
  return rows;
}

}  // namespace

void for_each_cell_of_trials(const Result& result, const std::vector<Score>& rows, const Catalogue& catalogue,
                             Monitor& monitor, const std::function<void(const TrialRows&)>& visit) {
  const auto store =
      result.store ? result.store : std::make_shared<const Store>(result.folder, Store::Mode::read, monitor);
  std::map<Cell, const IndexedCell*> index;
  for (const IndexedCell& indexed : result.index) index[indexed.cell] = &indexed;
  const std::vector<double>& levels = result.study.levels;
  const IndexedCell* last = nullptr;
  Answers answers(0);
  for (const Score& score : rows) {
    monitor.stop_if_asked();
    Cell cell = score.cell;
    const auto level =
        static_cast<std::size_t>(std::ranges::find(levels, std::exchange(cell.level, 0)) - levels.begin());
    if (!index.contains(cell) || level == levels.size())
      throw Error({result.folder}, "the records have no trials of " + score.cell.text());
    if (last != index.at(cell)) answers = answers_of(*(last = index.at(cell)), *store, levels, catalogue);
    visit(rows_of_trials(score, level, *last, answers));
  }
}

void write_trials_csv(const Result& result, const std::vector<Score>& rows, const Catalogue& catalogue,
                      Monitor& monitor, const std::function<void(std::string_view)>& write) {
  std::set<std::string> further;
  for_each_cell_of_trials(result, rows, catalogue, monitor, [&](const TrialRows& trials) {
    for (const auto& [name, column] : trials.numbers) {
      if (!contains(kTrialColumns, name)) further.insert(name);
    }
  });
  Strings header = kCellColumns, names = kTrialColumns;
  names.insert(names.end(), further.begin(), further.end());
  header.insert(header.end(), names.begin(), names.end());
  write(csv_line(header));
  for_each_cell_of_trials(result, rows, catalogue, monitor, [&](const TrialRows& trials) {
    const Cell& cell = trials.cell;
    std::string text;
    for (std::size_t t = 0; t < trials.status.size(); ++t) {
      Strings fields = {cell.generator,   std::to_string(cell.n), std::to_string(cell.repeats),
                        cell.estimator,   cell.observable,        number_text(cell.level),
                        trials.status[t], trials.reason[t]};
      for (const std::string& name : names) {
        const auto column = trials.numbers.find(name);
        fields.push_back(column != trials.numbers.end() ? number_text(column->second[t]) : "");
      }
      text += csv_line(fields);
    }
    write(text);
  });
}

}  // namespace calibar
