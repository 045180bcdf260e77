#include "calibar/harness/analyze/inputs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/files/counters.hpp"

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
  // A name may be given without its unit.
  const auto without_unit = [&](const std::string& name) {
    return trimmed(std::string_view(name).substr(0, name.find_first_of("([{"))) == wanted;
  };
  if (std::ranges::count_if(names, without_unit) == 1)
    return std::ranges::find_if(names, without_unit) - names.begin();
  throw Error(file, unknown_name("column", wanted, names));
}

Measurand measurand_of(const NamedQuantity& quantity, const DataRun& run, const Strings& names,
                       std::size_t in_hand) {
  Measurand measurand{"", quantity.label, quantity.observable, {in_hand}};
  Strings used;
  for (const std::size_t channel : quantity.observable.channels) {
    measurand.columns.resize(std::max(measurand.columns.size(), channel + 1));
    const std::size_t column = *(measurand.columns[channel] = channel == 0 ? in_hand : channel - 1);
    if (channel > 0 && std::ranges::count(names, names[column]) > 1)
      throw Error("several columns are called " + in_quotes(names[column]));
    if (!contains(used, names[column])) used.push_back(names[column]);
  }
  measurand.column = joined(used, ", ");
  measurand.is_mean = quantity.identity == "mean" || quantity.identity.starts_with("mean:");
  if (!quantity.identity.starts_with("formula"))
    measurand.period = run.columns[*measurand.columns[quantity.observable.channels.front()]].period;
  return measurand;
}

std::vector<Measurand> measurands_for(const DataRun& run, const AnalyzeOptions& options,
                                      const Catalogue& catalogue) {
  const Place file{run.name};
  const Strings names = names_of(run);
  const FileChannels channels(names, options.lattice);
  std::vector<std::size_t> in_hand;
  for (std::size_t i = 0; options.columns.empty() && i < names.size(); ++i) {
    if (run.columns[i].role != ColumnRole::text) in_hand.push_back(i);
  }

  for (const std::string& name : options.columns) in_hand.push_back(find_column(names, name, file));
  const auto weights =
      options.weights.empty() ? std::nullopt : std::optional(find_column(names, options.weights, file));
  if (weights && options.columns.empty()) std::erase(in_hand, *weights);
  std::vector<NamedQuantity> for_each_column;
  std::vector<Measurand> once;
  for (const std::string& text : options.observables.empty() ? Strings{"mean"} : options.observables) {
    const NamedQuantity quantity = make_quantity(catalogue, text, {}, channels);
    const std::vector<std::size_t>& read = quantity.observable.channels;
    if (std::ranges::count(read, 0) > 0) {
      for_each_column.push_back(quantity);
    } else {
      once.push_back(measurand_of(quantity, run, names, read.front() - 1));
    }
  }
  std::vector<Measurand> measurands;
  for (const std::size_t column : in_hand) {
    for (const NamedQuantity& quantity : for_each_column)
      measurands.push_back(measurand_of(quantity, run, names, column));
  }
  measurands.insert(measurands.end(), once.begin(), once.end());
  if (measurands.empty()) throw Error(file, "the file has no column of numbers");
  for (Measurand& measurand : measurands) {
    if (!weights) break;
    if (!measurand.observable.smooth())
      throw Error("--weights needs a smooth function of means, unlike " + in_quotes(measurand.label));
    measurand.weights = measurand.columns.size();
    measurand.columns.push_back(weights);
  }
  return measurands;
}

/// For each column of the first run that a measurand reads, the same column of another run.
std::map<std::size_t, std::size_t> matching_columns(const std::vector<Measurand>& measurands,
                                                    const Strings& first_names, const DataRun& run) {
  const Strings names = names_of(run);
  const bool same = names == first_names;
  std::map<std::size_t, std::size_t> found;
  for (const Measurand& measurand : measurands) {
    for (const auto& column : measurand.columns) {
      if (column) found[*column] = same ? *column : find_column(names, first_names[*column], {run.name});
    }
  }
  return found;
}

void check_values(const DataColumn& column, std::size_t rows, bool are_weights, const Place& run) {
  const Values values = column.values;
  if (values.empty() || column.role == ColumnRole::text)
    throw Error(run, fmt::format("column {} holds no numbers", in_quotes(column.name)));
  if (values.size() != rows)
    throw Error(run, fmt::format("column {} has {} where another has {}", in_quotes(column.name),
                                 counted(values.size(), "value"), rows));
  const auto negative =
      are_weights ? std::ranges::find_if(values, [](double weight) { return weight < 0; }) : values.end();
  if (negative != values.end())
    throw Error(run, fmt::format("column {}: the weight in row {} of the data is negative",
                                 in_quotes(column.name), negative - values.begin() + 1));
}

ColumnRole role_of(const DataRun& run, std::size_t index) {
  const DataColumn& column = run.columns[index];
  if (column.role != ColumnRole::unknown) return column.role;
  return run.columns.size() > 1 && counts_steps(column.name, column.values, index == 0)
             ? ColumnRole::counter
             : ColumnRole::quantity;
}

/// Every column in hand becomes a run of one channel.
Inputs with_columns_as_runs(Inputs inputs) {
  Inputs joined_up{{}, {}, {}, inputs.warnings, inputs.notes};
  for (const Measurand& measurand : inputs.measurands) {
    if (measurand.columns.size() > 1)
      throw Error("--columns-are-runs goes with neither --weights nor an observable that names a column");
    if (measurand.role != ColumnRole::quantity) continue;
    if (std::ranges::count(joined_up.measurands, measurand.label, &Measurand::label) == 0) {
      Measurand& of_all = joined_up.measurands.emplace_back(measurand);
      of_all.column = "all";
      of_all.columns = {0};
    }
    for (std::size_t run = 0; run < inputs.runs.size(); ++run) {
      const DataColumn* column = std::exchange(inputs.runs[run][*measurand.columns[0]], nullptr);
      if (column == nullptr) continue;  // an earlier observable has taken it
      joined_up.runs.push_back({column});
      joined_up.names.push_back(fmt::format("{}, column {}", inputs.names[run], column->name));
    }
  }
  if (joined_up.runs.empty()) throw Error({inputs.names.front()}, "the file holds no run");
  return joined_up;
}

/// Whether one run repeats the other as far as the shorter goes, in more than chance could explain.
bool is_copy(const Inputs& inputs, std::size_t one, std::size_t other) {
  constexpr std::size_t kConvincingChanges = 20;
  std::size_t changes = 0;
  for (const Measurand& measurand : inputs.measurands) {
    if (measurand.role != ColumnRole::quantity) continue;
    const std::size_t column = *measurand.columns[measurand.observable.channels.front()];
    const Values x = inputs.runs[one][column]->values;
    const Values y = inputs.runs[other][column]->values;
    for (std::size_t t = 0; t < std::min(x.size(), y.size()); ++t) {
      if (x[t] != y[t] && !(std::isnan(x[t]) && std::isnan(y[t]))) return false;
      // A real number that is the same in both counts for as much as ten whole ones.
      if (t > 0 && x[t] != x[t - 1]) changes += x[t] == std::floor(x[t]) ? 1 : 10;
    }
  }
  return changes >= kConvincingChanges;
}

void refuse_copies(const Inputs& inputs) {
  for (std::size_t run = 1; run < inputs.runs.size(); ++run) {
    for (std::size_t earlier = 0; earlier < run; ++earlier) {
      if (!is_copy(inputs, earlier, run)) continue;
      throw Error(
          {inputs.names[run]},
          fmt::format(
              "the run is given twice, and would not be an independent run: its values are those of {}",
              inputs.names[earlier]));
    }
  }
}

void add_notes(const DataRun& run, const AnalyzeOptions& options, Inputs& inputs) {
  Strings counters;
  for (const Measurand& measurand : inputs.measurands) {
    if (measurand.role == ColumnRole::counter && !contains(counters, in_quotes(measurand.column)))
      counters.push_back(in_quotes(measurand.column));
    if (measurand.period && measurand.is_mean)
      inputs.notes.push_back(
          fmt::format("Column {} is periodic, and was averaged on the circle.", in_quotes(measurand.column)));
  }
  for (std::size_t i = 0; i < run.columns.size(); ++i) {
    const auto in_formula = [&](const Measurand& measurand) {
      return !measurand.period &&
             std::ranges::any_of(measurand.observable.channels,
                                 [&](std::size_t channel) { return measurand.columns[channel] == i; });
    };
    if (run.columns[i].period && std::ranges::any_of(inputs.measurands, in_formula))
      inputs.notes.push_back(
          fmt::format("Column {} is periodic, but a formula takes its values as they are written; use "
                      "its sine and cosine, or --column for its mean on the circle.",
                      in_quotes(run.columns[i].name)));
  }
  if (!counters.empty())
    inputs.notes.push_back(fmt::format("Counters, which get no error bar unless --column names them: {}.",
                                       joined(counters, ", ")));
  for (const DataColumn& column : run.columns) {
    std::string lower = column.name;
    for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    if (!options.weights.empty() || run.columns.size() == 1 ||
        (lower.find("weight") == std::string::npos && lower != "wt" && lower != "wgt"))
      continue;
    inputs.notes.push_back(
        lower.starts_with("l")
            ? fmt::format("The means are unweighted. If column {} holds the logarithms of weights, give "
                          "--weights a column of their exponentials.",
                          in_quotes(column.name))
            : fmt::format("The means are unweighted; --weights {} weights them with that column.",
                          shell_word(printable(column.name))));
    break;
  }
}

}  // namespace

std::vector<std::size_t> columns_needed(const DataRun& run, const DataRun& first_run,
                                        const AnalyzeOptions& options, const Catalogue& catalogue) {
  std::vector<std::size_t> needed;
  for (const auto& [first, own] :
       matching_columns(measurands_for(first_run, options, catalogue), names_of(first_run), run))
    needed.push_back(own);
  return needed;
}

Inputs inputs_of(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                 const Catalogue& catalogue) {
  if (runs.empty()) throw Error("there is no run to analyze");
  Inputs inputs{measurands_for(runs.front(), options, catalogue), {}, {}, {}};
  for (Measurand& measurand : inputs.measurands) {
    if (options.columns.empty() && measurand.observable.channels == std::vector<std::size_t>{0})
      measurand.role = role_of(runs.front(), *measurand.columns[0]);
  }
  const Measurand& any = inputs.measurands.front();
  const Strings first_names = names_of(runs.front());
  for (const DataRun& run : runs) {
    auto& series = inputs.runs.emplace_back(first_names.size());
    const auto columns = matching_columns(inputs.measurands, first_names, run);
    for (const auto& [first, own] : columns) {
      const std::size_t rows =
          run.columns[options.columns_are_runs ? own : columns.begin()->second].values.size();
      check_values(run.columns[own], rows, any.weights && any.columns[*any.weights] == first, {run.name});
      series[first] = &run.columns[own];
    }
    for (const std::string& sentence : run.warnings)
      inputs.warnings.push_back(runs.size() > 1 ? fmt::format("{}: {}", run.name, sentence) : sentence);
    inputs.names.push_back(run.name);
  }
  add_notes(runs.front(), options, inputs);
  if (options.columns_are_runs) inputs = with_columns_as_runs(std::move(inputs));
  refuse_copies(inputs);
  return inputs;
}

}  // namespace calibar
