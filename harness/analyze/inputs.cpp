#include "calibar/harness/analyze/inputs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/files/step_watch.hpp"

namespace calibar {
namespace {

/// A file as observables see it. Channel 0, `x`, is the column in hand; the file's columns follow.
class FileChannels final : public Generator {
 public:
  FileChannels(Strings names, std::optional<Lattice> lattice) : names_(std::move(names)), lattice_(lattice) {}

  [[nodiscard]] Strings channels() const override {
    Strings channels = {contains(names_, "x") ? "(the column)" : "x"};
    channels.insert(channels.end(), names_.begin(), names_.end());
    return channels;
  }
  [[nodiscard]] Batch generate(const RunRequest& /*request*/) const override {
    throw Error("a file cannot be simulated");
  }
  [[nodiscard]] std::optional<Lattice> lattice() const override { return lattice_; }
  [[nodiscard]] GeneratorPtr at_temperature(double temperature) const override {
    return std::make_shared<FileChannels>(names_, Lattice{lattice_.value().size, temperature});
  }

 private:
  Strings names_;
  std::optional<Lattice> lattice_;
};

using Role = DataColumn::Role;

Strings names_of(const DataRun& run) {
  Strings names;
  for (const DataColumn& column : run.columns) names.push_back(column.name);
  return names;
}

/// By name, or by number from 1.
std::size_t find_column(const Strings& names, const std::string& wanted, const Place& file) {
  if (std::ranges::count(names, wanted) > 1)
    throw Error(file,
                fmt::format("several columns are called {}; give --column a number", in_quotes(wanted)));
  if (contains(names, wanted)) return std::ranges::find(names, wanted) - names.begin();
  if (const auto number = parse_number(wanted)) {
    if (*number >= 1 && *number <= static_cast<double>(names.size()) && *number == std::floor(*number))
      return static_cast<std::size_t>(*number) - 1;
    throw Error(file, fmt::format("there is no column {}; the file has {}, counted from 1", printable(wanted),
                                  counted(names.size(), "column")));
  }
  throw Error(file, unknown_name("column", wanted, names));
}

Subject subject_of(const NamedQuantity& quantity, const Strings& names, std::size_t in_hand) {
  Subject subject{"", quantity.label, quantity.observable, {in_hand}};
  Strings used;
  for (const std::size_t channel : quantity.observable.channels) {
    subject.columns.resize(std::max(subject.columns.size(), channel + 1));
    const std::size_t column = *(subject.columns[channel] = channel == 0 ? in_hand : channel - 1);
    if (channel > 0 && std::ranges::count(names, names[column]) > 1)
      throw Error("several columns are called " + in_quotes(names[column]));
    if (!contains(used, names[column])) used.push_back(names[column]);
  }
  subject.column = joined(used, ", ");
  return subject;
}

std::vector<Subject> subjects_for(const DataRun& run, const AnalyzeOptions& options,
                                  const Catalogue& catalogue) {
  const Place file{run.name};
  const Strings names = names_of(run);
  const FileChannels channels(names, options.lattice);
  std::vector<std::size_t> in_hand;
  for (std::size_t i = 0; options.columns.empty() && i < names.size(); ++i) {
    if (run.columns[i].role != Role::text) in_hand.push_back(i);
  }

  for (const std::string& name : options.columns) in_hand.push_back(find_column(names, name, file));
  const auto weights =
      options.weights.empty() ? std::nullopt : std::optional(find_column(names, options.weights, file));
  if (weights && options.columns.empty()) std::erase(in_hand, *weights);
  std::vector<NamedQuantity> for_each_column;
  std::vector<Subject> once;
  for (const std::string& text : options.observables.empty() ? Strings{"mean"} : options.observables) {
    const NamedQuantity quantity = make_quantity(catalogue, text, {}, channels);
    const std::vector<std::size_t>& read = quantity.observable.channels;
    if (std::ranges::count(read, 0) > 0) {
      for_each_column.push_back(quantity);
    } else {
      once.push_back(subject_of(quantity, names, read.front() - 1));
    }
  }
  std::vector<Subject> subjects;
  for (const std::size_t column : in_hand) {
    for (const NamedQuantity& quantity : for_each_column)
      subjects.push_back(subject_of(quantity, names, column));
  }
  subjects.insert(subjects.end(), once.begin(), once.end());
  if (subjects.empty()) throw Error(file, "the file has no column of numbers");
  for (Subject& subject : subjects) {
    if (!weights) break;
    if (!subject.observable.smooth())
      throw Error("--weights needs a smooth function of means, unlike " + in_quotes(subject.label));
    subject.weights = subject.columns.size();
    subject.columns.push_back(weights);
  }
  return subjects;
}

/// For each column of the first run that a subject reads, the same column of another run.
std::map<std::size_t, std::size_t> matching_columns(const std::vector<Subject>& subjects,
                                                    const Strings& first_names, const DataRun& run) {
  const Strings names = names_of(run);
  const bool same = names == first_names;
  std::map<std::size_t, std::size_t> found;
  for (const Subject& subject : subjects) {
    for (const auto& column : subject.columns) {
      if (column) found[*column] = same ? *column : find_column(names, first_names[*column], {run.name});
    }
  }
  return found;
}

void check_values(const DataColumn& column, std::size_t rows, bool are_weights, const Place& run) {
  const Values values = column.values;
  if (values.empty()) throw Error(run, fmt::format("column {} has no values", in_quotes(column.name)));
  if (values.size() != rows)
    throw Error(run, fmt::format("column {} has {} where another has {}", in_quotes(column.name),
                                 counted(values.size(), "value"), rows));
  const auto flaw = std::ranges::find_if(
      values, [&](double value) { return !std::isfinite(value) || (are_weights && value < 0); });
  if (flaw == values.end()) return;
  throw Error(run, fmt::format("column {}: the {} in row {} of the data is {}", in_quotes(column.name),
                               are_weights ? "weight" : "value", flaw - values.begin() + 1,
                               std::isfinite(*flaw) ? "negative" : "not a finite number"));
}

bool counts_steps(const DataRun& run, std::size_t index) {
  const DataColumn& column = run.columns[index];
  if (column.role != Role::unknown) return column.role == Role::counter;
  return run.columns.size() > 1 && StepWatch::over(column.name, column.values).counts_steps();
}

/// Every column in hand becomes a run of one channel.
Inputs with_columns_as_runs(Inputs inputs, const Strings& columns) {
  Inputs joined_up{{}, {}, {}, inputs.warnings};
  for (const Subject& subject : inputs.subjects) {
    if (subject.columns.size() > 1)
      throw Error("--columns-are-runs goes with neither --weights nor an observable that names a column");
    if (subject.is_index) continue;
    if (std::ranges::count(joined_up.subjects, subject.label, &Subject::label) == 0)
      joined_up.subjects.push_back({"all", subject.label, subject.observable, {0}});
    for (std::size_t file = 0; file < inputs.runs.size(); ++file) {
      Values& values = inputs.runs[file][*subject.columns[0]];
      if (values.empty()) continue;  // an earlier observable has taken it
      joined_up.runs.push_back({std::exchange(values, {})});
      joined_up.names.push_back(
          fmt::format("{}, column {}", inputs.names[file], columns[*subject.columns[0]]));
    }
  }
  if (joined_up.runs.empty()) throw Error({inputs.names.front()}, "the file holds no run");
  return joined_up;
}

}  // namespace

std::vector<std::size_t> columns_needed(const DataRun& run, const DataRun& first_run,
                                        const AnalyzeOptions& options, const Catalogue& catalogue) {
  std::vector<std::size_t> needed;
  for (const auto& [first, own] :
       matching_columns(subjects_for(first_run, options, catalogue), names_of(first_run), run))
    needed.push_back(own);
  return needed;
}

Inputs inputs_of(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                 const Catalogue& catalogue) {
  if (runs.empty()) throw Error("there is no run to analyze");
  Inputs inputs{subjects_for(runs.front(), options, catalogue), {}, {}, {}};
  for (Subject& subject : inputs.subjects) {
    if (options.columns.empty() && subject.observable.channels == std::vector<std::size_t>{0})
      subject.is_index = counts_steps(runs.front(), *subject.columns[0]);
  }
  const Subject& any = inputs.subjects.front();
  const Strings first_names = names_of(runs.front());
  for (const DataRun& run : runs) {
    Series& series = inputs.runs.emplace_back(first_names.size());
    const auto columns = matching_columns(inputs.subjects, first_names, run);
    for (const auto& [first, own] : columns) {
      const std::size_t rows =
          run.columns[options.columns_are_runs ? own : columns.begin()->second].values.size();
      check_values(run.columns[own], rows, any.weights && any.columns[*any.weights] == first, {run.name});
      series[first] = run.columns[own].values;
    }
    for (const std::string& sentence : run.warnings)
      inputs.warnings.push_back(runs.size() > 1 ? fmt::format("{}: {}", run.name, sentence) : sentence);
    inputs.names.push_back(run.name);
  }
  if (options.columns_are_runs) return with_columns_as_runs(std::move(inputs), first_names);
  return inputs;
}

}  // namespace calibar
