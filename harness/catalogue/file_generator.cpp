#include "calibar/harness/catalogue/file_generator.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/catalogue/options.hpp"
#include "calibar/harness/files/step_watch.hpp"
#include "calibar/harness/files/table.hpp"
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
    return Extent{runs_.size(), runs_.front().size()};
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

GeneratorPtr read_runs(const Settings& settings) {
  const std::string file = path_of(settings);
  if (!exists(Path(file))) throw Error(settings.place("path"), "there is no file " + in_quotes(file));
  Table table = read_table(file, {.time_axis = settings.integer("time_axis")});
  Run runs;
  for (Column& column : table.columns) {
    if (column.values.empty() || StepWatch::over(column.name, column.values).counts_steps()) {
      table.notes.push_back(
          fmt::format("Column {} {}, and is not taken as a run.", in_quotes(column.name),
                      column.values.empty() ? "holds no numbers" : "only counts the steps"));
    } else {
      runs.push_back(std::move(column.values));
    }
  }
  for (std::string& sentence : table.notes) sentence = fmt::format("{}: {}", file, sentence);
  if (runs.empty()) throw Error({file}, "the file holds no run");
  const auto known = [&](const std::string& key) {
    return settings.has(key) ? std::optional(settings.number(key)) : std::nullopt;
  };
  return std::make_shared<StoredRuns>(std::move(runs), known("mean"), known("variance"), table.notes);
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
