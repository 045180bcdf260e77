// The generators that calibar ships: their keys, and how those become the library's options.
#include "calibar/generators/processes.hpp"
#include "calibar/generators/spin_models.hpp"
#include "calibar/harness/adapters/file_generator.hpp"
#include "calibar/harness/adapters/simulator.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/specs/options.hpp"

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
       number("temperature", "critical", "The temperature, in units of J", 0.05, 1e6, {"critical"}),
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
        number("phi2", "", "Coefficient of the value before the last", -1, 1)},
       [](const Settings& s) { return ar2_process(s.number("phi1"), s.number("phi2")); }},
      {"ar1-sum",
       "AR(1) plus a weak, slow AR(1): a hidden slow mode",
       {number("phi", "0.5", "Lag-1 autocorrelation of the fast part", -1, 1),
        number("slow_phi", "0.98", "Lag-1 autocorrelation of the slow part", -1, 1),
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
       spin_options({integer("q", "", "The number of states", 2, 1000)}),
       [](const Settings& s) {
         const auto states = static_cast<int>(s.integer("q"));
         return potts_model(states, spin_options_of(s, potts_critical_temperature(states)));
       }},
      {"ising", "The 2D Ising model, with channels m, e, mk2 and the correlation function G[r]",
       spin_options({}),
       [](const Settings& s) { return ising_model(spin_options_of(s, kIsingCriticalTemperature)); }},
  };
  for (GeneratorEntry& entry : vector_generators()) entries.push_back(std::move(entry));
  for (GeneratorEntry& entry : realistic_generators()) entries.push_back(std::move(entry));
  entries.insert(entries.end(), {file_entry(), simulator_entry()});
  return entries;
}

}  // namespace calibar
