// What a generator knows, if it knows the mean of each channel and the covariance of each pair.
#pragma once

#include "calibar/generators/generator.hpp"

namespace calibar {

template <typename Base>
class WithExactCovariance : public Base {
 public:
  [[nodiscard]] std::optional<double> moment(std::size_t channel, int power) const override {
    const double mean = exact_mean(channel);
    return power == 1   ? mean
           : power == 2 ? std::optional(covariance(channel, channel, 1) + mean * mean)
                        : std::nullopt;
  }
  [[nodiscard]] std::optional<double> variance(std::size_t channel) const override {
    return covariance(channel, channel, 1);
  }
  [[nodiscard]] std::optional<double> mn_sigma2(std::size_t channel, std::size_t n) const override {
    return covariance(channel, channel, n);
  }
  [[nodiscard]] std::vector<double> mn_covariance(const std::vector<std::size_t>& channels,
                                                  std::size_t n) const override {
    std::vector<double> matrix;
    for (const std::size_t a : channels) {
      for (const std::size_t b : channels) matrix.push_back(covariance(a, b, n));
    }
    return matrix;
  }

 private:
  [[nodiscard]] virtual double exact_mean(std::size_t channel) const = 0;
  /// n times the covariance of the means of two channels.
  [[nodiscard]] virtual double covariance(std::size_t a, std::size_t b, std::size_t n) const = 0;
};

}  // namespace calibar
