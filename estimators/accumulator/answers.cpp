// What an accumulator answers.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "calibar/estimators/accumulator.hpp"
#include "calibar/estimators/numerics/gradient.hpp"
#include "calibar/estimators/recommended/answer.hpp"

namespace calibar {

/// A copy of an accumulator in which nothing waits, so that asking never changes later answers.
class Accumulator::Analysis {
 public:
  explicit Analysis(Accumulator accumulator) : state_(std::move(accumulator)) {
    state_.take_in_waiting();
    std::erase_if(state_.runs_, [](const BinnedRun& run) { return run.length == 0; });
  }

  [[nodiscard]] double mean(std::size_t channel) const {
    return state_.origins_[channel] + state_.powers_.means[channel];
  }

  [[nodiscard]] double covariance(std::size_t i, std::size_t j) const {
    return state_.powers_.products[i * state_.channels_ + j] / real(state_.count_);
  }

  [[nodiscard]] Outline outline(std::size_t channel) const {
    Outline outline{
        {},
        {covariance(channel, channel), state_.powers_.skewnesses[channel], state_.powers_.kurtoses[channel]}};

    for (const BinnedRun& run : state_.runs_) {
      const double sum = std::reduce(run.sums[channel].begin(), run.sums[channel].end());
      outline.runs.push_back({real(run.length), sum / real(run.length) - state_.powers_.means[channel],
                              cosines_of_bins(bins_of(run, channel), run.bin_length)});
    }
    return outline;
  }

  /// The answer for value + change(the shift of the means of these channels).
  [[nodiscard]] Estimate answer(const std::vector<std::size_t>& channels, double value,
                                const std::vector<double>& slopes, const Change& change,
                                const Request& request) const {
    Estimate point{.value = value};
    OutlinedObservable observable{value, {}, slopes, {}, change};
    for (const std::size_t channel : channels) {
      if (!std::isfinite(mean(channel)))
        point = failed(fmt::format("a value of channel {} was not finite", channel));
      observable.terms.push_back(outline(channel));
    }
    const auto varies = [](const Outline& term) { return term.moments.variance > 0; };
    if (state_.count_ < 2) {
      point = too_short("there are fewer than two measurements");
    } else if (point.ok() && std::ranges::none_of(observable.terms, varies)) {
      point = {.status = Status::constant, .reason = "the series is constant", .value = value};
    } else if (point.ok() && !std::isfinite(value)) {
      point = failed("the function has no finite value at these means");
    }
    if (point.ok())
      observable.moments =
          channels.size() == 1 && slopes[0] == 1 ? observable.terms[0].moments : linearised(channels, slopes);
    Estimate answer = point.ok() ? finished(recommended_answer(observable, request), point, request) : point;
    if (request.target_error && !answer.ok()) answer.enough = false;
    return answer;
  }

 private:
  /// The means of the complete bins.
  static std::vector<double> bins_of(const BinnedRun& run, std::size_t channel) {
    std::vector<double> bins = run.sums[channel];
    bins.resize(run.length / run.bin_length);
    for (double& bin : bins) bin /= real(run.bin_length);
    return bins;
  }

  /// The variance is exact. The higher moments come from the bins, scaled as for independent values, which
  /// leaves the skewness of the mean as it is.
  [[nodiscard]] Moments linearised(const std::vector<std::size_t>& channels, Values slopes) const {
    double variance = 0;
    for (std::size_t i = 0; i < channels.size(); ++i) {
      for (std::size_t j = 0; j < channels.size(); ++j)
        variance += slopes[i] * slopes[j] * covariance(channels[i], channels[j]);
    }
    std::vector<double> bins;
    for (const BinnedRun& run : state_.runs_) {
      const std::size_t first = bins.size();
      bins.resize(first + run.length / run.bin_length);
      for (std::size_t i = 0; i < channels.size(); ++i) {
        for (std::size_t bin = first; const double mean : bins_of(run, channels[i]))
          bins[bin++] += slopes[i] * mean;
      }
    }
    const Moments binned = moments_of(bins);
    const double ratio = binned.variance > 0 ? variance / binned.variance : 0;
    return {std::max(0.0, variance), binned.skewness * std::sqrt(std::abs(ratio)),
            3 + (binned.kurtosis - 3) * ratio};
  }

  Accumulator state_;
};

Estimate Accumulator::mean(std::size_t channel, const Request& request) const {
  if (channel >= channels_)
    throw std::invalid_argument(
        fmt::format("there is no channel {}; the accumulator has {}, counted from 0", channel, channels_));
  const Analysis analysis(*this);
  return analysis.answer(
      {channel}, analysis.mean(channel), {1}, [](Values shift) { return shift[0]; }, request);
}

Estimate Accumulator::estimate(const std::function<double(Values)>& function, const Request& request) const {
  const Analysis analysis(*this);
  std::vector<double> means;
  std::vector<double> steps;
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    means.push_back(analysis.mean(channel));
    steps.push_back(std::sqrt(analysis.covariance(channel, channel) / real(count())) / kStepsPerError);
  }
  const double value = function(means);
  const std::vector<double> all_slopes = gradient_of(function, means, steps);
  // Channels that the function does not read cost nothing, and may hold anything.
  std::vector<std::size_t> channels;
  std::vector<double> slopes;
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    if (all_slopes[channel] == 0 && std::isfinite(value)) continue;
    channels.push_back(channel);
    slopes.push_back(all_slopes[channel]);
  }
  const Change change = [&](Values shift) {
    std::vector<double> moved = means;
    for (std::size_t i = 0; i < shift.size(); ++i) moved[channels[i]] += shift[i];
    return function(moved) - value;
  };
  return analysis.answer(channels, value, slopes, change, request);
}

bool Accumulator::enough(double target_error, std::size_t channel) const {
  if (!(target_error > 0)) throw std::invalid_argument("the target for the error must be positive");
  return mean(channel, {.levels = {}, .target_error = target_error}).enough.value_or(false);
}

// The errors are those of `mean`, and the correlations those of the slowest cosines, so the matrix is never
// indefinite.
std::vector<std::vector<double>> Accumulator::covariance() const {
  const Analysis analysis(*this);
  std::vector<double> errors;
  double count = kMostCosines;
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    const Estimate answer = analysis.answer({channel}, 0, {1}, [](Values shift) { return shift[0]; }, {});
    errors.push_back(answer.status == Status::constant ? 0 : answer.std_error);
    // The corner lies at about 0.6 N_eff, and the spectrum is flat up to half of that.
    if (answer.ok()) count = std::min(count, std::max(4.0, 0.3 * answer.details.at("n_eff")));
  }
  std::vector<std::vector<double>> draws;
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    std::vector<double>& own =
        draws.emplace_back(analysis.outline(channel).draws(static_cast<std::size_t>(count)));
    const double norm = std::sqrt(std::inner_product(own.begin(), own.end(), own.begin(), 0.0));
    for (double& draw : own) draw = norm > 0 ? draw / norm : 0;
  }
  std::vector<std::vector<double>> matrix(channels_);
  for (std::size_t i = 0; i < channels_; ++i) {
    for (std::size_t j = 0; j < channels_; ++j)
      matrix[i].push_back(errors[i] * errors[j] *
                          std::inner_product(draws[i].begin(), draws[i].end(), draws[j].begin(), 0.0));
  }
  return matrix;
}

}  // namespace calibar
