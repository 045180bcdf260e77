#include "calibar/harness/score/precision.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/results/monte_carlo.hpp"

namespace calibar {
namespace {

Measured root_of(Measured square) {
  return {std::sqrt(square.value), square.value > 0 ? square.error / (2 * std::sqrt(square.value)) : 0};
}

/// Its error holds that of the trials, and that of the actual error.
Measured scatter_of(const Answers& answers, Measured actual) {
  std::vector<double> logarithms;
  std::vector<double> squares;
  for (std::size_t t = 0; t < answers.size(); ++t) {
    if (answers.ok(t))
      squares.push_back(
          square(logarithms.emplace_back(std::log(answers.at(t, Answers::kStdError) / actual.value))));
  }
  const Measured mean_square = average(squares);
  const double shift = actual.error / actual.value;
  return root_of({mean_square.value,
                  std::hypot(mean_square.error, 2 * average(logarithms).value * shift, square(shift))});
}

}  // namespace

void add_precision_scores(Score& score, const Answers& answers, Measured actual_variance) {
  const double most = real(score.cell.n * score.cell.repeats);
  std::vector<double> lengths;
  std::vector<double> discarded;
  std::vector<double> squared_misses;
  double never_stopped = 0;
  for (std::size_t t = 0; t < answers.size(); ++t) {
    const double length = lengths.emplace_back(
        answers.at(t, Answers::kLengthUsed) > 0 ? answers.at(t, Answers::kLengthUsed) : most);
    discarded.push_back(answers.at(t, Answers::kSkipped) / length);
    never_stopped += answers.at(t, Answers::kNeverStopped);
    if (answers.ok(t)) squared_misses.push_back(square(answers.at(t, Answers::kValue) - score.truth.value));
  }
  score.error_scatter = scatter_of(answers, root_of(actual_variance));
  score.length_used = quantile(lengths, 0.5);
  score.never_stopped = proportion(never_stopped, real(answers.size()));
  score.rms_miss = root_of(average(squared_misses));
  score.discarded = average(discarded);
  score.bias_left = {score.estimate.value - score.truth.value,
                     std::hypot(score.estimate.error, score.truth.error)};
}

Measured narrow_coverage(const Answers& answers, std::size_t level, double truth) {
  std::vector<std::pair<double, std::size_t>> by_width;
  for (std::size_t t = 0; t < answers.size(); ++t) {
    // Widths that differ only by rounding count as equal, or rounding would sort the trials by their
    // estimates.
    if (answers.ok(t))
      by_width.emplace_back(
          static_cast<float>(answers.interval(t, level).high - answers.interval(t, level).low), t);
  }
  const auto narrowest = std::span(by_width).first((by_width.size() + 3) / 4);
  std::ranges::nth_element(by_width, by_width.begin() + std::ssize(narrowest));
  const auto hits = std::ranges::count_if(
      narrowest, [&](const auto& trial) { return holds(answers.interval(trial.second, level), truth); });
  return proportion(real(hits), real(narrowest.size()));
}

std::vector<WarningScore> warning_scores(const Score& score, const Answers& answers, std::size_t level) {
  std::array<double, kWarningKinds> warned{};
  std::array<double, kWarningKinds> warned_hits{};
  double hits = 0;
  for (std::size_t t = 0; t < answers.size(); ++t) {
    if (!answers.ok(t)) continue;
    const double hit = holds(answers.interval(t, level), score.truth.value) ? 1 : 0;
    hits += hit;
    // A warning whose kind is not recorded is of the kind `other`, which is the lowest bit.
    const auto kinds = static_cast<unsigned>(std::clamp(
        answers.at(t, Answers::kWarningKindBits), answers.at(t, Answers::kWarnings) > 0 ? 1.0 : 0.0, 1e9));
    for (std::size_t kind = 0; kind < kWarningKinds; ++kind) {
      warned[kind] += kinds >> kind & 1;
      warned_hits[kind] += (kinds >> kind & 1) * hit;
    }
  }
  const double answered = real(score.trials - score.failures);
  std::vector<WarningScore> rows;
  for (std::size_t kind = 0; kind < kWarningKinds; ++kind) {
    if (warned[kind] == 0) continue;
    rows.push_back({score.cell, std::string(to_string(static_cast<WarningKind>(kind))),
                    proportion(warned[kind], real(score.trials)), proportion(warned_hits[kind], warned[kind]),
                    proportion(hits - warned_hits[kind], answered - warned[kind])});
  }
  return rows;
}

}  // namespace calibar
