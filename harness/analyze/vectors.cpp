#include "calibar/harness/analyze/vectors.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/analyze/inputs.hpp"
#include "calibar/harness/files/table.hpp"

namespace calibar {
namespace {

std::string vector_name_in(const std::string& text) {
  return std::string(trimmed(text.substr(0, text.find('='))));
}

/// From NAME, or NAME=FIRST..LAST.
void name_vector(const std::string& text, NamedEnsemble& ensemble, Strings& notes) {
  const Place file{ensemble.runs[0]->name};
  const Strings own = names_of(*ensemble.runs[0]);
  Strings& names = ensemble.layout.channels;
  const std::string vector = vector_name_in(text);
  const std::size_t sign = text.find('='), dots = text.find("..");
  if (vector.empty() || vector.find_first_of("{}[]") != std::string::npos ||
      (sign != std::string::npos && (dots == std::string::npos || dots < sign)))
    throw Error("--vector takes a name, alone or with its first and last column, as in C or C=2..33; not " +
                in_quotes(text));
  const auto known = components_of(vector, names);
  const bool is_taken = contains(names, vector) || (!known.empty() && sign != std::string::npos &&
                                                    !parse_number(names[known.begin()->second]));
  if (is_taken)
    throw Error(
        file,
        fmt::format(
            "some columns are called {} already, with or without a number, so give the vector another name",
            in_quotes(vector)));
  if (sign == std::string::npos && !known.empty() && !parse_number(names[known.begin()->second])) return;
  const std::size_t first =
      sign == std::string::npos
          ? 0
          : find_column(own, std::string(trimmed(text.substr(sign + 1, dots - sign - 1))), file);
  const std::size_t last = sign == std::string::npos
                               ? own.size() - 1
                               : find_column(own, std::string(trimmed(text.substr(dots + 2))), file);
  Strings taken;
  for (std::size_t i = first; i <= last; ++i) {
    if (sign == std::string::npos && !ensemble.is_quantity[i]) continue;
    if (names[i] != own[i])
      throw Error(
          file,
          fmt::format("column {} cannot be a component of {}, as it holds text or belongs to another vector",
                      in_quotes(own[i]), in_quotes(vector)));
    names[i] = fmt::format("{}[{}]", vector, taken.size());
    ensemble.is_quantity[i] = true;
    taken.push_back(in_quotes(own[i]));
  }
  if (taken.empty()) throw Error(file, fmt::format("no column is left for the vector {}", in_quotes(vector)));
  const std::string note = fmt::format("The columns {0} to {1} are {2}[0] to {2}[{3}].", taken.front(),
                                       taken.back(), printable(vector), taken.size() - 1);
  if (!contains(notes, note)) notes.push_back(note);
}

/// Whether the row holds +infinity, and not a text that was kept as that.
bool is_infinity(const DataColumn& column, std::size_t row) {
  const auto gap = column.gaps.find(row);
  return column.values[row] == HUGE_VAL && (gap == column.gaps.end() || gap->second.ends_with(kInfiniteGap));
}

const DataColumn& same_column(const DataRun& first, std::size_t channel, const DataRun& run) {
  if (run.columns.size() == first.columns.size() && run.columns[channel].name == first.columns[channel].name)
    return run.columns[channel];
  const Strings names = names_of(run);
  if (!contains(names, first.columns[channel].name) ||
      (parse_number(first.columns[channel].name) && names.size() != first.columns.size()))
    throw Error({run.name},
                fmt::format("its columns are not those of {}, which has {} among {}", first.name,
                            in_quotes(first.columns[channel].name), counted(first.columns.size(), "column")));
  return run.columns[find_column(names, first.columns[channel].name, {run.name})];
}

}  // namespace

Ensemble NamedEnsemble::rows(const std::vector<std::size_t>& channels, const Skip& skip,
                             std::size_t energies) const {
  Ensemble ensemble{layout.name, {}};
  if (channels.empty()) return ensemble;
  for (const DataRun* run : runs) {
    Series& series = ensemble.runs.emplace_back();
    for (const std::size_t channel : channels) {
      const DataColumn& column = same_column(*runs[0], channel, *run);
      check_values(column, series.empty() ? column.values.size() : series[0].size(), false, {run->name});
      series.push_back(column.values);
    }
  }
  ensemble = without_burn_in(std::move(ensemble), skip);
  for (std::size_t r = 0; r < runs.size(); ++r) {
    for (std::size_t i = 0; i < channels.size(); ++i) {
      const std::span<const double> values = ensemble.runs[r][i];
      const DataColumn& column = same_column(*runs[0], channels[i], *runs[r]);
      std::size_t row = column.values.size() - values.size();
      while (row < column.values.size() &&
             (std::isfinite(column.values[row]) || (i < energies && is_infinity(column, row))))
        ++row;
      if (row == column.values.size()) continue;
      if (column.gaps.contains(row)) throw Error(column.gaps.at(row));
      throw Error({runs[r]->name},
                  fmt::format("column {}: value {} is not a finite number", in_quotes(column.name), row + 1));
    }
  }
  return ensemble;
}

std::vector<NamedEnsemble> ensembles_in(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                                        Strings& notes) {
  std::vector<NamedEnsemble> ensembles;
  for (const DataRun& run : runs) {
    if (run.ensemble.empty() != runs[0].ensemble.empty())
      throw Error({run.name}, "either all runs belong to a named ensemble, or none does");
    const std::string name = run.ensemble.empty() ? "1" : run.ensemble;
    const auto known =
        std::ranges::find(ensembles, name, [](const NamedEnsemble& one) { return one.layout.name; });
    (known == ensembles.end() ? ensembles.emplace_back(NamedEnsemble{{name, {}}}) : *known)
        .runs.push_back(&run);
  }
  for (NamedEnsemble& ensemble : ensembles) {
    const DataRun& first = *ensemble.runs[0];
    for (std::size_t i = 0; i < first.columns.size(); ++i) {
      ensemble.layout.channels.push_back(first.columns[i].role == ColumnRole::text ? ""
                                                                                   : first.columns[i].name);
      ensemble.is_quantity.push_back(role_of(first, i) == ColumnRole::quantity);
    }
    for (const std::string& text : options.vectors) name_vector(text, ensemble, notes);
  }
  return ensembles;
}

std::vector<std::size_t> channels_of_quantity(const NamedEnsemble& ensemble, const std::string& name) {
  const Strings& all = ensemble.layout.channels;
  if (contains(all, name)) return {static_cast<std::size_t>(std::ranges::find(all, name) - all.begin())};
  std::vector<std::size_t> channels;
  for (const auto& [index, channel] : components_of(name, all)) channels.push_back(channel);
  if (channels.empty()) throw Error({ensemble.runs[0]->name}, "there is no column " + in_quotes(name));
  return channels;
}

Strings quantities_in(const std::vector<NamedEnsemble>& ensembles, const AnalyzeOptions& options) {
  Strings found;
  for (const NamedEnsemble& ensemble : ensembles) {
    Strings names = ensemble.layout.channels;
    for (const std::string& text : options.vectors) {
      for (const auto& [index, channel] : components_of(vector_name_in(text), ensemble.layout.channels))
        names[channel] = vector_name_in(text);
    }
    for (std::size_t i = 0; i < names.size(); ++i) {
      const std::size_t open = names[i].rfind('[');
      const bool is_component = open != std::string::npos && open > 0 && names[i].ends_with(']') &&
                                parse_number(names[i].substr(open + 1, names[i].size() - open - 2));
      const std::string name = is_component ? names[i].substr(0, open) : names[i];
      if (ensemble.is_quantity[i] && !contains(found, name)) found.push_back(name);
    }
  }
  if (options.columns.empty()) return found;
  Strings chosen;
  const Strings& channels = ensembles[0].layout.channels;
  for (const std::string& name : options.columns)
    chosen.push_back(
        contains(found, name) ? name : channels[find_column(channels, name, {ensembles[0].runs[0]->name})]);
  return chosen;
}

}  // namespace calibar
