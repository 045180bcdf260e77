// The observables that calibar ships, each with its truth where the generator knows enough.
#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/catalogue/options.hpp"

namespace calibar {
namespace {

using namespace option;  // NOLINT(google-build-using-namespace)

Option channel_option() { return optional(text("channel", "", "The channel, if not the first")); }

std::size_t channel_named(const std::string& name, const Generator& generator) {
  const Strings channels = generator.channels();
  if (!contains(channels, name)) throw std::invalid_argument(unknown_name("channel", name, channels));
  return std::ranges::find(channels, name) - channels.begin();
}

/// One channel's exact values, with NaN for what is not known.
struct Channel {
  const Generator& generator;
  std::size_t index;

  [[nodiscard]] double moment(int power) const { return generator.moment(index, power).value_or(kNoValue); }
  [[nodiscard]] double variance() const { return moment(2) - square(moment(1)); }
  [[nodiscard]] double binder() const { return moment(4) / square(moment(2)); }
  [[nodiscard]] double kurtosis() const {
    const double mean = moment(1);
    return (moment(4) - 4 * mean * moment(3) + 6 * square(mean) * moment(2) - 3 * square(square(mean))) /
           square(variance());
  }
};

Channel channel_of(const Settings& settings, const Generator& generator) {
  return {generator, settings.has("channel") ? channel_named(settings.text("channel"), generator) : 0};
}

Quantity with_truth(Observable observable, double truth) {
  if (std::isinf(truth))
    throw std::invalid_argument("it is infinite for this generator, so there is no truth to cover");
  return {std::move(observable), std::isnan(truth) ? std::nullopt : std::optional(truth)};
}

Quantity mean(const Settings& settings, const Generator& generator) {
  const Channel x = channel_of(settings, generator);
  Quantity quantity = with_truth(mean_observable(x.index), x.moment(1));
  quantity.mn_sigma2 = [x](std::size_t n) { return x.generator.mn_sigma2(x.index, n); };
  return quantity;
}

ObservableEntry of_moments(std::string name, std::string summary, Observable (*observable)(std::size_t),
                           double (Channel::*truth)() const) {
  return {std::move(name),
          std::move(summary),
          {channel_option()},
          [=](const Settings& settings, const Generator& generator) {
            const Channel x = channel_of(settings, generator);
            return with_truth(observable(x.index), (x.*truth)());
          }};
}

}  // namespace

std::vector<ObservableEntry> standard_observables() {
  return {
      {"mean", "mean(x)", {channel_option()}, mean},
      of_moments("variance", "mean(x^2) - mean(x)^2, which for m is the paper's chi/N", variance_observable,
                 &Channel::variance),
      of_moments("binder", "U = mean(x^4) / mean(x^2)^2", binder_observable, &Channel::binder),
      of_moments("kurtosis", "The same ratio about the sample mean", kurtosis_observable, &Channel::kurtosis),
  };
}

}  // namespace calibar
