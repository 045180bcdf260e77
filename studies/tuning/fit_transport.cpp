// `make tune WHAT=transport` fits the constants of the transport coefficients, on the study
// `transport-tuning` alone.
#include <array>
#include <map>

#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/transport/extrapolation.hpp"
#include "calibar/harness/api/pipeline.hpp"
#include "calibar/harness/catalogue/analyses.hpp"
#include "calibar/harness/system/parallel.hpp"
#include "fit_constants.hpp"

namespace calibar {
namespace {

constexpr std::size_t kTrials = 100;
constexpr std::array kLevels = {kOneSigmaLevel, 0.95};

struct BandedTrial {
  FluxBands bands;
  /// The logarithm of the true spectrum at zero frequency, in the unit of the bands.
  double true_level;
  /// What the series add to the variance by not being Gaussian. It is taken not to change with the constants.
  double excess;
};

struct Case {
  std::string group;
  GeneratorPtr generator;
  std::size_t n;
  std::vector<BandedTrial> trials = {};
};

void simulate(Case& one, std::uint64_t seed) {
  const std::optional<double> diffusion = one.generator->diffusion_constant();
  const double truth = diffusion ? 2 * *diffusion : one.generator->mn_sigma2(0, kEndless).value();
  const Batch batch = one.generator->generate({.seed = seed, .count = kTrials, .length = one.n});
  for (std::size_t run = 0; run < kTrials; ++run) {
    const Run channels = batch(run);
    const Series series(channels.begin(), channels.end());
    const FluxSpectrum spectrum(series, diffusion.has_value(), [] {});
    if (spectrum.unit > 0)
      one.trials.push_back({spectrum.bands, std::log(truth / square(spectrum.unit)),
                            spectrum.excess_variance(Extrapolation(spectrum.bands).variance)});
  }
}

std::vector<Case> tuning_cases() {
  std::vector<Case> cases;
  Monitor silent;
  for (const PlannedGenerator& generator :
       checked_plan({"transport-tuning"}, standard_catalogue(), silent).generators) {
    const std::string kind = generator.label.substr(0, generator.label.find(':'));
    for (std::size_t i = 0; const std::size_t n : generator.stated_lengths)
      cases.push_back({fmt::format("{}, length {}", kind, ++i), generator.source, n});
  }
  in_parallel(cases.size(), true, [&](std::size_t i) { simulate(cases[i], i); });
  return cases;
}

/// The coverage errors are in points, the interval scores in units of the truth, and the scatter in percent.
struct Marks {
  std::array<double, kLevels.size()> coverage_errors{}, interval_scores{};
  double scatter = 0;
};

Marks marks_of(const Case& one, const FluxPrior& prior) {
  // A hit fades into a miss over so many errors, so that the coverage has slopes.
  constexpr double kSoftness = 0.06;
  const double count = real(one.trials.size());
  std::vector<double> values, errors;
  Marks marks;
  for (const BandedTrial& trial : one.trials) {
    const Extrapolation found(trial.bands, HUGE_VAL, prior);
    const double miss = found.level - trial.true_level, error = std::sqrt(found.variance + trial.excess);
    errors.push_back(error * values.emplace_back(std::exp(miss)));
    for (std::size_t i = 0; const auto [down, up] : symmetric_intervals(0, error, {kLevels[0], kLevels[1]})) {
      const double low = std::exp(miss + down), high = std::exp(miss + up), level = kLevels.at(i);
      const double hit = 1 / (1 + std::exp((std::abs(miss) - up) / error / kSoftness));
      marks.coverage_errors.at(i) += 100 * (hit - level) / count;
      marks.interval_scores.at(i++) +=
          (high - low + 2 / (1 - level) * std::max({0.0, low - 1, 1 - high})) / count;
    }
  }
  const double actual = std::sqrt(squared_deviations(values) / count);
  for (const double error : errors) marks.scatter += square(std::log(error / actual)) / count;
  marks.scatter = 100 * std::sqrt(marks.scatter);
  return marks;
}

std::vector<Marks> all_marks(const std::vector<Case>& cases, const FluxConstants& constants) {
  const FluxPrior prior(constants);
  std::vector<Marks> marks(cases.size());
  in_parallel(cases.size(), true, [&](std::size_t i) { marks[i] = marks_of(cases[i], prior); });
  return marks;
}

/// The sum of their squares is the loss. A coverage error counts by its size, once that is beyond its noise.
/// An interval score counts by its logarithm, so that 10% of it weigh as much as a point and a half of
/// coverage.
std::vector<double> residuals_of(const std::vector<Case>& cases, const FluxConstants& constants) {
  constexpr double kNoise = 4, kScoreWeight = 15, kLeastScore = 0.01, kScatterUnit = 25;
  std::vector<double> residuals;
  for (const Marks& marks : all_marks(cases, constants)) {
    for (std::size_t i = 0; i < kLevels.size(); ++i) {
      const double error = marks.coverage_errors.at(i), weight = i == 0 ? 1 : 0.4;
      residuals.push_back(error * std::sqrt(weight / std::hypot(error, kNoise)));
      residuals.push_back(
          std::sqrt(weight * kScoreWeight * std::log1p(marks.interval_scores.at(i) / kLeastScore)));
    }
    residuals.push_back(marks.scatter / kScatterUnit);
  }
  return residuals;
}

std::string summary_of(const std::vector<Case>& cases, const FluxConstants& constants) {
  std::map<std::string, std::vector<Marks>> groups;
  for (std::size_t i = 0; const Marks& marks : all_marks(cases, constants))
    groups[cases[i++].group].push_back(marks);
  std::string text = "(mean size of the coverage error, its mean, interval scores, scatter)\n";
  for (const auto& [name, members] : groups) {
    Eigen::Array<double, 5, 1> mean = Eigen::Array<double, 5, 1>::Zero();
    for (const auto& [errors, scores, scatter] : members)
      mean += Eigen::Array<double, 5, 1>{std::abs(errors[0]), errors[0], std::log(scores[0]),
                                         std::log(scores[1]), scatter} /
              real(members.size());
    text += fmt::format("  {:28} {:4.1f} {:+5.1f}   {:.3f} {:.3f}   {:.0f}%\n", name, mean[0], mean[1],
                        std::exp(mean[2]), std::exp(mean[3]), mean[4]);
  }
  return text;
}

}  // namespace
}  // namespace calibar

int main() {
  using calibar::FluxConstants;
  const std::vector<calibar::Case> cases = calibar::tuning_cases();
  calibar::fit_constants<FluxConstants>(
      {{"faintest_fast_mode", &FluxConstants::faintest_fast_mode},
       {"least_separation", &FluxConstants::least_separation},
       {"oscillation_odds", &FluxConstants::oscillation_odds},
       {"cage_odds", &FluxConstants::cage_odds},
       {"fast_mode_odds", &FluxConstants::fast_mode_odds},
       {"plausible_slowness", &FluxConstants::plausible_slowness},
       {"sines_for_level", &FluxConstants::sines_for_level},
       {"growth_of_sines", &FluxConstants::growth_of_sines},
       {"corner_over_step", &FluxConstants::corner_over_step},
       {"misfit", &FluxConstants::misfit},
       {"doubt", &FluxConstants::doubt}},
      [&](const FluxConstants& constants) { return calibar::residuals_of(cases, constants); },
      [&](const FluxConstants& constants) { return calibar::summary_of(cases, constants); });
}
