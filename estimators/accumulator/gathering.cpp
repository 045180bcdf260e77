// How an accumulator takes in measurements and other runs.
#include <fmt/format.h>

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <stdexcept>
#include <tuple>
#include <utility>

#include "calibar/estimators/accumulator.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/recommended/binned_series.hpp"

namespace calibar {
namespace {

constexpr std::size_t kMostBins = 4096;
/// For all merged runs together. Each keeps a few bins, however many they are.
constexpr std::size_t kMostMergedBins = 32768;
constexpr std::size_t kFewestMergedBins = 8;

}  // namespace

Accumulator::PowerSums::PowerSums(std::size_t channels)
    : means(channels),
      deviations(channels),
      skewnesses(channels),
      kurtoses(channels),
      correlations(channels * channels) {}

void Accumulator::PowerSums::add(const PowerSums& other, double own_count, double other_count) {
  const std::size_t channels = means.size();
  const double total = own_count + other_count;
  const double a = own_count / total;
  const double b = other_count / total;
  // In units of the joint spread: that of this part, that of the other, and the gap between their means.
  std::vector<std::array<double, 3>> sizes(channels);
  for (std::size_t i = 0; i < channels; ++i) {
    const double gap = other.means[i] - means[i];
    means[i] += b * gap;
    const double spread =
        std::hypot(std::sqrt(a) * deviations[i], std::sqrt(b) * other.deviations[i], std::sqrt(a * b) * gap);
    if (!(spread > 0)) continue;
    sizes[i] = {deviations[i] / spread, other.deviations[i] / spread, a * b > 0 ? gap / spread : 0};
    // Each part adds its moments about the joint mean.
    double third = 0;
    double fourth = 0;
    for (const auto& [part, share, s, d] :
         {std::tuple<const PowerSums*, double, double, double>(this, a, sizes[i][0], -b * sizes[i][2]),
          {&other, b, sizes[i][1], a * sizes[i][2]}}) {
      const double own_third = part->skewnesses[i] * s * s * s;
      third += share * (own_third + 3 * s * s * d + d * d * d);
      fourth +=
          share * (part->kurtoses[i] * square(s * s) + 4 * own_third * d + 6 * square(s * d) + square(d * d));
    }
    deviations[i] = spread;
    skewnesses[i] = third;
    kurtoses[i] = fourth;
  }

  for (std::size_t i = 0; i < channels; ++i) {
    for (std::size_t j = 0; j < channels; ++j) {
      double& correlation = correlations[i * channels + j];
      correlation = a * correlation * sizes[i][0] * sizes[j][0] +
                    b * other.correlations[i * channels + j] * sizes[i][1] * sizes[j][1] +
                    a * b * sizes[i][2] * sizes[j][2];
    }
  }
}

void Accumulator::BinnedRun::double_the_bins() {
  for (std::vector<double>& bins : sums) {
    for (std::size_t i = 0; i < bins.size(); i += 2)
      bins[i / 2] = bins[i] + (i + 1 < bins.size() ? bins[i + 1] : 0);
    bins.resize((bins.size() + 1) / 2);
  }
  bin_length *= 2;
}

Accumulator::Accumulator(std::size_t channels)
    : channels_(channels),
      waiting_(channels * kBlock),
      origins_(channels),
      powers_(channels),
      runs_{{0, 1, std::vector<std::vector<double>>(channels)}} {
  if (channels == 0) throw std::invalid_argument("an accumulator needs at least one channel");
}

void Accumulator::refuse(std::size_t values) const {
  throw std::invalid_argument(
      fmt::format("the accumulator has {} channels, and the measurement has {} values", channels_, values));
}

void Accumulator::take_in_waiting() {
  if (waiting_count_ == 0) return;
  BinnedRun& run = runs_.front();
  while (run.length + waiting_count_ > kMostBins * run.bin_length) run.double_the_bins();
  PowerSums block(channels_);
  for (std::size_t i = 0; i < channels_; ++i) {
    const std::span<double> values = std::span(waiting_).subspan(i * kBlock, waiting_count_);
    if (count_ == 0) origins_[i] = values.front();
    std::vector<double>& bins = run.sums[i];
    bins.resize((run.length + values.size() + run.bin_length - 1) / run.bin_length);
    for (std::size_t t = 0, count = 0; t < values.size(); t += count) {
      count = std::min(values.size() - t, run.bin_length - (run.length + t) % run.bin_length);
      const double sum = real(count) * mean_about(values.subspan(t, count), origins_[i]);
      bins[(run.length + t) / run.bin_length] += sum;
      block.means[i] += sum / real(values.size());
    }
    for (const double origin = origins_[i], mean = block.means[i]; double& value : values)
      value = (value - origin) - mean;
    const Moments moments = moments_of(values);
    block.deviations[i] = moments.deviation;
    for (const double unit = moments.deviation > 0 ? 1 / moments.deviation : 0; double& value : values)
      value *= unit;
    block.skewnesses[i] = moments.skewness;
    block.kurtoses[i] = moments.kurtosis;
    const auto deviations = [&](std::size_t channel) {
      return Eigen::Map<const Eigen::VectorXd>(&waiting_[channel * kBlock], std::ssize(values));
    };
    for (std::size_t j = 0; j <= i; ++j)
      block.correlations[i * channels_ + j] = block.correlations[j * channels_ + i] =
          deviations(i).dot(deviations(j)) / real(values.size());
  }

  powers_.add(block, real(count_), real(waiting_count_));
  run.length += waiting_count_;
  count_ += std::exchange(waiting_count_, 0);
}

void Accumulator::merge(const Accumulator& other) {
  if (other.channels_ != channels_)
    throw std::invalid_argument(fmt::format("an accumulator of {} channels cannot be merged into one of {}",
                                            other.channels_, channels_));
  if (&other == this)
    throw std::invalid_argument("an accumulator cannot be merged with itself, as its runs would count twice");
  Accumulator joining = other;
  joining.take_in_waiting();
  take_in_waiting();
  if (joining.count_ == 0) return;
  if (count_ == 0) origins_ = joining.origins_;
  for (std::size_t i = 0; i < channels_; ++i) {
    const double shift = joining.origins_[i] - origins_[i];
    joining.powers_.means[i] += shift;
    for (BinnedRun& run : joining.runs_) {
      for (std::size_t bin = 0; bin < run.sums[i].size(); ++bin)
        run.sums[i][bin] += shift * real(std::min(run.bin_length, run.length - bin * run.bin_length));
    }
  }
  powers_.add(joining.powers_, real(count_), real(joining.count_));
  count_ += joining.count_;
  std::ranges::copy_if(joining.runs_, std::back_inserter(runs_),
                       [](const BinnedRun& run) { return run.length > 0; });
  const std::size_t most_bins = std::max(kFewestMergedBins, kMostMergedBins / (runs_.size() - 1));
  for (BinnedRun& run : std::span(runs_).subspan(1)) {
    while (run.sums.front().size() > most_bins) run.double_the_bins();
    for (std::vector<double>& bins : run.sums) bins.shrink_to_fit();
  }
}

}  // namespace calibar
