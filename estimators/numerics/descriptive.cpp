#include "calibar/estimators/numerics/descriptive.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "calibar/estimators/numerics/distributions.hpp"

namespace calibar {
namespace {

/// Four running sums, so that the additions overlap.
double sum_of(Values values, auto term) {
  std::array<double, 4> sums{};
  std::size_t i = 0;
  for (; i + sums.size() <= values.size(); i += sums.size()) {
    for (std::size_t j = 0; j < sums.size(); ++j) sums[j] += term(values[i + j]);
  }
  for (; i < values.size(); ++i) sums[0] += term(values[i]);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

double mean_of(Values values) { return mean_about(values, 0); }

double mean_about(Values values, double origin) {
  if (values.empty()) return std::numeric_limits<double>::quiet_NaN();
  const double first = values.front() - origin;
  return first + sum_of(values, [=](double x) { return (x - origin) - first; }) / real(values.size());
}

double squared_deviations(Values values) {
  return sum_of(values, [mean = mean_of(values)](double x) { return square(x - mean); });
}

double sample_variance(Values values) {
  if (values.size() < 2) return std::numeric_limits<double>::quiet_NaN();
  return squared_deviations(values) / real(values.size() - 1);
}

double std_error_of_mean(Values values) { return std::sqrt(sample_variance(values) / real(values.size())); }

std::vector<double> centred(Values values) {
  std::vector<double> deviations(values.begin(), values.end());
  // The second pass removes the rounding of the mean itself, which is 1e-7 for values near 1e9.
  for (int pass = 0; pass < 2; ++pass) {
    const double mean = mean_of(deviations);
    for (double& x : deviations) x -= mean;
  }
  return deviations;
}

std::vector<double> block_means(Values values, std::size_t block_length) {
  std::vector<double> means(values.size() / block_length);
  for (std::size_t i = 0; i < means.size(); ++i) {
    means[i] = sum_of(values.subspan(i * block_length, block_length), [](double x) { return x; }) /
               real(block_length);
  }
  return means;
}

double sorted_quantile(Values sorted, double p) {
  const double position = p * real(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(position);
  return std::lerp(sorted[below], sorted[std::min(below + 1, sorted.size() - 1)], position - real(below));
}

double quantile_of(std::vector<double> values, double p) {
  const auto below = values.begin() + static_cast<std::ptrdiff_t>(p * real(values.size() - 1));
  std::ranges::nth_element(values, below);
  if (below + 1 != values.end()) std::iter_swap(below + 1, std::min_element(below + 1, values.end()));
  return sorted_quantile(values, p);
}

std::vector<double> normal_scores(Values values) {
  std::vector<std::pair<double, std::size_t>> sorted(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) sorted[i] = {values[i], i};
  std::ranges::sort(sorted, {}, &std::pair<double, std::size_t>::first);
  std::vector<double> scores(values.size());
  for (std::size_t first = 0, end = 0; first < sorted.size(); first = end) {
    for (++end; end < sorted.size() && sorted[end].first == sorted[first].first;) ++end;
    const double rank = real(first + end + 1) / 2;
    const double score = normal_quantile((rank - 0.375) / (real(values.size()) + 0.25));
    for (std::size_t i = first; i < end; ++i) scores[sorted[i].second] = score;
  }
  return scores;
}

double rounded_up(double length) {
  const double unit = std::max(1.0, std::pow(10.0, std::floor(std::log10(length)) - 1));
  return unit * std::ceil(length / unit);
}

}  // namespace calibar
