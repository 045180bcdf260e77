// The generators that calibar ships: their keys, and how those become the library's options.
#include "calibar/generators/processes.hpp"
#include "calibar/generators/spin_models.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/catalogue/options.hpp"

namespace calibar {
namespace {

using namespace option;  // NOLINT(google-build-using-namespace)

Option phi() { return number("phi", "", "Lag-1 autocorrelation", -1, 1); }

std::vector<Option> spin_options(std::vector<Option> options, Strings updates) {
  options.insert(
      options.end(),
      {integer("size", "32", "Side L of the periodic lattice", 4, 4096),
       number("temperature", "critical", "In units of J", 0.05, 1e6, {"critical"}),
       word("update", "sequential", "Metropolis in typewriter order or at random sites, or Wolff's clusters",
            std::move(updates)),
       optional(integer("sweeps", "", "Sweeps, or cluster flips, between measurements; 1 if not given", 1)),
       optional(integer("steps", "",
                        "For random-site: attempted flips between measurements, in place of sweeps", 1)),
       integer("wolff_flips", "10000", "Clusters flipped to equilibrate each run", 0)});
  return options;
}

SpinOptions spin_options_of(const Settings& settings, double critical_temperature) {
  SpinOptions options{.size = settings.integer("size"),
                      .temperature = settings.text("temperature") == "critical"
                                         ? critical_temperature
                                         : settings.number("temperature"),
                      .update = settings.choice<SpinUpdate>("update"),
                      .steps = settings.has("sweeps") ? settings.integer("sweeps") : 1,
                      .wolff_flips = settings.integer("wolff_flips")};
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
  const Strings updates = {"sequential", "random-site", "wolff"};
  return {
      {"ar1",
       "Gaussian AR(1) with mean 0 and variance 1",
       {phi()},
       [](const Settings& s) { return ar1_process(s.number("phi")); }},
      {"ising", "The 2D Ising model, with channels m, e and mk2", spin_options({}, updates),
       [](const Settings& s) { return ising_model(spin_options_of(s, kIsingCriticalTemperature)); }},
  };
}

}  // namespace calibar
