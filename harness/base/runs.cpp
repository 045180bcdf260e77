#include "calibar/harness/base/runs.hpp"

#include "calibar/estimators/sample.hpp"

namespace calibar {

Series stretch_of(Series series, std::size_t first, std::size_t count) {
  for (auto& channel : series) channel = channel.empty() ? channel : channel.subspan(first, count);
  return series;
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
