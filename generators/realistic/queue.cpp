// The M/M/1 queue, whose waiting times are skewed and slow.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "calibar/generators/realistic/noise.hpp"
#include "calibar/generators/stationary_process.hpp"

namespace calibar {
namespace {

class Queue final : public RunByRunGenerator {
 public:
  Queue(double load, std::optional<Start> start) : load_(load), start_(start) {
    if (!(load > 0 && load < 1)) throw std::invalid_argument("load must lie strictly between 0 and 1");
  }

  /// A customer waits with the probability `load`, and then for an exponential time of rate 1 - load.
  [[nodiscard]] std::optional<double> moment(std::size_t /*channel*/, int power) const override {
    return load_ * std::tgamma(power + 1) / std::pow(1 - load_, power);
  }
  [[nodiscard]] std::optional<double> mean_absolute(std::size_t channel) const override {
    return moment(channel, 1);
  }
  [[nodiscard]] std::optional<double> quantile(std::size_t /*channel*/, double p) const override {
    return std::max(0.0, std::log(load_ / (1 - p)) / (1 - load_));
  }
  [[nodiscard]] std::optional<double> tau_exp(std::size_t /*channel*/) const override {
    return decay_time(slowest_phi());
  }

  /// The autocorrelation is a mixture of decays t^k, with weights that go as t^(3/2) sqrt(a - t) / (1 - t)^3
  /// up to t = a (Daley 1968). With t = a sin^2(angle) the integrand is smooth and periodic, and the midpoint
  /// rule converges fast.
  [[nodiscard]] std::optional<double> mn_sigma2(std::size_t channel, std::size_t n) const override {
    if (start_) return {};
    const int points = 100 + static_cast<int>(std::min(1e6, 40 / (1 - load_)));
    double weights = 0;
    double sum = 0;
    for (int i = 0; i < points; ++i) {
      const double sine2 = std::pow(std::sin(std::numbers::pi / 2 * (i + 0.5) / points), 2);
      const double t = slowest_phi() * sine2;
      const double weight = sine2 * sine2 * (1 - sine2) / std::pow(1 - t, 3);
      weights += weight;
      sum += weight * geometric_mn_sigma2(t, n);
    }
    return variance(channel).value() * sum / weights;
  }

  [[nodiscard]] GeneratorPtr in_equilibrium() const override {
    return start_ ? queue_waiting_times(load_) : nullptr;
  }

 private:
  [[nodiscard]] double slowest_phi() const { return 4 * load_ / std::pow(1 + load_, 2); }

  /// Lindley's recursion.
  [[nodiscard]] Run run(std::uint64_t seed, std::size_t length) const override {
    Noise noise(seed);
    const auto exponential = [&] { return -std::log(1 - noise.uniform()); };
    double wait = std::max(0.0, start_ ? noise.at(*start_) : quantile(0, noise.uniform()).value());
    std::vector<double> series(length);
    for (double& value : series) {
      value = wait;
      const double service = exponential();
      wait = std::max(0.0, wait + service - exponential() / load_);
    }
    return one_channel(std::move(series));
  }

  double load_;
  std::optional<Start> start_;
};

}  // namespace

GeneratorPtr queue_waiting_times(double load, std::optional<Start> start) {
  return std::make_shared<Queue>(load, start);
}

}  // namespace calibar
