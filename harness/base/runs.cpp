#include "calibar/harness/base/runs.hpp"

#include <algorithm>

#include "calibar/estimators/sample.hpp"
#include "calibar/harness/error.hpp"

namespace calibar {

Series stretch_of(Series series, std::size_t first, std::size_t count) {
  for (auto& channel : series) channel = channel.empty() ? channel : channel.subspan(first, count);
  return series;
}

Series prefix_of(const Run& run, std::size_t n) {
  if (run.empty() || run.front().size() < n)
    throw Error("a generator made a shorter run than it was asked for");
  Series series;
  for (const std::vector<double>& channel : run)
    series.emplace_back(channel.data(), std::min(n, channel.size()));
  return series;
}

void JoinedRuns::add(const Series& run) {
  channels_.resize(run.size());
  for (std::size_t channel = 0; channel < run.size(); ++channel) {
    if (!run[channel].empty()) channels_[channel].reserve(expected_length_);
    channels_[channel].insert(channels_[channel].end(), run[channel].begin(), run[channel].end());
  }
  run_lengths_.push_back(run.front().size());
}

std::vector<double> values_on_runs(const Series& whole, const std::vector<std::size_t>& run_lengths,
                                   const Observable& observable) {
  std::vector<double> values;
  std::size_t first = 0;
  for (const std::size_t length : run_lengths) {
    const Sample run(stretch_of(whole, first, length), {&observable, 1});
    values.push_back(run.statistics().front().point().value);
    first += length;
  }
  return values;
}

}  // namespace calibar
