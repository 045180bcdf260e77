// Spin updates a second on one core, measuring m and e every 100 sweeps. Arguments: L, and 1000 T (0: T_c).
#include "calibar/generators/ising/metropolis.hpp"

#include <benchmark/benchmark.h>
#include <hwy/targets.h>

#include <thread>

#include "calibar/generators/ising/scalar.hpp"
#include "calibar/generators/ising/wolff.hpp"
#include "calibar/generators/spin_models.hpp"

namespace calibar::ising {
namespace {

constexpr std::size_t kSweeps = 100;

double temperature_of(const benchmark::State& state) {
  return state.range(1) == 0 ? kIsingCriticalTemperature : static_cast<double>(state.range(1)) / 1000;
}

Replicas equilibrated(const benchmark::State& state) {
  auto replicas = Replicas::disordered(state.range(0), 1);
  Wolff wolff(temperature_of(state), 2);
  for (int flip = 0; flip < 2000; ++flip) wolff.flip(replicas);
  return replicas;
}

void count_items(benchmark::State& state, std::size_t each) {
  state.SetItemsProcessed(state.iterations() * static_cast<std::int64_t>(each));
}

void scalar_metropolis(benchmark::State& state) {
  ScalarLattice lattice(equilibrated(state), 0);
  TwisterAcceptance accept(temperature_of(state), 3);
  for ([[maybe_unused]] auto _ : state) {
    for (std::size_t sweep = 0; sweep < kSweeps; ++sweep) lattice.sweep(accept);
    benchmark::DoNotOptimize(lattice.magnetisation() + lattice.energy());
  }
  count_items(state, kSweeps * lattice.spins().size());
}

/// Only the replicas that a batch uses are counted.
void sweep_and_measure(benchmark::State& state, Replicas& replicas, MaskSource& masks) {
  for ([[maybe_unused]] auto _ : state) {
    metropolis_sweeps(replicas, masks, kSweeps);
    benchmark::DoNotOptimize(down_spins(replicas));
    benchmark::DoNotOptimize(broken_bonds(replicas));
  }
  count_items(state, kSweeps * replicas.spins.size() * kBatchSize);
}

void vector_metropolis(benchmark::State& state) {
  Replicas replicas = equilibrated(state);
  MaskSource masks = metropolis_masks(temperature_of(state), 3);
  sweep_and_measure(state, replicas, masks);
}

/// On a processor with wider vectors, as if it had only those of AVX2.
void avx2_metropolis(benchmark::State& state) {
  if ((hwy::SupportedTargets() & HWY_AVX2) == 0) return state.SkipWithError("the processor has no AVX2");
  hwy::SetSupportedTargetsForTest(HWY_AVX2);
  vector_metropolis(state);
  hwy::SetSupportedTargetsForTest(0);
}

void helped_metropolis(benchmark::State& state) {
  Replicas replicas = equilibrated(state);
  MaskSource masks = metropolis_masks(temperature_of(state), 3);
  std::thread helper([&] { masks.help(); });
  sweep_and_measure(state, replicas, masks);
  masks.dismiss_help();
  helper.join();
}

void vector_wolff_flips(benchmark::State& state) {
  Replicas replicas = equilibrated(state);
  Wolff wolff(temperature_of(state), 3);
  for ([[maybe_unused]] auto _ : state) wolff.flip(replicas);
  count_items(state, kBatchSize);
}

/// The updates a second if a site cost nothing but the random words that it needs at T_c.
void random_words_floor(benchmark::State& state) {
  const std::array probabilities = {std::exp(-4 / kIsingCriticalTemperature),
                                    std::exp(-8 / kIsingCriticalTemperature)};
  const int digits = cheapest_digits(probabilities);
  double words = digits;
  for (const double p : probabilities)
    words += 16 * split_probability(p, digits).rate;  // 16 bits an overwrite
  MaskStreams streams;
  Chunk chunk;
  for ([[maybe_unused]] auto _ : state) random_bytes(streams, std::as_writable_bytes(std::span(chunk)));
  count_items(state, static_cast<std::size_t>(static_cast<double>(chunk.size() * kBatchSize) / words));
  state.counters["words_a_site"] = words;
}

BENCHMARK(random_words_floor);
BENCHMARK(scalar_metropolis)->Args({32, 0})->Args({20, 2400});
BENCHMARK(vector_metropolis)->Args({32, 0})->Args({20, 2400});
BENCHMARK(avx2_metropolis)->Args({32, 0});
BENCHMARK(helped_metropolis)->Args({32, 0})->UseRealTime();
BENCHMARK(vector_wolff_flips)->Args({32, 0});

}  // namespace
}  // namespace calibar::ising
