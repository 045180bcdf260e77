// The benchmarks' main. After the usual report it prints the ratios that docs/performance.md quotes.
#include <benchmark/benchmark.h>
#include <malloc.h>

#include <array>
#include <cstdio>
#include <map>
#include <string>

namespace {

struct Ratio {
  const char* what;
  const char* top;
  const char* bottom;
  double factor = 1;
};

constexpr std::array<Ratio, 10> kRatios = {{
    {"Ising at L = 32 and T_c, times the scalar baseline", "vector_metropolis/32/0",
     "scalar_metropolis/32/0"},
    {"the same with AVX2", "avx2_metropolis/32/0", "scalar_metropolis/32/0"},
    {"Ising at L = 32 and T_c, on two threads for one", "helped_metropolis/32/0", "vector_metropolis/32/0"},
    {"Ising at L = 20 and T = 2.4, times the scalar baseline", "vector_metropolis/20/2400",
     "scalar_metropolis/20/2400"},
    {"Ising at L = 32 and T_c, time over that of its random words alone", "random_words_floor",
     "vector_metropolis/32/0"},
    // A run of `paper` has 10^4 flips and 10^7 sweeps of 1024 spins.
    {"Wolff equilibration, % of the Metropolis time of paper", "vector_metropolis/32/0",
     "vector_wolff_flips/32/0", 100 * 1e4 / 1.024e10},
    {"stationary bootstrap, times R's tseries", "stationary_bootstrap", "tseries_bootstrap"},
    {"Efron's bootstrap, times a plain loop", "efron_bootstrap", "plain_efron_bootstrap"},
    {"AR(1), times a plain Boost.Random loop", "ar1_run", "plain_ar1_run"},
    {"reading a table, times a loop over strtod", "read_table_rows", "strtod_rows"},
}};

/// Keeps each benchmark's rate, or the median of its repetitions.
class RatioReporter : public benchmark::ConsoleReporter {
 public:
  RatioReporter() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run>& runs) override {
    ConsoleReporter::ReportRuns(runs);
    for (const Run& run : runs) {
      if (run.error_occurred || (run.run_type == Run::RT_Aggregate && run.aggregate_name != "median"))
        continue;
      const auto items = run.counters.find("items_per_second");
      std::string name = run.run_name.function_name;
      if (!run.run_name.args.empty()) name.append("/").append(run.run_name.args);
      rates_[name] = items != run.counters.end()
                         ? items->second.value
                         : static_cast<double>(run.iterations) / run.real_accumulated_time;
    }
  }

  void Finalize() override {
    std::puts("");
    for (const auto& [what, top, bottom, factor] : kRatios) {
      if (rates_.contains(top) && rates_.contains(bottom))
        std::printf("%8.3g  %s\n", factor * rates_[top] / rates_[bottom], what);
    }
  }

 private:
  std::map<std::string, double> rates_;
};

}  // namespace

int main(int argc, char** argv) {
  // As in calibar itself, and for the baselines too.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  RatioReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
}
