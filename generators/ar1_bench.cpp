// One AR(1) run of 10^5 measurements.
#include <benchmark/benchmark.h>

#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cmath>

#include "calibar/generators/processes.hpp"

namespace calibar {
namespace {

constexpr std::size_t kLength = 100'000;
constexpr double kPhi = 0.9;

void ar1_run(benchmark::State& state) {
  const GeneratorPtr process = ar1_process(kPhi);
  const Batch batch = process->generate({.length = kLength});
  std::size_t run = 0;
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(batch(run++));
}

void plain_ar1_run(benchmark::State& state) {
  boost::random::mt19937 engine;
  boost::random::normal_distribution<double> normal;
  for ([[maybe_unused]] auto _ : state) {
    std::vector<double> series(kLength);
    double x = normal(engine);
    for (double& value : series) value = x = kPhi * x + std::sqrt(1 - kPhi * kPhi) * normal(engine);
    benchmark::DoNotOptimize(series);
  }
}

BENCHMARK(ar1_run)->Unit(benchmark::kMicrosecond);
BENCHMARK(plain_ar1_run)->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace calibar
