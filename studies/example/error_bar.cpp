// The estimators alone: an error bar for the mean of the numbers on standard input.
#include <calibar/estimators/recommended.hpp>
#include <iostream>
#include <iterator>

int main() {
  const std::vector<double> series(std::istream_iterator<double>(std::cin), {});
  const calibar::Estimate mean = calibar::recommended()(calibar::Sample(series), {.levels = {0.95}}).front();
  if (!mean.ok()) {
    std::cerr << mean.reason << "\n";
    return 1;
  }
  std::cout << mean.value << ", 95% interval " << mean.intervals[0].low << " to " << mean.intervals[0].high
            << "\n";
  for (const std::string& warning : mean.warnings) std::cerr << warning << "\n";
}
