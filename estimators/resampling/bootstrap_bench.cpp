// The paper's resampling at its largest: n = 10^5, B = 1000, and three observables, on a series with its tau.
#include <benchmark/benchmark.h>

#include <array>
#include <boost/random/mersenne_twister.hpp>
#include <boost/random/uniform_int_distribution.hpp>
#include <cstdio>
#include <filesystem>
#include <fstream>

#include "calibar/estimators/resampling.hpp"
#include "calibar/generators/processes.hpp"

namespace calibar {
namespace {

const std::vector<double>& series() {
  static const std::vector<double> values = ar1_process(0.92)->generate({.length = 100'000})(0).at(0);
  return values;
}

std::vector<Estimate> resample(BootstrapScheme scheme) {
  return bootstrap({.scheme = scheme})(
      Sample({series()}, std::vector{mean_observable(), variance_observable(), binder_observable()}), {});
}

void stationary_bootstrap(benchmark::State& state) {
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(resample(BootstrapScheme::stationary));
}

/// R times itself, so that starting it and reading the series do not count.
void tseries_bootstrap(benchmark::State& state) {
  const auto file = std::filesystem::temp_directory_path() / "calibar-bench-series";
  std::ofstream(file, std::ios::binary)
      .write(reinterpret_cast<const char*>(series().data()), std::ssize(series()) * 8);
  const std::string script =
      "x <- readBin(file('stdin', 'rb'), 'double', 1e5); suppressMessages(library(tseries));"
      "f <- function(y) { m <- mean(y); s <- y * y; m2 <- mean(s); c(m, m2 - m * m, mean(s * s) / m2^2) };"
      "cat(system.time(tsbootstrap(x, nb = 1000, statistic = f, b = " +
      std::to_string(resample(BootstrapScheme::stationary)[0].details.at("block_length")) + "))[[3]])";
  for ([[maybe_unused]] auto _ : state) {
    std::FILE* r =
        ::popen(("Rscript -e \"" + script + "\" 2>/dev/null <'" + file.string() + "'").c_str(), "r");
    double seconds = 0;
    if (r == nullptr || std::fscanf(r, "%lf", &seconds) != 1)
      state.SkipWithError("R's tseries is not installed");
    if (r != nullptr) ::pclose(r);
    state.SetIterationTime(seconds);
  }
  std::filesystem::remove(file);
}

void efron_bootstrap(benchmark::State& state) {
  for ([[maybe_unused]] auto _ : state) benchmark::DoNotOptimize(resample(BootstrapScheme::iid));
}

void plain_efron_bootstrap(benchmark::State& state) {
  const std::vector<double>& x = series();
  boost::random::mt19937 engine;
  const boost::random::uniform_int_distribution<std::uint32_t> index(
      0, static_cast<std::uint32_t>(x.size() - 1));
  std::vector<double> drawn(x.size());
  for ([[maybe_unused]] auto _ : state) {
    for (int b = 0; b < 1000; ++b) {
      for (double& value : drawn) value = x[index(engine)];
      std::array<double, 3> sums{};
      for (const double y : drawn) sums = {sums[0] + y, sums[1] + y * y, sums[2] + y * y * y * y};
      benchmark::DoNotOptimize(sums);
    }
  }
}

BENCHMARK(stationary_bootstrap)->Unit(benchmark::kMillisecond);
BENCHMARK(tseries_bootstrap)->Unit(benchmark::kMillisecond)->UseManualTime()->Iterations(1);
BENCHMARK(efron_bootstrap)->Unit(benchmark::kMillisecond);
BENCHMARK(plain_efron_bootstrap)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace calibar
