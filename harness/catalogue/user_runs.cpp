#include "calibar/harness/catalogue/user_runs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/catalogue/options.hpp"

namespace calibar {
namespace {

class KeptChannel final : public UserRuns {
 public:
  KeptChannel(GeneratorPtr kept, const Settings& settings) : UserRuns(settings), kept_(std::move(kept)) {}

  [[nodiscard]] Strings channels() const override { return kept_->channels(); }
  [[nodiscard]] Batch generate(const RunRequest& request) const override { return kept_->generate(request); }
  [[nodiscard]] double batch_bytes(const RunRequest& request) const override {
    return kept_->batch_bytes(request);
  }
  [[nodiscard]] std::optional<Extent> extent() const override { return kept_->extent(); }
  [[nodiscard]] Strings notes() const override { return kept_->notes(); }

 private:
  GeneratorPtr kept_;
};

}  // namespace

GeneratorPtr with_truth_of_kept_channel(GeneratorPtr kept, const Settings& settings) {
  return std::make_shared<KeptChannel>(std::move(kept), settings);
}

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
       {text("table", "", "Which of its tables, as for `analyze --table`"),
        text("index", "", "For a long table: the column that numbers the components of its vectors"),
        word("separator", "", "What stands between the fields", {"comma", "tab", "semicolon", "space"}),
        word("decimal", "", "The decimal mark", {"point", "comma"}),
        word("header", "", "Whether a first row of numbers holds names", {"no", "yes", "false", "true"})})
    options.push_back(optional(key));
  return options;
}

ReadOptions reading_of(const Settings& settings) {
  static const std::map<std::string, char> signs = {
      {"comma", ','}, {"tab", '\t'}, {"semicolon", ';'}, {"space", ' '}, {"point", '.'}};
  ReadOptions reading{.for_study = true};
  if (settings.has("table")) reading.tables = settings.text("table");
  if (settings.has("index")) reading.index = settings.text("index");
  if (settings.has("separator")) reading.separator = signs.at(settings.text("separator"));
  if (settings.has("decimal")) reading.decimal = signs.at(settings.text("decimal"));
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

UserRuns::UserRuns(const Settings& settings) {
  if (settings.has("mean")) mean_ = settings.number("mean");
  if (settings.has("variance")) variance_ = settings.number("variance");
}

std::optional<double> UserRuns::moment(std::size_t channel, int power) const {
  if (channel == 0 && power == 2 && mean_ && variance_) return *variance_ + *mean_ * *mean_;
  return channel == 0 && power == 1 ? mean_ : std::nullopt;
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
