#include "calibar/harness/analyze/inputs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "calibar/harness/system/console.hpp"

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

Strings names_of(const std::vector<Column>& columns) {
  Strings names;
  for (const Column& column : columns) names.push_back(column.name);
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

std::vector<Subject> subjects_for(const std::vector<Column>& columns, const Place& file,
                                  const AnalyzeArguments& arguments, const Catalogue& catalogue) {
  if (arguments.size.has_value() == std::isnan(arguments.temperature))
    throw Error("--size and --temperature go together");
  const Strings names = names_of(columns);
  const FileChannels channels(
      names, arguments.size ? std::optional(Lattice{*arguments.size, arguments.temperature}) : std::nullopt);
  std::vector<std::size_t> in_hand =
      arguments.columns.empty() ? ReadOptions::numeric_columns(columns) : std::vector<std::size_t>();
  for (const std::string& name : arguments.columns) in_hand.push_back(find_column(names, name, file));
  const auto weights =
      arguments.weights.empty() ? std::nullopt : std::optional(find_column(names, arguments.weights, file));
  if (weights && arguments.columns.empty()) std::erase(in_hand, *weights);
  std::vector<NamedQuantity> for_each_column;
  std::vector<Subject> once;
  for (const std::string& text : arguments.observables.empty() ? Strings{"mean"} : arguments.observables) {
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

void check_weights(const Column& weights, const Place& file) {
  const auto negative = std::ranges::find_if(weights.values, [](double weight) { return weight < 0; });
  if (negative == weights.values.end()) return;
  throw Error(file, fmt::format("column {}: the weight in row {} of the data is negative",
                                in_quotes(weights.name), negative - weights.values.begin() + 1));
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
      std::vector<double>& values = inputs.runs[file][*subject.columns[0]];
      if (values.empty()) continue;  // an earlier observable has taken it
      joined_up.runs.push_back(one_channel(std::exchange(values, {})));
      joined_up.names.push_back(
          fmt::format("{}, column {}", inputs.names[file], columns[*subject.columns[0]]));
    }
  }
  if (joined_up.runs.empty()) throw Error({inputs.names.front()}, "the file holds no run");
  return joined_up;
}

}  // namespace

Inputs read_inputs(const AnalyzeArguments& arguments, const Catalogue& catalogue) {
  Inputs inputs;
  Strings first_names;
  for (const std::string& file : arguments.files) {
    if (std::ranges::count(arguments.files, file) > 1)
      throw Error({file}, "the file is given twice, and would not be an independent run");
    // For each needed column of the first file, the column of this one. A log may offer several tables.
    const auto columns_in = [&](const std::vector<Column>& columns) {
      if (inputs.runs.empty()) {
        inputs.subjects = subjects_for(columns, {file}, arguments, catalogue);
        first_names = names_of(columns);
      }
      const Strings names = names_of(columns);
      const bool same = names == first_names;
      std::map<std::size_t, std::size_t> found;
      for (const Subject& subject : inputs.subjects) {
        for (const auto& column : subject.columns) {
          if (column) found[*column] = same ? *column : find_column(names, first_names[*column], {file});
        }
      }
      return found;
    };
    ReadOptions options = arguments.reading;
    options.choose = [&](const std::vector<Column>& columns) {
      std::vector<std::size_t> chosen;
      for (const auto& [first, own] : columns_in(columns)) chosen.push_back(own);
      return chosen;
    };
    Table table = read_table(file, options);
    for (const std::string& sentence : table.notes) note(fmt::format("{}: {}", file, sentence));
    const auto found = columns_in(table.columns);
    for (const std::string& sentence : table.warnings)
      inputs.warnings.push_back(arguments.files.size() > 1 ? fmt::format("{}: {}", file, sentence)
                                                           : sentence);
    if (const Subject& any = inputs.subjects.front(); any.weights)
      check_weights(table.columns[found.at(*any.columns[*any.weights])], {file});
    for (Subject& subject : inputs.subjects) {
      if (inputs.runs.empty() && arguments.columns.empty() &&
          subject.observable.channels == std::vector<std::size_t>{0})
        subject.is_index = subject.columns[0] == table.index_column;
    }
    Run& run = inputs.runs.emplace_back(first_names.size());
    for (const auto& [first, own] : found) run[first] = std::move(table.columns[own].values);
    inputs.names.push_back(file == "-" ? "standard input" : file);
  }
  if (arguments.columns_are_runs) return with_columns_as_runs(std::move(inputs), first_names);
  return inputs;
}

}  // namespace calibar
