#include "calibar/estimators/runs.hpp"

#include <utility>

#include "calibar/estimators/sample.hpp"

namespace calibar {

Series stretch_of(Series series, std::size_t first, std::size_t count) {
  for (auto& channel : series) channel = channel.empty() ? channel : channel.subspan(first, count);
  return series;
}

std::vector<Series> runs_of(const Series& whole, const std::vector<std::size_t>& run_lengths) {
  std::vector<Series> runs;
  std::size_t first = 0;
  for (const std::size_t length : run_lengths)
    runs.push_back(stretch_of(whole, std::exchange(first, first + length), length));
  return runs;
}

void JoinedRuns::add(const Series& run) {
  channels_.resize(run.size());
  for (std::size_t channel = 0; channel < run.size(); ++channel) {
    if (!run[channel].empty()) channels_[channel].reserve(expected_length_);
    channels_[channel].insert(channels_[channel].end(), run[channel].begin(), run[channel].end());
  }
  run_lengths_.push_back(run.front().size());
}

Series JoinedRuns::join(const std::vector<Series>& runs) {
  if (runs.size() == 1) {
    run_lengths_ = {runs.front().front().size()};
    return runs.front();
  }
  for (const Series& run : runs) expected_length_ += run.front().size();
  for (const Series& run : runs) add(run);
  return series();
}

std::vector<double> values_on_runs(const Series& whole, const std::vector<std::size_t>& run_lengths,
                                   const Observable& observable) {
  std::vector<double> values;
  for (const Series& run : runs_of(whole, run_lengths))
    values.push_back(Sample(run, {&observable, 1}).statistics().front().point().value);
  return values;
}

}  // namespace calibar
