#include "calibar/harness/catalogue/file_generator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/catalogue/options.hpp"
#include "calibar/harness/files/reading.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {
namespace {

class StoredRuns final : public Generator {
 public:
  StoredRuns(Run runs, std::optional<double> mean, std::optional<double> variance, Strings notes)
      : runs_(std::move(runs)), mean_(mean), variance_(variance), notes_(std::move(notes)) {}

  [[nodiscard]] Batch generate(const RunRequest& request) const override {
    return [this, length = static_cast<std::ptrdiff_t>(request.length)](std::size_t run) {
      return one_channel({runs_.at(run).begin(), runs_.at(run).begin() + length});
    };
  }
  [[nodiscard]] std::optional<Extent> extent() const override {
    return Extent{runs_.size(), std::ranges::min(runs_, {}, &std::vector<double>::size).size()};
  }
  [[nodiscard]] Strings notes() const override { return notes_; }
  [[nodiscard]] std::optional<double> moment(std::size_t /*channel*/, int power) const override {
    if (power == 2 && mean_ && variance_) return *variance_ + *mean_ * *mean_;
    return power == 1 ? mean_ : std::nullopt;
  }

  [[nodiscard]] std::optional<double> variance(std::size_t /*channel*/) const override { return variance_; }

 private:
  Run runs_;
  std::optional<double> mean_, variance_;
  Strings notes_;
};

Path path_of(const Settings& settings) { return settings.folder() / settings.text("path"); }

/// Runs of one quantity may sit in different modes, but their spreads do not differ twentyfold, nor do their
/// ranges lie wholly apart.
bool differ_in_scale(Values some, Values others) {
  constexpr std::size_t kFewestValues = 30;
  if (std::min(some.size(), others.size()) < kFewestValues) return false;
  const auto [less, more] = std::minmax({sample_variance(some), sample_variance(others)});
  return (less > 0 && more > 400 * less) || std::abs(mean_of(some) - mean_of(others)) > 10 * std::sqrt(more);
}

/// Every quantity of every table that is taken is one run.
void add_runs(const std::string& file, const Settings& settings, Run& runs, Strings& notes) {
  const ReadOptions options{.time_axis = settings.integer("time_axis")};
  Contents contents = chosen_tables(read_contents(file, options), options);
  Strings names;
  const std::size_t first = runs.size();
  for (Table& table : contents.tables) {
    for (Column& column : table.columns) {
      const std::string unused =
          fmt::format("Column {} only counts, and is not taken as a run.", in_quotes(column.name));
      if (column.role != ColumnRole::quantity && column.role != ColumnRole::text &&
          !contains(contents.notes, unused))
        contents.notes.push_back(unused);
      if (column.role != ColumnRole::quantity) continue;
      const std::size_t gap =
          std::ranges::find_if(column.values, [](double value) { return !std::isfinite(value); }) -
          column.values.begin();
      if (column.gaps.contains(gap)) throw Error(column.gaps.at(gap));
      if (gap < table.rows)
        throw Error({file}, fmt::format("column {}: value {} is not a finite number", in_quotes(column.name),
                                        gap + 1));
      names.push_back(column.name);
      runs.push_back(std::move(column.values));
    }
  }
  for (std::size_t i = 1; i < names.size(); ++i) {
    if (!plainly_different(runs[first], runs[first + i]) && !differ_in_scale(runs[first], runs[first + i]))
      continue;
    contents.notes.push_back(
        fmt::format("Warning: columns {} and {} are plainly different quantities, but every column is taken "
                    "as a run of one and the same, so the scores will mean nothing.",
                    in_quotes(names[0]), in_quotes(names[i])));
    break;
  }
  if (!contents.notes.empty()) notes.push_back(fmt::format("{}: {}", file, joined(contents.notes, " ")));
}

GeneratorPtr read_runs(const Settings& settings) {
  const std::string file = path_of(settings);
  if (!exists(Path(file))) throw Error(settings.place("path"), "there is no file " + in_quotes(file));
  Run runs;
  Strings notes;
  add_runs(file, settings, runs, notes);
  if (runs.empty()) throw Error({file}, "the file holds no run");

  const auto known = [&](const std::string& key) {
    return settings.has(key) ? std::optional(settings.number(key)) : std::nullopt;
  };
  return std::make_shared<StoredRuns>(std::move(runs), known("mean"), known("variance"), notes);
}

}  // namespace

GeneratorEntry file_entry() {
  using namespace option;  // NOLINT(google-build-using-namespace)
  return {
      "file",
      "Your own independent runs, one in each column of a table or .npy array",
      {text("path", "", "From the study file's folder"), integer("time_axis", "0", "Of an .npy array", 0, 1),
       optional(number("mean", "", "The true mean, if you know it")),
       optional(number("variance", "", "The true variance, likewise", 0))},
      read_runs,
      [](const Settings& settings) { return fmt::format("{:016x}", hash_of(read_file(path_of(settings)))); }};
}

}  // namespace calibar
