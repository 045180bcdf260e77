// Transport coefficients against exact values, and the spectrum against a plain sum of sines.
#include "calibar/estimators/transport.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/fourier.hpp"
#include "calibar/estimators/practice.hpp"
#include "calibar/estimators/test_support.hpp"
#include "calibar/estimators/transport/centre_of_mass.hpp"
#include "calibar/estimators/transport/flux_spectrum.hpp"

namespace calibar::testing {
namespace {

using Coordinates = std::vector<std::vector<double>>;

/// Steps of this size, and a cage with a correlation time of about five steps.
Coordinates caged_walks(std::uint32_t count, std::size_t n, std::uint32_t seed, double step, double cage) {
  Coordinates all;
  for (std::uint32_t i = 0; i < count; ++i) {
    std::vector<double>& own = all.emplace_back(plain_ar1(0, n, 1000 * seed + 2 * i));
    std::partial_sum(own.begin(), own.end(), own.begin());
    const std::vector<double> rattle = plain_ar1(0.8, n, 1000 * seed + 2 * i + 1);
    for (std::size_t t = 0; t < n; ++t) own[t] = step * own[t] + cage * rattle[t];
  }
  return all;
}

Estimate diffusion_of(const Coordinates& all, double dt = 1) {
  return diffusion(Series(all.begin(), all.end()), dt);
}

bool says(const Estimate& answer, const std::string& words) {
  return std::ranges::any_of(answer.warnings, [&](const std::string& sentence) {
    return sentence.find(words) != std::string::npos;
  });
}

TEST(Transport, TheSpectrumIsThatOfTheSinesOfTheFlux) {
  const std::vector<double> x = plain_ar1(0.5, 99, 2), deviations = centred(x);
  const Series runs = {x};
  const FluxSpectrum spectrum(runs, false, [] {});
  double sum = 0;
  for (std::size_t t = 0; t < 99; ++t)
    sum += deviations[t] * std::sin(2 * std::numbers::pi * real(t + 1) / 100);
  EXPECT_TRUE(close_to(spectrum.bands.powers[1] * square(spectrum.unit), sum * sum * 2 / 100));
  EXPECT_NEAR(std::reduce(spectrum.bands.counts.begin(), spectrum.bands.counts.end()), 98, 1e-9);
}

TEST(Transport, DiffusionIsTheIntegralOfTheVelocities) {
  const Coordinates positions = caged_walks(3, 700, 1, 1, 2);
  Coordinates velocities(3);
  for (std::size_t i = 0; i < 3; ++i) {
    for (std::size_t t = 1; t < 700; ++t)
      velocities[i].push_back(1e6 + (positions[i][t] - positions[i][t - 1]) / 0.25);
  }
  const Estimate integral = green_kubo(Series(velocities.begin(), velocities.end()), 0.25),
                 D = diffusion_of(positions, 0.25);
  EXPECT_TRUE(close_to(integral.value, D.value, 1e-6));
  EXPECT_TRUE(close_to(integral.std_error, D.std_error, 1e-6));
}

TEST(Transport, CoversAndItsMissFalls) {
  constexpr std::uint32_t kTrials = 400;
  const std::vector<std::function<Estimate(std::size_t, std::uint32_t)>> cases = {
      [](std::size_t n, std::uint32_t seed) {
        return green_kubo({plain_ar1(0.8, n, seed), plain_ar1(0.8, n / 3, seed + kTrials)}, 1 / 9.0);
      },
      [](std::size_t n, std::uint32_t seed) {
        return diffusion_of(caged_walks(static_cast<std::uint32_t>(n / 250), 250, seed, 1, 2));
      }};
  for (const auto& answer_on : cases) {
    std::vector<double> misses;
    for (const std::size_t n : {1500, 12000}) {
      double hits = 0, squares = 0, warned = 0;
      for (std::uint32_t seed = 0; seed < kTrials; ++seed) {
        const Estimate answer = answer_on(n, seed);
        hits += answer.intervals.at(0).low < 0.5 && 0.5 < answer.intervals[0].high ? 1 : 0;
        squares += square(answer.value - 0.5);
        warned += answer.warnings.empty() ? 0 : 1;
      }
      EXPECT_NEAR(hits / kTrials, kOneSigmaLevel, 0.06 + 2 * std::sqrt(0.22 / kTrials)) << n;
      EXPECT_LT(warned / kTrials, 0.1) << n;
      misses.push_back(std::sqrt(squares));
    }
    EXPECT_LT(misses[1], misses[0] / std::cbrt(8));
  }
}

// The error of a free walk's D has no reason to vary much, and neither has that of a plain decay.
TEST(Transport, HasAnErrorBarThatVariesLittle) {
  constexpr std::uint32_t kTrials = 200;
  for (const double phi : {0.0, 0.8}) {
    std::vector<double> values, errors;
    for (std::uint32_t seed = 0; seed < kTrials; ++seed) {
      const Estimate answer = green_kubo({plain_ar1(phi, 2000, seed)});
      values.push_back(answer.value);
      errors.push_back(answer.std_error);
    }
    const double actual = std::sqrt(squared_deviations(values) / kTrials);
    double scatter = 0;
    for (const double error : errors) scatter += square(std::log(error / actual)) / kTrials;
    EXPECT_LT(std::sqrt(scatter), 0.45) << phi;
    EXPECT_LE(std::ranges::count_if(errors, [&](double error) { return error > 4 * actual; }), 2) << phi;
  }
}

// The peak is over 30 times as high as the plateau beneath it, but so narrow that the mean of the spectrum
// stays near that plateau.
TEST(Transport, CoversBeneathASharpVibrationalPeak) {
  constexpr std::uint32_t kTrials = 100;
  constexpr std::size_t kLength = 20'000, kBurnIn = 2000;
  constexpr double kFirst = 1.9925, kSecond = -0.995, kKick = 0.003;
  const double truth = (3 + square(kKick / (1 - kFirst - kSecond))) / 2;
  double hits = 0;
  for (std::uint32_t seed = 0; seed < kTrials; ++seed) {
    std::vector<double> ringing = plain_ar1(0, kBurnIn + kLength, 2 * seed),
                        x = plain_ar1(0.5, kLength, 2 * seed + 1);
    for (std::size_t t = 2; t < ringing.size(); ++t)
      ringing[t] += kFirst * ringing[t - 1] + kSecond * ringing[t - 2];
    for (std::size_t t = 0; t < kLength; ++t) x[t] += kKick * ringing[kBurnIn + t];
    const Interval interval = green_kubo({x}).intervals.at(0);
    hits += interval.low < truth && truth < interval.high ? 1 : 0;
  }
  EXPECT_NEAR(hits / kTrials, kOneSigmaLevel, 0.05 + 2 * std::sqrt(0.22 / kTrials));
}

TEST(Transport, GivesFewIntervalsThatMissOnARunOfAFewCorrelationTimes) {
  constexpr std::uint32_t kTrials = 200;
  for (const std::size_t n : {30, 100}) {
    double missed = 0;
    for (std::uint32_t seed = 0; seed < kTrials; ++seed) {
      Estimate answer = green_kubo({plain_ar1(0.9, n, seed)});
      withhold_if_wrong(answer);
      missed += answer.ok() && !(answer.intervals[0].low < 9.5 && 9.5 < answer.intervals[0].high) ? 1 : 0;
    }
    EXPECT_LT(missed / kTrials, 0.4 + 2 * std::sqrt(0.24 / kTrials)) << n;
  }
}

TEST(Transport, WarnsOfWrappedCagedAndCopiedParticles) {
  Coordinates walks = caged_walks(30, 1000, 1, 1, 0);
  const Estimate sound = diffusion_of(walks), copied = diffusion_of(Coordinates(30, walks[0]));
  EXPECT_TRUE(sound.warnings.empty());
  walks.emplace_back(1000, 3.0);
  EXPECT_EQ(diffusion_of(walks).value, sound.value);
  EXPECT_TRUE(says(diffusion_of(walks), "1 of the 31 coordinates never move"));
  EXPECT_TRUE(says(copied, "move together"));
  EXPECT_GT(copied.std_error, 3 * sound.std_error);
  for (std::vector<double>& walk : walks) {
    for (double& position : walk) position -= 40 * std::floor(position / 40);
  }
  EXPECT_TRUE(says(diffusion_of(walks), "look wrapped"));
  EXPECT_TRUE(says(diffusion_of(caged_walks(30, 1000, 2, 0, 1)), "not become diffusive"));
  Coordinates flights;
  for (std::uint32_t i = 0; i < 30; ++i) {
    std::vector<double>& own = flights.emplace_back(plain_ar1(0.998, 300, i));
    std::partial_sum(own.begin(), own.end(), own.begin());
  }
  EXPECT_TRUE(says(diffusion_of(flights), "not become diffusive"));
}

using Change = std::function<void(Coordinates&, std::uint32_t)>;

/// The shares of trials in which eight free particles with D = 0.5 are withheld, and get an interval that
/// misses.
std::pair<double, double> withheld_and_missed(const Change& change) {
  constexpr std::uint32_t kTrials = 100;
  double withheld = 0, missed = 0;
  for (std::uint32_t seed = 0; seed < kTrials; ++seed) {
    Coordinates walks = caged_walks(24, 200, seed, 1, 0);
    change(walks, seed);
    Estimate answer = diffusion_of(walks);
    withhold_if_wrong(answer);
    withheld += answer.ok() ? 0 : 1;
    missed += answer.ok() && !(answer.intervals[0].low < 0.5 && 0.5 < answer.intervals[0].high) ? 1 : 0;
  }
  return {withheld / kTrials, missed / kTrials};
}

void subtract_centre(Coordinates& walks, std::uint32_t /*seed*/) {
  const Coordinates before = walks;
  for (std::size_t i = 0; i < walks.size(); ++i) {
    for (std::size_t j = i % 3; j < walks.size(); j += 3) {
      for (std::size_t t = 0; t < walks[i].size(); ++t) walks[i][t] -= before[j][t] * 3 / real(walks.size());
    }
  }
}

Change with_centre(double drift, double step) {
  return [=](Coordinates& walks, std::uint32_t seed) {
    const Coordinates centre = caged_walks(3, walks[0].size(), seed + 500, step, 0);
    for (std::size_t i = 0; i < walks.size(); ++i) {
      for (std::size_t t = 0; t < walks[i].size(); ++t)
        walks[i][t] += centre[i % 3][t] + drift * real(t * (2 + i % 3));
    }
  };
}

TEST(Transport, ACentreOfMassThatDriftsDiffusesOrRestsIsAllowedFor) {
  for (const Change& change :
       std::vector<Change>{with_centre(0, 0), with_centre(0.3, 0), with_centre(0, 1), subtract_centre}) {
    const auto [withheld, missed] = withheld_and_missed(change);
    EXPECT_LT(withheld, 0.02 + 3 * std::sqrt(0.02 / 100));
    EXPECT_NEAR(missed, 1 - kOneSigmaLevel, 3 * std::sqrt(0.22 / 100));
  }
}

TEST(Transport, ASoluteLosesTheMotionOfTheWholeSystem) {
  const auto solute_after = [](const Change& change) {
    return [=](Coordinates& walks, std::uint32_t seed) {
      change(walks, seed);
      std::vector<double> times(200);
      std::iota(times.begin(), times.end(), 0);
      remove_common_motion({{walks.begin(), walks.begin() + 3}, {walks.begin() + 3, walks.end()}}, times);
      walks.resize(3);
    };
  };
  for (const Change& change : std::vector<Change>{with_centre(0.3, 0), with_centre(0, 1), subtract_centre}) {
    const auto [withheld, missed] = withheld_and_missed(solute_after(change));
    EXPECT_LT(withheld, 0.02 + 3 * std::sqrt(0.02 / 100));
    EXPECT_NEAR(missed, 1 - kOneSigmaLevel, 3 * std::sqrt(0.22 / 100));
  }
}

TEST(Transport, ACentreThatFlowsSteadilyIsNotSaidToRest) {
  Coordinates walks = caged_walks(24, 1000, 1, 1, 0);
  subtract_centre(walks, 0);
  with_centre(0.03, 0)(walks, 0);
  EXPECT_TRUE(says(diffusion_of(walks), "drifts"));
}

TEST(Transport, AxesThatPlainlyDifferAreWithheld) {
  const auto confine = [](Coordinates& walks, std::uint32_t seed) {
    for (std::uint32_t i = 2; i < walks.size(); i += 3) walks[i] = plain_ar1(0.4, 200, 1000 * seed + 500 + i);
  };
  EXPECT_GT(withheld_and_missed(confine).first, 0.9);
  Coordinates slab = caged_walks(24, 200, 1, 1, 0);
  confine(slab, 1);
  EXPECT_TRUE(says(diffusion_of(slab), "differs between the axes"));
}

TEST(Transport, VelocitiesThatAddUpToZeroGiveTheDiffusionOfFreeParticles) {
  Coordinates velocities;
  for (std::uint32_t i = 0; i < 12; ++i) velocities.push_back(plain_ar1(0, 4000, i));
  subtract_centre(velocities, 0);
  const Estimate answer = green_kubo(Series(velocities.begin(), velocities.end()));
  EXPECT_NEAR(answer.value, 0.5, 3 * answer.std_error);
  EXPECT_LT(answer.std_error, 0.02);
  EXPECT_TRUE(says(answer, "1 - 1/4"));
}

TEST(Transport, WrappedPositionsAreWithheldInABoxOfAnySize) {
  for (const double side : {4.0, 12.0, 500.0}) {
    const auto wrap = [&](Coordinates& walks, std::uint32_t /*seed*/) {
      for (std::vector<double>& walk : walks) {
        for (double& position : walk) position -= side * std::floor(position / side);
      }
    };
    EXPECT_EQ(withheld_and_missed(wrap).first, 1) << side;
  }
}

TEST(Transport, CoordinatesThatMightHaveHoppedCount) {
  // Every second coordinate makes one step of 1 in 100, so that D is 1 / 400.
  Coordinates walks(200, std::vector(101, 0.0));
  const std::vector<double> noise = plain_ar1(0, 200, 1);
  for (std::size_t i = 0; i < 200; i += 2) {
    for (std::size_t t = 1 + (37 * i / 2) % 100; t <= 100; ++t) walks[i][t] = noise[i] > 0 ? 1 : -1;
  }
  const Estimate answer = diffusion_of(walks);
  EXPECT_NEAR(answer.value, 1 / 400.0, 0.1 / 400);
  EXPECT_TRUE(std::ranges::none_of(answer.warnings, &Warning::withholds));
}

TEST(Transport, AnglesCurvesAndTransientsAreNoFluxes) {
  const std::vector<double> flux = plain_ar1(0.5, 1000, 3);
  const auto answer_with = [&](const std::function<double(double, double)>& change) {
    std::vector<double> changed;
    for (const double x : flux) changed.push_back(change(x, real(changed.size())));
    Estimate answer = green_kubo({changed});
    withhold_if_wrong(answer);
    return answer;
  };
  const auto is_withheld_as = [](const Estimate& answer, const std::string& words) {
    return answer.status == Status::withheld && says(answer, words);
  };
  EXPECT_TRUE(answer_with([](double x, double) { return x; }).ok());
  EXPECT_TRUE(is_withheld_as(answer_with([](double x, double) { return std::remainder(175 + 15 * x, 360); }),
                             "look wrapped"));
  EXPECT_TRUE(is_withheld_as(answer_with([](double x, double t) { return std::exp(-t / 9) + 0.01 * x; }),
                             "autocorrelation function"));
  EXPECT_TRUE(
      is_withheld_as(answer_with([](double x, double t) { return x - 12 * std::exp(-t / 9); }), "burn-in"));
}

TEST(Transport, SaysWhyThereIsNoAnswer) {
  EXPECT_EQ(green_kubo({std::vector(100, 0.1)}).status, Status::constant);
  EXPECT_EQ(green_kubo({plain_ar1(0, 19, 1)}).status, Status::too_short);
  EXPECT_TRUE(green_kubo({plain_ar1(0, 20, 1)}).ok());
  EXPECT_REFUSED(diffusion({std::vector{1.0, 2.0}, std::vector{1.0, kNoValue}}),
                 "series 2 has nan in step 2");
  EXPECT_REFUSED(diffusion({plain_ar1(0, 100, 1)}, 0), "must be positive");
}

}  // namespace
}  // namespace calibar::testing
