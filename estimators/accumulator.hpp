// Error bars inside a running simulation, without storing the series. Public.
//
//   calibar::Accumulator energy;
//   while (!energy.enough(0.001)) {
//     for (int i = 0; i < 10000; ++i) energy << sweep();
//   }
//   const calibar::Estimate answer = energy.mean();
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/estimators/estimate.hpp"

namespace calibar {

/// It keeps the means of up to 4096 bins of each channel, and doubles their length when they run out. That
/// takes about 35 kB for a channel, and up to 300 kB once other runs have been merged in. Its answers are
/// those of `recommended`, and a question costs about 0.1 ms for each channel.
class Accumulator {
 public:
  /// Each measurement is to have one value for each channel.
  explicit Accumulator(std::size_t channels = 1);

  /// Adds a measurement. These throw std::invalid_argument unless it has one value for each channel. A value
  /// that is not finite makes every answer that needs its channel a failure.
  Accumulator& operator<<(double value) { return *this << std::span(&value, 1); }
  Accumulator& operator<<(std::span<const double> values) {
    if (values.size() != channels_) refuse(values.size());
    for (std::size_t channel = 0; channel < values.size(); ++channel)
      waiting_[channel * kBlock + waiting_count_] = values[channel];
    if (++waiting_count_ == kBlock) take_in_waiting();
    return *this;
  }

  [[nodiscard]] std::size_t channels() const { return channels_; }
  /// The number of measurements, those of merged runs included.
  [[nodiscard]] std::size_t count() const { return count_ + waiting_count_; }

  /// The mean of a channel, with its error bar.
  [[nodiscard]] Estimate mean(std::size_t channel = 0, const Request& request = {}) const;
  /// A smooth function of the means of all channels, with its error bar.
  [[nodiscard]] Estimate estimate(const std::function<double(std::span<const double>)>& function,
                                  const Request& request = {}) const;
  /// Whether it is safe to stop, if the mean of the channel is wanted with this error. For a function of
  /// means, give `estimate` a request with a `target_error`.
  [[nodiscard]] bool enough(double target_error, std::size_t channel = 0) const;
  /// The covariance matrix of the means. Its diagonal holds the squares of the errors that `mean` gives; an
  /// entry is NaN where there is no such error.
  [[nodiscard]] std::vector<std::vector<double>> covariance() const;
  /// Why that matrix must not be inverted, as a sentence; empty if it may be. It is singular, or nearly so,
  /// if one channel follows from the others, or if the run has fewer than five slow fluctuations for each
  /// channel.
  [[nodiscard]] std::string covariance_warning() const;

  /// Adds the runs of another accumulator as independent runs. Further measurements continue this one's own
  /// run.
  void merge(const Accumulator& other);

  /// Bytes for a checkpoint. They carry a format version, and every later release restores them.
  [[nodiscard]] std::string save() const;
  /// The result goes on exactly as the saved accumulator would have. Throws std::invalid_argument for bytes
  /// that are damaged or too new.
  static Accumulator restore(std::string_view bytes);

 private:
  /// Measurements wait until there are this many, and are then taken in together.
  static constexpr std::size_t kBlock = 256;

  /// The sums of value - origin, for each channel, over bins of equal length. The last bin may be incomplete.
  struct BinnedRun {
    std::size_t length = 0;
    std::size_t bin_length = 1;
    std::vector<std::vector<double>> sums;

    void double_the_bins();
  };

  /// The moments of each channel. They are standardised, so that no scale overflows them.
  struct PowerSums {
    std::vector<double> means, deviations, skewnesses, kurtoses;
    /// The correlation of each pair of channels, as a square matrix.
    std::vector<double> correlations;

    explicit PowerSums(std::size_t channels);
    void add(const PowerSums& other, double own_count, double other_count);
  };

  class Analysis;

  [[noreturn]] void refuse(std::size_t values) const;
  void take_in_waiting();

  std::size_t channels_;
  std::size_t count_ = 0;
  std::size_t waiting_count_ = 0;
  std::vector<double> waiting_;
  /// The first value of each channel. It is taken off all others, so that a large offset costs no precision.
  std::vector<double> origins_;
  PowerSums powers_;
  /// The first is this accumulator's own run.
  std::vector<BinnedRun> runs_;
};

}  // namespace calibar
