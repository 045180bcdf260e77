// The generators that calibar ships: their keys, and how those become the library's options.
#include <algorithm>
#include <cmath>

#include "calibar/generators/processes.hpp"
#include "calibar/generators/spin_models.hpp"
#include "calibar/harness/catalogue/file_generator.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/catalogue/options.hpp"
#include "calibar/harness/catalogue/simulator.hpp"

namespace calibar {
namespace {

using namespace option;  // NOLINT(google-build-using-namespace)

Option phi() { return number("phi", "", "Lag-1 autocorrelation", -1, 1); }

Option gaussian_phi() {
  return number("phi", "", "Lag-1 autocorrelation of the Gaussian process underneath", -1, 1);
}

std::vector<Option> spin_options(std::vector<Option> options) {
  options.insert(
      options.end(),
      {integer("size", "32", "Side L of the periodic lattice", 4, 4096),
       number("temperature", "critical", "In units of J", 0.05, 1e6, {"critical"}),
       word("update", "sequential", "Metropolis in typewriter order or at random sites, or Wolff's clusters",
            {"sequential", "random-site", "wolff"}),
       optional(integer("sweeps", "", "Sweeps, or cluster flips, between measurements; 1 if not given", 1)),
       optional(integer("steps", "",
                        "For random-site: attempted flips between measurements, in place of sweeps", 1)),
       integer("wolff_flips", "10000", "Clusters flipped to equilibrate each run", 0),
       word("start", "equilibrated", "An ordered or a random start is measured from the first step on",
            {"equilibrated", "ordered", "random"})});
  return options;
}

SpinOptions spin_options_of(const Settings& settings, double critical_temperature) {
  SpinOptions options{.size = settings.integer("size"),
                      .temperature = settings.text("temperature") == "critical"
                                         ? critical_temperature
                                         : settings.number("temperature"),
                      .update = settings.choice<SpinUpdate>("update"),
                      .steps = settings.has("sweeps") ? settings.integer("sweeps") : 1,
                      .wolff_flips = settings.integer("wolff_flips"),
                      .start = settings.choice<SpinStart>("start")};
  const bool single_steps = options.update == SpinUpdate::random_site;
  if (settings.has("steps") && (!single_steps || settings.has("sweeps")))
    throw std::invalid_argument("steps is for update = random-site, in place of sweeps");
  if (single_steps)
    options.steps =
        settings.has("steps") ? settings.integer("steps") : options.steps * options.size * options.size;
  return options;
}

/// With `phi` and `correlation`, every component has the variance 1.
GeneratorPtr autoregression_of(const Settings& settings) {
  const std::size_t size = settings.integer("size");
  const auto numbers = [&](const std::string& key, bool for_each_component) {
    std::vector<double> values;
    for (const std::string& text : settings.list(key))
      values.push_back(parse_number(text).value_or(kNoValue));
    if (for_each_component && values.size() == 1) values.resize(size, values[0]);
    if (for_each_component && values.size() != size)
      throw std::invalid_argument(key + " must be one number, or as many as `size` says");
    return values;
  };
  if (settings.has("matrix") && settings.given("phi"))
    throw std::invalid_argument("matrix and phi exclude each other");
  if (settings.has("noise") && settings.given("correlation"))
    throw std::invalid_argument("noise and correlation exclude each other");
  VectorAutoregressionOptions options{numbers("mean", true), numbers("matrix", false),
                                      numbers("noise", false), numbers("start", false)};
  const std::vector<double> phi = settings.has("matrix") ? std::vector<double>(size) : numbers("phi", true);
  if (std::ranges::any_of(phi, [](double own) { return std::abs(own) == 1; }))
    throw std::invalid_argument("phi must lie strictly between -1 and 1");
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      if (!settings.has("matrix")) options.matrix.push_back(i == j ? phi[i] : 0);
      if (!settings.has("noise"))
        options.noise_covariance.push_back(std::pow(settings.number("correlation"), i > j ? i - j : j - i) *
                                           std::sqrt((1 - phi[i] * phi[i]) * (1 - phi[j] * phi[j])));
    }
  }
  return vector_autoregression(options);
}

}  // namespace

std::vector<GeneratorEntry> standard_generators() {
  std::vector<GeneratorEntry> entries = {
      {"ar1",
       "Gaussian AR(1) with mean 0 and variance 1",
       {phi()},
       [](const Settings& s) { return ar1_process(s.number("phi")); }},
      {"ar2",
       "Gaussian AR(2) with mean 0 and variance 1",
       {number("phi1", "", "Coefficient of the last value", -2, 2),
        number("phi2", "", "Coefficient of the one before", -1, 1)},
       [](const Settings& s) { return ar2_process(s.number("phi1"), s.number("phi2")); }},
      {"ar1-sum",
       "AR(1) plus a weak, slow AR(1): a hidden slow mode",
       {number("phi", "0.5", "Of the fast part", -1, 1),
        number("slow_phi", "0.98", "Of the slow part", -1, 1),
        number("slow_amplitude", "0.25", "Standard deviation of the slow part", 0, 1e6)},
       [](const Settings& s) {
         return ar1_sum_process(s.number("phi"), s.number("slow_phi"), s.number("slow_amplitude"));
       }},
      {"lognormal",
       "exp of AR(1): skewed",
       {gaussian_phi(), number("sigma", "1", "Standard deviation of the logarithm", 0.001, 4)},
       [](const Settings& s) { return lognormal_process(s.number("phi"), s.number("sigma")); }},
      {"heavy-tailed",
       "AR(1) times a random scale: Student's law with variance 1",
       {gaussian_phi(), number("degrees_of_freedom", "5", "Moments from this order on are infinite", 2, 1e6)},
       [](const Settings& s) {
         return heavy_tailed_process(s.number("phi"), s.number("degrees_of_freedom"));
       }},
      {"two-state",
       "A Markov chain on 0 and 1",
       {phi(), number("p", "0.5", "Probability of 1", 0, 1)},
       [](const Settings& s) { return two_state_process(s.number("phi"), s.number("p")); }},
      {"engine",
       "A random engine's raw output on [0, 1)",
       {word("name", "mt19937", "Two linear congruential generators, or the Mersenne twister",
             {"minstd", "randu", "mt19937"})},
       [](const Settings& s) { return engine_output(s.choice<RawEngine>("name")); }},
      {"potts", "The 2D q-state Potts model, with channels m, e and mk2",
       spin_options({integer("q", "", "States", 2, 1000)}),
       [](const Settings& s) {
         const auto states = static_cast<int>(s.integer("q"));
         return potts_model(states, spin_options_of(s, potts_critical_temperature(states)));
       }},
      {"ising", "The 2D Ising model, with channels m, e, mk2 and the correlation function G[r]",
       spin_options({}),
       [](const Settings& s) { return ising_model(spin_options_of(s, kIsingCriticalTemperature)); }},
      {"free-field",
       "A Gaussian field on a ring, or the lattice oscillator, with its correlator G[t] and structure factor "
       "S[j]",
       {integer("sites", "32", "The length of the ring", 2, 4096),
        number("omega", "0.5", "The oscillator's frequency, which is about the mass", 1e-6, 1e6),
        number("peak", "0", "The wave number at which the structure factor peaks", 0, 3.141592653589793),
        number("tau", "10", "The slowest correlation time of the channels", 0, 1e9),
        word("dynamics", "local", "Whether stiff modes relax faster, or all modes alike",
             {"uniform", "local"})},
       [](const Settings& s) {
         return free_field({s.integer("sites"), s.number("omega"), s.number("peak"), s.number("tau"),
                            s.choice<bool>("dynamics")});
       }},
      {"var1",
       "A Gaussian vector autoregression, with channels x[i]",
       {integer("size", "3", "The number of components", 1, 256),
        list_of(number("phi", "0.5",
                       "Each component's coefficient of its own last value: one for all, or a list", -1, 1)),
        number("correlation", "0",
               "The noise of components i and j is correlated by this to the power abs(i - j)", -1, 1),
        optional(list_of(number("matrix", "", "All coefficients row by row, in place of phi", -1e6, 1e6))),
        optional(list_of(number(
            "noise", "", "The covariance of the noise row by row, in place of correlation", -1e100, 1e100))),
        list_of(number("mean", "0", "One for all components, or a list", -1e100, 1e100)),
        optional(list_of(
            number("start", "", "The runs take these in turn as their first measurement", -1e100, 1e100)))},
       autoregression_of},
  };
  for (GeneratorEntry& entry : realistic_generators()) entries.push_back(std::move(entry));
  entries.insert(entries.end(), {file_entry(), simulator_entry()});
  return entries;
}

}  // namespace calibar
