// The generators of vectors: their keys, and how those become the library's options.
#include <algorithm>
#include <cmath>

#include "calibar/generators/vector_processes.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/specs/options.hpp"

namespace calibar {
namespace {

std::vector<double> numbers_of_key(const Settings& settings, const std::string& key) {
  std::vector<double> values;
  for (const std::string& text : settings.list(key)) values.push_back(parse_number(text).value_or(kNoValue));
  return values;
}

/// With `phi` and `correlation`, every component has the variance 1.
GeneratorPtr autoregression_of(const Settings& settings) {
  const std::size_t size = settings.integer("size");
  const auto numbers = [&](const std::string& key, bool for_each_component) {
    std::vector<double> values = numbers_of_key(settings, key);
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

std::vector<GeneratorEntry> vector_generators() {
  using namespace option;  // NOLINT(google-build-using-namespace)
  return {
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
        list_of(number("mean", "0", "The mean: one for all components, or a list", -1e100, 1e100)),
        optional(list_of(
            number("start", "", "The runs take these in turn as their first measurement", -1e100, 1e100)))},
       autoregression_of},
      {"correlator",
       "A sum of exponentials under correlated noise, with channels C[t]",
       {integer("slices", "16", "The number of channels", 1, 4096),
        list_of(number("amplitudes", "1", "The amplitude of each exponential", -1e6, 1e6)),
        list_of(number("masses", "0.3", "The rate of decay of each exponential", 0, 100)),
        number("noise", "0.2", "The standard deviation of the first slice", 1e-12, 1e6),
        number("noise_decay", "0.2", "The rate at which the noise falls from slice to slice", 0, 10),
        number("correlation", "0.9", "Correlation of the Gaussian noise of neighbouring slices", -1, 1),
        number("phi", "0.8", "Correlation of the Gaussian noise of successive rows", -1, 1),
        number("sigma", "0", "Above 0 the noise is log-normal, with this spread of its logarithm", 0, 3)},
       [](const Settings& s) {
         return noisy_correlator({s.integer("slices"), numbers_of_key(s, "amplitudes"),
                                  numbers_of_key(s, "masses"), s.number("noise"), s.number("noise_decay"),
                                  s.number("correlation"), s.number("phi"), s.number("sigma")});
       }},
      {"random-walk",
       "Independent coordinates r[i] that diffuse, with a cage and with noise of measurement",
       {integer("coordinates", "1", "The number of particles times that of dimensions", 1, 100'000),
        number("diffusion", "0.5", "The diffusion constant", 0, 1e6),
        number("cage", "0", "The standard deviation of a particle about the centre of its cage", 0, 1e6),
        number("tau", "10", "The correlation time of a particle in its cage", 1e-3, 1e9),
        number("noise", "0", "The standard deviation of the error of each position", 0, 1e6),
        number("hops", "1", "The chance that the centre moves in a step", 1e-9, 1)},
       [](const Settings& s) {
         return random_walk({s.integer("coordinates"), s.number("diffusion"), s.number("cage"),
                             s.number("tau"), s.number("noise"), s.number("hops")});
       }},
      {"harmonic-ladder",
       "A particle in each of several harmonic wells, with its reduced energies in all of them",
       {integer("states", "5", "The number of wells", 2, 64),
        number("spacing", "1", "The distance between the centres of neighbouring wells", 0, 1e3),
        number("stiffening", "4", "The stiffness of the last well; that of the first is 1", 1e-6, 1e6),
        number("tau", "10", "The correlation time of a particle in its well", 0, 1e9),
        integer("exchange_every", "0", "The steps between tries to exchange neighbours; 0 for never", 0)},
       [](const Settings& s) {
         return harmonic_ladder({s.integer("states"), s.number("spacing"), s.number("stiffening"),
                                 s.number("tau"), s.integer("exchange_every")});
       }},
  };
}

}  // namespace calibar
