// `make tune` fits the constants of `recommended`, and `make tune WHAT=ablation` shows what each of its
// ingredients buys. Both use the studies `benchmark-tuning`, `development` and `hard-cases` alone.
#include <fmt/format.h>

#include <array>
#include <cmath>
#include <iostream>

#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/recommended/answer.hpp"
#include "calibar/harness/api/pipeline.hpp"
#include "calibar/harness/system/parallel.hpp"
#include "fit_constants.hpp"

namespace calibar {
namespace {

constexpr std::array kLevels = {kOneSigmaLevel, 0.95};

/// For 10, 30, 100, 1000 and 30,000 correlation times: how many trials it gets, how much a point of coverage
/// error counts there, and the mean scatter in percent that the fit may spend on coverage.
struct Span {
  std::size_t trials;
  double coverage_weight, allowed_scatter;
};
constexpr std::array kSpans = {Span{500, 0.4, 53}, Span{1500, 1.5, 35}, Span{600, 0.5, 21.2},
                               Span{150, 0.1, 9.1}, Span{100, 0, 2.8}};

struct BinnedTrial {
  Periodogram periodogram;
  Moments moments;
  /// The truth minus the mean.
  double miss;
};

struct Case {
  GeneratorPtr generator;
  std::size_t n, span;
  double weight;
  std::vector<BinnedTrial> trials = {};
  double true_error = 0;
};

void simulate(Case& one, std::uint64_t seed) {
  const std::size_t count = kSpans.at(one.span).trials;
  const Batch batch = one.generator->generate({.seed = seed, .count = count, .length = one.n});
  double squares = 0;
  for (std::size_t run = 0; run < count; ++run) {
    const std::vector<double> x = batch(run).front();
    const BinnedSeries binned = binned_series_of(x);
    const double miss = one.generator->moment(0, 1).value() - mean_of(x);
    squares += square(miss) / real(count);
    if (binned.moments.deviation > 0) one.trials.push_back({Periodogram(binned), binned.moments, miss});
  }
  one.true_error =
      std::sqrt(one.generator->mn_sigma2(0, one.n).value_or(real(one.n) * squares) / real(one.n));
}

std::vector<Case> tuning_cases() {
  std::vector<Case> cases;
  Monitor silent;
  // The lengths of each generator are those of `kSpans`, in order, for the first so many.
  // The processes of `development` are few, and most like those that people run, so each counts four times.
  for (const auto& [study, spans, weight] :
       {std::tuple<std::string, std::size_t, double>("benchmark-tuning", kSpans.size(), 1),
        {"development", 3, 4},
        {"hard-cases", 2, 1}}) {
    for (const PlannedGenerator& generator : checked_plan({study}, standard_catalogue(), silent).generators) {
      for (std::size_t span = 0; span < std::min(spans, generator.stated_lengths.size()); ++span)
        cases.push_back({generator.source, generator.stated_lengths[span], span, weight});
    }
  }
  in_parallel(cases.size(), true, [&](std::size_t i) { simulate(cases[i], i); });
  return cases;
}

/// In points, and in percent.
struct Marks {
  std::array<double, kLevels.size()> coverage_errors{};
  double scatter = 0;
};

Marks marks_of(const Case& one, const MeanPrior& prior) {
  // A hit fades into a miss over this fraction of the interval's arm, so that the coverage has slopes.
  constexpr double kSoftness = 0.04;
  const double n = real(one.n);
  Marks marks;
  for (const BinnedTrial& trial : one.trials) {
    const Posterior posterior = posterior_of(trial.periodogram, prior);
    const double error = trial.moments.deviation * std::sqrt(posterior.inefficiency / n);
    const Lopsidedness lopsidedness(trial.moments, n / std::max(1.0, posterior.inefficiency),
                                    prior.constants);
    const double degrees = posterior.degrees_of_freedom();
    for (std::size_t i = 0; i < kLevels.size(); ++i) {
      const auto [low, high] = lopsidedness.reach(student_quantile((1 + kLevels.at(i)) / 2, degrees));
      marks.coverage_errors.at(i) +=
          1 / (1 + std::pow(trial.miss / error / (trial.miss < 0 ? low : high), 1 / kSoftness));
    }
    marks.scatter += square(std::log(error / one.true_error));
  }
  for (std::size_t i = 0; i < kLevels.size(); ++i)
    marks.coverage_errors.at(i) =
        100 * (marks.coverage_errors.at(i) / real(kSpans.at(one.span).trials) - kLevels.at(i));
  marks.scatter = 100 * std::sqrt(marks.scatter / real(one.trials.size()));
  return marks;
}

std::vector<Marks> all_marks(const std::vector<Case>& cases, const FittedConstants& constants) {
  const MeanPrior prior(constants);
  std::vector<Marks> marks(cases.size());
  in_parallel(cases.size(), true, [&](std::size_t i) { marks[i] = marks_of(cases[i], prior); });
  return marks;
}

/// The mean size of the coverage error at each span up to 100 tau, the lowest at 30 tau, that at 95% and 30
/// tau, and the scatter from 30 tau.
std::string table_row(const std::string& name, const std::vector<Case>& cases,
                      const FittedConstants& constants) {
  const std::vector<Marks> marks = all_marks(cases, constants);
  std::array<std::array<double, 4>, kSpans.size()> sums{};
  for (std::size_t i = 0; i < cases.size(); ++i) {
    auto& [count, at_68, at_95, scatter] = sums.at(cases[i].span);
    ++count;
    at_68 += std::abs(marks[i].coverage_errors[0]);
    at_95 += std::abs(marks[i].coverage_errors[1]);
    scatter += marks[i].scatter;
  }
  double lowest = 0;
  for (std::size_t i = 0; i < cases.size(); ++i) {
    if (cases[i].span == 1) lowest = std::min(lowest, marks[i].coverage_errors[0]);
  }
  const auto mean = [&](std::size_t span, std::size_t which) {
    return sums.at(span).at(which) / sums.at(span)[0];
  };
  return fmt::format(
      "| {} | {:.2f} / {:.2f} / {:.2f} | {:.0f} | {:.2f} | {:.1f} / {:.1f} / {:.1f} / {:.1f} |\n", name,
      mean(0, 1), mean(1, 1), mean(2, 1), lowest, mean(1, 2), mean(1, 3), mean(2, 3), mean(3, 3), mean(4, 3));
}

/// The sum of their squares is the loss. A coverage error counts by its size, once that is beyond its noise.
/// At 30 tau, too low a coverage also counts by its square, which lets the worst cases steer.
std::vector<double> residuals_of(const std::vector<Case>& cases, const FittedConstants& constants) {
  constexpr double kNoise = 2, kTolerated = 7, kStiffness = 250;
  std::array<std::vector<double>, kSpans.size()> scatters;
  std::vector<double> residuals;
  for (std::size_t i = 0; const Marks& marks : all_marks(cases, constants)) {
    if (cases[i].span == 1) residuals.push_back(std::min(0.0, marks.coverage_errors[0] + kTolerated));
    scatters.at(cases[i].span).push_back(marks.scatter);
    const Case& one = cases[i++];
    for (double weight = one.weight * kSpans.at(one.span).coverage_weight;
         const double error : marks.coverage_errors) {
      residuals.push_back(error * std::sqrt(weight / std::hypot(error, kNoise)));
      weight /= 2;
    }
  }
  // This is nearly zero below the allowed scatter, and rises steeply beyond it.
  for (std::size_t i = 0; const Span& span : kSpans)
    residuals.push_back(
        std::log1p(std::exp(kStiffness * (mean_of(scatters.at(i++)) / span.allowed_scatter - 1))));
  return residuals;
}

void fit(const std::vector<Case>& cases) {
  fit_constants<FittedConstants>(
      {{"lowest_corner", &FittedConstants::lowest_corner},
       {"lowest_floor", &FittedConstants::lowest_floor},
       {"oscillation_odds", &FittedConstants::oscillation_odds},
       {"dip_odds", &FittedConstants::dip_odds},
       {"plausible_slowness", &FittedConstants::plausible_slowness},
       {"misfit", &FittedConstants::misfit},
       {"growth", &FittedConstants::growth},
       {"widening", &FittedConstants::widening}},
      [&](const FittedConstants& constants) { return residuals_of(cases, constants); },
      [&](const FittedConstants& constants) { return table_row("", cases, constants); });
}

void ablate(const std::vector<Case>& cases) {
  constexpr double kNone = 1e-100, kAny = 1e100;
  for (const auto& [name, constants] : std::vector<std::pair<std::string, FittedConstants>>{
           {"Nothing", {}},
           {"Oscillations", {.oscillation_odds = kNone}},
           {"Dips, and decays beneath an oscillation", {.dip_odds = kNone}},
           {"Floors of white noise", {.lowest_floor = kNone}},
           {"Corners below 1", {.lowest_corner = 1}},
           {"The milder penalty on slow modes", {.plausible_slowness = kAny}},
           {"All tempering", {.misfit = 0}},
           {"Tempering by visible steps", {.sigmas_of_a_step = kAny}},
           {"The lean of the interval", {.growth = 0}},
           {"Its widening", {.widening = 0}}})
    std::cout << table_row(name, cases, constants) << std::flush;
}

}  // namespace
}  // namespace calibar

int main(int count, char** arguments) {
  const bool is_ablation = count > 1 && std::string_view(arguments[1]) == "--ablation";
  (is_ablation ? calibar::ablate : calibar::fit)(calibar::tuning_cases());
}
