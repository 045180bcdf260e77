#include "calibar/harness/adapters/user_runs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/specs/options.hpp"

namespace calibar {
namespace {

class StatedTruth final : public Generator {
 public:
  StatedTruth(GeneratorPtr runs, const Settings& settings) : runs_(std::move(runs)) {
    if (settings.has("mean")) mean_ = settings.number("mean");
    if (settings.has("variance")) variance_ = settings.number("variance");
  }

  [[nodiscard]] Strings channels() const override { return runs_->channels(); }
  [[nodiscard]] Batch generate(const RunRequest& request) const override { return runs_->generate(request); }
  [[nodiscard]] double batch_bytes(const RunRequest& request) const override {
    return runs_->batch_bytes(request);
  }
  [[nodiscard]] std::optional<Extent> extent() const override { return runs_->extent(); }
  [[nodiscard]] Strings notes() const override { return runs_->notes(); }

  [[nodiscard]] std::optional<double> moment(std::size_t channel, int power) const override {
    if (channel == 0 && power == 2 && mean_ && variance_) return *variance_ + *mean_ * *mean_;
    return channel == 0 && power == 1 ? mean_ : std::nullopt;
  }
  [[nodiscard]] std::optional<double> variance(std::size_t channel) const override {
    return channel == 0 ? variance_ : std::nullopt;
  }

 private:
  GeneratorPtr runs_;
  std::optional<double> mean_, variance_;
};

}  // namespace

NamedRun quantities_of(Contents& contents) {
  NamedRun named;
  for (Table& table : contents.tables) {
    for (Column& column : table.columns) {
      const std::string unused =
          fmt::format("Column {} only counts, and is not used.", in_quotes(column.name));
      if (column.role != ColumnRole::quantity && column.role != ColumnRole::text &&
          !contains(contents.notes, unused))
        contents.notes.push_back(unused);
      if (column.role != ColumnRole::quantity) continue;
      const std::size_t gap =
          std::ranges::find_if(column.values, [](double value) { return !std::isfinite(value); }) -
          column.values.begin();
      if (column.gaps.contains(gap)) throw Error(column.gaps.at(gap));
      if (gap < table.rows)
        throw Error({contents.name}, fmt::format("column {}: value {} is not a finite number",
                                                 in_quotes(column.name), gap + 1));
      named.channels.push_back(column.name);
      named.run.push_back(std::move(column.values));
    }
  }
  if (named.run.empty())
    throw Error({contents.name}, "the table holds no run, as none of its columns is a quantity");
  return named;
}

std::vector<Option> with_reading_keys(std::vector<Option> options) {
  using namespace option;  // NOLINT(google-build-using-namespace)
  for (const Option& key :
       {text("table", "",
             "The table to take, or several to join, as in 2 or 1,3-5 or all. By default it is the longest"),
        text("index", "", "For a long table: the column that numbers the components of its vectors"),
        word("separator", "", "What stands between the fields, if the file does not show it",
             {"comma", "tab", "semicolon", "space"}),
        word("decimal", "", "The decimal mark, if the file does not show it", {"point", "comma"}),
        word("header", "", "Whether a first row of numbers holds the names of the columns",
             {"no", "yes", "false", "true"})})
    options.push_back(optional(key));
  return options;
}

char character_called(const std::string& word) {
  static const std::map<std::string, char> signs = {
      {"comma", ','}, {"tab", '\t'}, {"semicolon", ';'}, {"space", ' '}, {"point", '.'}};
  return signs.at(word);
}

ReadOptions reading_of(const Settings& settings) {
  ReadOptions reading{.for_study = true};
  if (settings.has("table")) reading.tables = settings.text("table");
  if (settings.has("index")) reading.index = settings.text("index");
  if (settings.has("separator")) reading.separator = character_called(settings.text("separator"));
  if (settings.has("decimal")) reading.decimal = character_called(settings.text("decimal"));
  if (settings.has("header")) reading.header = contains({"yes", "true"}, settings.text("header"));
  return reading;
}

std::vector<Option> with_known_truth(std::vector<Option> options, bool incidental) {
  using namespace option;  // NOLINT(google-build-using-namespace)
  for (Option truth : {number("mean", "", "The true mean of the first channel, if you know it"),
                       number("variance", "", "Its true variance, if you know it", 0)}) {
    truth.incidental = incidental;
    options.push_back(optional(truth));
  }
  return options;
}

GeneratorPtr with_stated_truth(GeneratorPtr runs, const Settings& settings) {
  return std::make_shared<StatedTruth>(std::move(runs), settings);
}

bool has_stated_truth(const Generator& generator) {
  return dynamic_cast<const StatedTruth*>(&generator) != nullptr;
}

Batch StoredRuns::generate(const RunRequest& request) const {
  return [this, length = static_cast<std::ptrdiff_t>(request.length)](std::size_t index) {
    Run run;
    for (const std::vector<double>& channel : runs.at(index))
      run.emplace_back(channel.begin(), channel.begin() + length);
    return run;
  };
}

std::optional<Extent> StoredRuns::extent() const {
  std::size_t length = SIZE_MAX;
  for (const Run& run : runs)
    length = std::min(length, std::ranges::min_element(run, {}, &std::vector<double>::size)->size());
  return Extent{runs.size(), length};
}

std::optional<std::size_t> CopyWatch::twin_of(std::span<const std::vector<double>> run, std::size_t index) {
  // Two sound runs of a rare event may well be equal.
  constexpr std::size_t kConvincingChanges = 40;
  std::uint64_t hash = 0;
  std::size_t changes = 0;
  for (const std::vector<double>& channel : run) {
    hash = hash_of(bytes_of(channel), hash);
    for (std::size_t t = 1; t < channel.size() && changes < kConvincingChanges; ++t)
      changes += channel[t] == channel[t - 1] ? 0 : channel[t] == std::floor(channel[t]) ? 1 : 5;
  }
  if (changes < kConvincingChanges) return {};
  const std::scoped_lock lock(mutex_);
  const std::size_t first = seen_.try_emplace(hash, index).first->second;
  return first != index ? std::optional(first) : std::nullopt;
}

}  // namespace calibar
