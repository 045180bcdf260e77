// Reading ten million rows from memory, beside a plain loop over strtod.
#include <benchmark/benchmark.h>

#include <array>
#include <charconv>
#include <cstdlib>

#include "calibar/generators/engine.hpp"
#include "calibar/harness/files/reading.hpp"

namespace calibar {
namespace {

const std::string& ten_million_rows() {
  static const std::string text = [] {
    std::string rows;
    auto engine = Sfc64::seeded(1);
    std::array<char, 32> digits{};
    for (int row = 0; row < 10'000'000; ++row) {
      rows += std::to_string(row);
      for (int column = 0; column < 2; ++column) {
        rows.append(" ").append(digits.data(),
                                std::to_chars(digits.begin(), digits.end(), engine.uniform() - 0.5,
                                              std::chars_format::scientific, 9)
                                    .ptr);
      }
      rows += '\n';
    }
    return rows;
  }();
  return text;
}

void read_table_rows(benchmark::State& state) {
  const std::string& text = ten_million_rows();
  for ([[maybe_unused]] auto _ : state)
    benchmark::DoNotOptimize(
        chosen_tables(read_contents(source_of(text), "rows", {.expected_bytes = text.size()})));
  state.SetBytesProcessed(state.iterations() * std::ssize(text));
}

void strtod_rows(benchmark::State& state) {
  const std::string& text = ten_million_rows();
  for ([[maybe_unused]] auto _ : state) {
    std::vector<double> values;
    char* end = nullptr;
    for (const char* next = text.data(); next + 1 < text.data() + text.size(); next = end)
      values.push_back(std::strtod(next, &end));
    benchmark::DoNotOptimize(values);
  }
  state.SetBytesProcessed(state.iterations() * std::ssize(text));
}

BENCHMARK(read_table_rows)->Unit(benchmark::kMillisecond);
BENCHMARK(strtod_rows)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace calibar
