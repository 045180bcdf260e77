// Prints some series of each generator, which `make prove WHAT=arm64` compares between processors.
#include <iomanip>
#include <iostream>

#include "calibar/generators/processes.hpp"
#include "calibar/generators/samplers.hpp"
#include "calibar/generators/spin_models.hpp"
#include "calibar/generators/vector_processes.hpp"

int main() {
  using namespace calibar;  // NOLINT(google-build-using-namespace)
  std::vector<GeneratorPtr> generators = {ar1_process(0.9),
                                          ar2_process(1.2, -0.5),
                                          ar1_sum_process(0.5, 0.98, 0.25),
                                          lognormal_process(0.5),
                                          heavy_tailed_process(0.5),
                                          two_state_process(0.5),
                                          engine_output(RawEngine::mt19937),
                                          langevin_oscillator(0.5, 0.1),
                                          queue_waiting_times(0.5),
                                          random_walk_metropolis({}),
                                          free_field({})};
  for (const SpinUpdate update : {SpinUpdate::sequential, SpinUpdate::random_site, SpinUpdate::wolff}) {
    generators.push_back(ising_model({.size = 12, .update = update, .wolff_flips = 30}));
    generators.push_back(potts_model(3, {.size = 6, .temperature = 1, .update = update, .wolff_flips = 30}));
  }
  std::cout << std::setprecision(12);
  for (const GeneratorPtr& generator : generators) {
    const Batch batch =
        generator->generate({.seed = 1, .count = kBatchSize, .length = 200, .channels = {0, 1}});
    for (const std::size_t run : {0, 100, 249}) {
      for (const std::vector<double>& channel : batch(run)) {
        for (const double& value : channel) std::cout << value << (&value == &channel.back() ? "\n" : " ");
      }
    }
  }
}
