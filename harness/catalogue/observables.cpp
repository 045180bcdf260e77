// The observables that calibar ships, each with its truth where the generator knows enough.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/observables.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/specs/options.hpp"

namespace calibar {
namespace {

using namespace option;  // NOLINT(google-build-using-namespace)

Option channel_option() { return optional(text("channel", "", "The channel, if not the first")); }

std::size_t channel_named(const std::string& name, const Generator& generator) {
  if (const auto channel = find_channel(name, generator)) return *channel;
  throw std::invalid_argument(unknown_name("channel", name, generator.channels()));
}

/// One channel's exact values, with NaN for what is not known.
struct Channel {
  const Generator& generator;
  std::size_t index;

  [[nodiscard]] double moment(int power) const { return generator.moment(index, power).value_or(kNoValue); }
  [[nodiscard]] double absolute() const { return generator.mean_absolute(index).value_or(kNoValue); }
  [[nodiscard]] double variance() const { return generator.variance(index).value_or(kNoValue); }
  [[nodiscard]] double binder() const { return moment(4) / square(moment(2)); }
  [[nodiscard]] double kurtosis() const {
    if (std::isinf(moment(4))) return HUGE_VAL;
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
  quantity.gaussian = generator.is_gaussian(x.index);
  // What a cold start adds to a run does not depend on that run.
  const GeneratorPtr twin = generator.from_equilibrium({}, {}) ? generator.in_equilibrium() : nullptr;
  const auto autocovariance = [x, twin](std::size_t lags) {
    return (twin ? *twin : x.generator).autocovariance(x.index, lags);
  };
  if (!autocovariance(1).empty()) quantity.autocovariance = autocovariance;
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

Option energy_option(std::string name = "channel") {
  return text(std::move(name), kEnergyChannel, "The channel of the energy per site");
}

Lattice lattice_of(const Generator& generator) {
  if (!generator.lattice())
    throw std::invalid_argument(fmt::format("it needs a spin model; with `analyze`, give {} and {}",
                                            spelled("size"), spelled("temperature")));
  return *generator.lattice();
}

Quantity transformed(const Observable& observable, double truth,
                     const std::function<double(double)>& function) {
  return with_truth(transformed_observable(observable, function),
                    std::isinf(truth) ? truth : function(truth));
}

Quantity specific_heat(const Settings& settings, const Generator& generator) {
  const Lattice lattice = lattice_of(generator);
  const Channel e = channel_of(settings, generator);
  return transformed(variance_observable(e.index), e.variance(), [lattice](double variance) {
    return lattice.sites() * variance / square(lattice.temperature);
  });
}

Quantity susceptibility(const Settings& settings, const Generator& generator) {
  const Channel m = channel_of(settings, generator);
  const auto scale = [lattice = lattice_of(generator)](double variance) {
    return lattice.sites() * variance / lattice.temperature;
  };
  if (settings.choice<bool>("absolute"))
    return transformed(absolute_variance_observable(m.index), m.moment(2) - square(m.absolute()), scale);
  return transformed(variance_observable(m.index), m.variance(), scale);
}

Quantity binder_cumulant(const Settings& settings, const Generator& generator) {
  const Channel m = channel_of(settings, generator);
  return transformed(binder_observable(m.index), m.binder(),
                     [form = settings.choice<std::size_t>("form")](double u) {
                       return std::array{1 - u / 3, (3 - u) / 2, u / 3, 1 / u}.at(form);
                     });
}

Quantity correlation_length(const Settings& settings, const Generator& generator) {
  return {correlation_length_observable(channel_named(settings.text("channel"), generator),
                                        channel_named(settings.text("mode"), generator),
                                        lattice_of(generator).size)};
}

Quantity quantile_at(double p, const Settings& settings, const Generator& generator) {
  const Channel x = channel_of(settings, generator);
  return {quantile_observable(p, x.index), generator.quantile(x.index, p)};
}

Quantity quantile(const Settings& settings, const Generator& generator) {
  return quantile_at(settings.number("p"), settings, generator);
}

Quantity formula(const Settings& settings, const Generator& generator) {
  const Formula parsed = parse_formula(settings.text("text"), generator.channels());
  const auto truth =
      parsed.truth([&](std::size_t channel, int power) { return generator.moment(channel, power); });
  if (truth && std::isnan(*truth))
    throw std::invalid_argument(
        "it has no value at this generator's exact means, so there is no truth to cover");
  return with_truth(parsed.observable, truth.value_or(kNoValue));
}

Quantity reweighted(const Settings& settings, const Generator& generator) {
  const Lattice lattice = lattice_of(generator);
  const GeneratorPtr target = generator.at_temperature(settings.number("temperature"));
  if (!target) throw std::invalid_argument("this generator cannot be taken to another temperature");
  Spec inner{settings.text("of")};
  if (settings.has("channel")) inner.settings["channel"] = {{settings.text("channel")}};
  const std::vector<ObservableEntry> entries = standard_observables();
  const ObservableEntry& entry = find_entry(entries, inner, "observable");
  const Quantity there = entry.make(Settings(inner, entry.options), *target);
  const double exponent = (1 / settings.number("temperature") - 1 / lattice.temperature) * lattice.sites();
  return {
      reweighted_observable(there.observable, channel_named(settings.text("energy"), generator), exponent),
      there.truth};
}

}  // namespace

std::optional<std::size_t> find_channel(const std::string& name, const Generator& generator) {
  const Strings channels = generator.channels();
  if (!contains(channels, name)) return {};
  return std::ranges::find(channels, name) - channels.begin();
}

std::vector<ObservableEntry> standard_observables() {
  return {
      {"mean", "mean(x)", {channel_option()}, mean},
      of_moments("variance", "mean(x^2) - mean(x)^2, which for m is the paper's chi/N", variance_observable,
                 &Channel::variance),
      of_moments("binder", "U = mean(x^4) / mean(x^2)^2", binder_observable, &Channel::binder),
      of_moments("kurtosis", "The Binder ratio U of x - mean(x)", kurtosis_observable, &Channel::kurtosis),
      of_moments("abs-mean", "mean(abs(x))", absolute_mean_observable, &Channel::absolute),
      {"binder-cumulant",
       "The usual functions of U",
       {channel_option(), word("form", "standard", "1 - U/3, (3 - U)/2, U/3 or 1/U",
                               {"standard", "normalised", "third", "inverse"})},
       binder_cumulant},
      {"specific-heat", "N Var(e) / T^2", {energy_option()}, specific_heat},
      {"susceptibility",
       "N Var(abs(m)) / T",
       {channel_option(), flag("absolute", "true", "Takes the variance of abs(m), not of m")},
       susceptibility},
      {"correlation-length",
       "The second-moment correlation length",
       {text("channel", "m", "The channel of the magnetisation"),
        text("mode", "mk2", "The channel of its square at the smallest wave vector")},
       correlation_length},
      {"quantile",
       "A quantile; not smooth",
       {channel_option(), number("p", "0.5", "The share of values below it", 1e-9, 1 - 1e-9)},
       quantile},
      {"median",
       "The quantile with p = 0.5",
       {channel_option()},
       [](const Settings& s, const Generator& generator) { return quantile_at(0.5, s, generator); }},
      {"latent-heat",
       "The distance between the two peaks of the energy histogram; not smooth",
       {energy_option()},
       [](const Settings& s, const Generator& generator) {
         return Quantity{latent_heat_observable(channel_of(s, generator).index)};
       }},
      {"reweighted",
       "An observable at a nearby temperature, by single-histogram reweighting",
       {number("temperature", "", "The new temperature", 0.05, 1e6),
        word("of", "mean", "The observable",
             {"mean", "variance", "binder", "kurtosis", "abs-mean", "binder-cumulant", "specific-heat",
              "susceptibility", "correlation-length"}),
        optional(text("channel", "", "The channel, if not the usual one")), energy_option("energy")},
       reweighted},
      {"formula",
       "A formula over means. Writing the formula alone does the same",
       {text("text", "", "The formula, as in mean(e^2) - mean(e)^2")},
       formula},
  };
}

}  // namespace calibar
