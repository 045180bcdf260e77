#include "calibar/estimators/runs.hpp"

#include <utility>

#include "calibar/estimators/practice.hpp"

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

Estimate answer_on(const std::vector<Series>& runs, const std::vector<std::size_t>& starts,
                   const Estimator& estimator, const Observable& observable, const Request& request) {
  JoinedRuns joined;
  const Series whole = joined.join(runs);
  const Sample sample(whole, {&observable, 1}, joined.run_lengths(), starts);
  return finished(estimator(sample, request).at(0), {.value = sample.statistics().front().point().value},
                  request);
}

Estimator each_observable(std::function<Estimate(const Sample&, const Observable&, const Request&)> method) {
  return [method = std::move(method)](const Sample& sample, const Request& request) {
    std::vector<Estimate> answers;
    for (const Statistic& statistic : sample.statistics())
      answers.push_back(method(sample, statistic.observable(), request));
    return answers;
  };
}

Estimator on_each_run(std::function<Estimate(std::span<const double>, const Request&)> method) {
  return each_observable([method = std::move(method)](const Sample& sample, const Observable& observable,
                                                      const Request& request) {
    return method(values_on_runs(sample.series(), sample.run_lengths(), observable), request);
  });
}

}  // namespace calibar
