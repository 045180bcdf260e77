// The sample autocovariance, computed only as far as it is read. Public.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace calibar {

/// C(k): the lag-k product sum about the sample mean, divided by n. Not for use from several threads.
class Autocovariance {
 public:
  explicit Autocovariance(std::span<const double> series);

  [[nodiscard]] std::size_t series_length() const { return deviations_.size(); }
  /// Returns the series minus its mean.
  [[nodiscard]] std::span<const double> deviations() const { return deviations_; }

  /// Returns C(lag), which is zero from lag n on.
  double operator()(std::size_t lag) const {
    if (lag >= series_length()) return 0;
    while (lag >= known_.size()) extend();
    return known_[lag];
  }
  [[nodiscard]] double rho(std::size_t lag) const { return (*this)(lag) / (*this)(0); }

 private:
  void extend() const;

  std::vector<double> deviations_;
  mutable std::vector<double> known_;
};

}  // namespace calibar
