// How each estimator's time grows from 10^6 to 10^7 points. `growth` is the ratio of the two times over that
// of n log n, 11.7; `one_pass` is the same for a loop that only copies and centres the series.
#include <benchmark/benchmark.h>
#include <malloc.h>

#include <algorithm>
#include <cmath>

#include "calibar/generators/processes.hpp"
#include "calibar/harness/base/stopwatch.hpp"
#include "calibar/harness/catalogue/variants.hpp"

namespace calibar {
namespace {

/// Otherwise the long arrays would be fresh pages from the kernel each time, and the short ones would not.
void keep_heap_warm() {
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  std::vector<char> pages(std::size_t{2} << 30, 1);
  benchmark::DoNotOptimize(pages.data());
}

void measure_growth(benchmark::State& state, const Estimator& estimator) {
  [[maybe_unused]] static const bool warm = (keep_heap_warm(), true);
  static const std::vector<double> series = ar1_process(0.9)->generate({.length = 10'000'000})(0).at(0);
  const auto seconds = [&](std::size_t first, std::size_t n) {
    const Stopwatch watch;
    benchmark::DoNotOptimize(estimator(Sample(std::span(series).subspan(first, n)), {}));
    return watch.seconds();
  };
  for ([[maybe_unused]] auto _ : state) {
    const double shorter = (seconds(0, 1'000'000) + seconds(1'000'000, 1'000'000)) / 2;
    state.counters["growth"] = seconds(0, series.size()) / shorter / (10 * 7.0 / 6);
  }
}

[[maybe_unused]] const bool kRegistered = [] {
  const Estimator one_pass = [](const Sample&, const Request&) { return std::vector<Estimate>(); };
  const auto add = [](const std::string& name, const Estimator& estimator) {
    benchmark::RegisterBenchmark(("growth/" + name).c_str(), measure_growth, estimator)
        ->Iterations(1)
        ->Unit(benchmark::kMillisecond);
  };
  add("one_pass", one_pass);
  for (const std::string& spec : estimator_variants(standard_catalogue(), "20"))
    add(spec, estimator_from(standard_catalogue(), spec));
  return true;
}();

}  // namespace
}  // namespace calibar
