// Every derived result follows a shift and a scaling of its data and of x, and a reordering of its runs.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <numeric>

#include "calibar/estimators/fit.hpp"
#include "calibar/estimators/free_energy.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/numerics/distributions.hpp"
#include "calibar/estimators/peaks.hpp"
#include "calibar/estimators/peaks/scaling.hpp"
#include "calibar/estimators/test_support.hpp"
#include "calibar/estimators/transport.hpp"

namespace calibar::testing::invariance {
namespace {

/// A number is shifted first, so the shift is in the old unit.
struct Affine {
  double shift = 0, scale = 1;

  double operator()(double value) const { return (value + shift) * scale; }
  [[nodiscard]] double undone(double value) const { return value / scale - shift; }
};

/// Another way to write the same data.
struct Change {
  Affine y = {}, x = {};
  bool reorders = false;
  /// Whether a curve is changed after its means are taken, and not row by row.
  bool comes_later = false;
};

const std::vector<Change> kChanges = {
    {.y = {.shift = 1e9}},   {.y = {.scale = 1.3e-21}},     {.y = {-1e5, 7e20}},
    {.x = {.shift = 1.7e9}}, {.x = {.scale = 1.1e-15}},     {.x = {-1e4, 3e12}},
    {.reorders = true},      {{1e3, 0.3}, {1e3, 70}, true}, {.y = {.shift = 1e9}, .comes_later = true}};

/// Ensembles of three runs, two of which are equally long.
class Data {
 public:
  Data(const Change& own, std::uint32_t seed) : change(own), seed_(seed) {}

  /// `row` makes the channels from their number, a normal deviate of their own, and one that all share.
  Ensemble ensemble(std::size_t channels, const std::function<double(std::size_t, double, double)>& row) {
    Ensemble made{fmt::format("ensemble {}", ++ensembles_), {}};
    for (const std::size_t length : {400, 270, 400}) {
      const std::vector<double> shared = noise(length);
      Series& run = made.runs.emplace_back();
      for (std::size_t channel = 0; channel < channels; ++channel) {
        std::vector<double>& own = kept_.emplace_back(noise(length));
        for (std::size_t t = 0; t < length; ++t) own[t] = row(channel, own[t], shared[t]);
        run.emplace_back(own);
      }
    }
    if (change.reorders) std::rotate(made.runs.begin(), made.runs.begin() + 2, made.runs.end());
    return made;
  }

  /// The means at the x from 0 to 8 of this curve under noise.
  Derived curve(const std::function<double(double)>& truth) {
    const Affine first = change.comes_later ? Affine() : change.y;
    const Derived values = means(ensemble(kPoints, [&](std::size_t i, double own, double shared) {
      return first(truth(real(i)) + 0.1 * (own + shared));
    }));
    return change.comes_later ? derive_each([y = change.y](Values v) { return y(v[0]); }, {&values, 1})
                              : values;
  }

  [[nodiscard]] std::vector<double> x() const {
    std::vector<double> all;
    while (all.size() < kPoints) all.push_back(change.x(real(all.size())));
    return all;
  }

  const Change change;

 private:
  static constexpr std::size_t kPoints = 9;

  std::vector<double> noise(std::size_t length) { return plain_ar1(0.5, length, 10'000 * seed_ + ++series_); }

  std::uint32_t seed_, series_ = 0, ensembles_ = 0;
  std::deque<std::vector<double>> kept_;
};

/// An answer, and how it should follow the change.
struct Outcome {
  std::string name;
  Estimate answer;
  Affine follows;
};

using Outcomes = std::vector<Outcome>;

Outcome outcome(const std::string& name, const Derived& value, const Affine& follows) {
  return {name, for_derived()(value, {}).values.at(0), follows};
}

Derived of_two(double (*function)(double, double), const Derived& a, const Derived& b) {
  return derive_each([function](Values v) { return function(v[0], v[1]); }, std::vector{a, b});
}

Derived minus(const Derived& a, const Derived& b) {
  return of_two([](double u, double v) { return u - v; }, a, b);
}

/// Each of two fits ends within a thousandth of an error of its minimum.
constexpr double kOfFits = 2e-3;
/// Each of two searches for the end of an interval stops when its steps gain less than 0.002 errors.
constexpr double kOfEnds = 4e-3;

/// The tolerance is in standard errors. It is that of the solver, if there is one, and else the rounding of
/// numerical slopes; and the rounding of a shifted number, which may pass through some tens of operations.
void expect_to_follow(const std::function<Outcomes(Data&)>& analysis, double of_solver = 1e-6,
                      const std::vector<Change>& changes = kChanges) {
  constexpr double kTypicalError = 0.005, kOperations = 30;
  for (const std::uint32_t seed : {1, 2}) {
    Data plain({}, seed);
    const Outcomes expected = analysis(plain);
    for (const Change& change : changes) {
      Data changed(change, seed);
      const Outcomes found = analysis(changed);
      const double shift = std::abs(change.y.shift) + std::abs(change.x.shift);
      const double tolerance = of_solver + kOperations * 0x1p-52 * shift / kTypicalError;
      for (std::size_t i = 0; i < found.size(); ++i) {
        const auto& [name, answer, follows] = found[i];
        SCOPED_TRACE(fmt::format("{}, seed {}, change {}", name, seed, &change - changes.data()));
        const Estimate& before = expected[i].answer;
        ASSERT_TRUE(before.ok()) << before.reason;
        EXPECT_TRUE(answer.ok()) << answer.reason;
        if (!answer.ok()) continue;
        const double error = before.std_error;
        EXPECT_NEAR(follows.undone(answer.value), before.value, tolerance * error);
        EXPECT_NEAR(answer.std_error / follows.scale, error, tolerance * error);
        for (const auto end : {&Interval::low, &Interval::high})
          EXPECT_NEAR(follows.undone(answer.intervals[0].*end), before.intervals[0].*end,
                      (tolerance + kOfEnds) * error);
        EXPECT_EQ(kinds_among(answer.warnings), kinds_among(before.warnings));
      }
    }
  }
}

TEST(Invariance, OfFunctionsOfMeans) {
  expect_to_follow([](Data& data) -> Outcomes {
    const Affine y = data.change.y;
    const auto line = [](double x) { return x / 4; };
    const Derived a = data.curve(line), b = data.curve(line);
    const Derived ratio =
        of_two([](double u, double v) { return u / v; }, minus(a[3], a[0]), minus(b[8], a[1]));
    return {outcome("mean", a[2], y), outcome("difference", minus(a[5], a[4]), {0, y.scale}),
            outcome("average", of_two([](double u, double v) { return (u + v) / 2; }, a[5], b[4]), y),
            outcome("ratio", ratio, {})};
  });
}

TEST(Invariance, OfFits) {
  expect_to_follow(
      [](Data& data) {
        const Affine y = data.change.y, x = data.change.x;
        const auto line = [](double at, Values p) { return p[0] + p[1] * at; };
        const Derived straight = data.curve([](double at) { return 1 + at / 4; });
        Outcomes found;
        for (const FitWeights weights : {FitWeights::cross_fitted, FitWeights::diagonal, FitWeights::full}) {
          const Fit own = fit(line, data.x(), straight, {.start = {0, 0}, .weights = weights});
          found.push_back(outcome("slope", own.parameters[1], {0, y.scale / x.scale}));
          found.push_back(outcome(
              "line",
              derive([line, at = x(3)](Values p) { return std::vector{line(at, p)}; }, own.parameters), y));
          found.push_back({"p-value", {.value = own.p_value, .std_error = 1, .intervals = {{0, 0}}}, {}});
        }
        const auto decay = [first = x(0)](double at, Values p) {
          return p[0] + p[1] * std::exp(-p[2] * (at - first));
        };
        const Fit own = fit(decay, data.x(), data.curve([](double at) { return 1 + 2 * std::exp(-at / 2); }),
                            {.start = {y(0), y.scale, 1 / x.scale}, .priors = {{0, y(1), 0.01 * y.scale}}});
        found.push_back(outcome("constant", own.parameters[0], y));
        found.push_back(outcome("amplitude", own.parameters[1], {0, y.scale}));
        found.push_back(outcome("rate", own.parameters[2], {0, 1 / x.scale}));
        return found;
      },
      kOfFits);
}

/// The parabola through the values at 0, 4 and 8, as a function that the search knows nothing of.
DerivedCurve parabola_through(const Derived& values, const Affine& x) {
  return [three = values.select(std::vector<std::size_t>{0, 4, 8}), x](double at) {
    const double t = (at - x(4)) / (4 * x.scale);
    return derive(
        [t](Values v) {
          return std::vector{v[1] + t * (v[2] - v[0]) / 2 + t * t * ((v[2] - v[1]) + (v[0] - v[1])) / 2};
        },
        three);
  };
}

double hill(double x) { return -square(x - 3.7) / 8; }

TEST(Invariance, OfPeaks) {
  expect_to_follow([](Data& data) {
    const Affine y = data.change.y, x = data.change.x;
    const Derived values = data.curve(hill);
    Outcomes found;
    for (const std::size_t degree : {0, 2, 4}) {
      const Peak own = peak(data.x(), values, x(0), x(8), degree);
      found.push_back(outcome(fmt::format("position, degree {}", degree), own.position, x));
      found.push_back(outcome(fmt::format("height, degree {}", degree), own.height, y));
    }
    return found;
  });
}

// The curvature is a second difference, with four roundings, over a drop of at least 1024 of them.
TEST(Invariance, OfThePeakOfAFunction) {
  expect_to_follow(
      [](Data& data) -> Outcomes {
        const Affine y = data.change.y, x = data.change.x;
        const Peak own = peak(parabola_through(data.curve(hill), x), x(0), x(8));
        return {outcome("position", own.position, x), outcome("height", own.height, y)};
      },
      4.0 / 1024);
}

TEST(Invariance, OfRootsAndCrossings) {
  expect_to_follow([](Data& data) {
    const Affine x = data.change.x;
    const Derived rising = data.curve([](double at) { return at / 4; });
    const Derived difference = minus(rising, data.curve([](double at) { return 2 - at / 3; }));
    Outcomes found = {outcome("function", root(parabola_through(difference, x), x(0), x(8)).position, x)};
    for (const std::size_t degree : {0, 1, 3})
      found.push_back(outcome(fmt::format("degree {}", degree),
                              root(data.x(), difference, x(0), x(8), degree).position, x));
    return found;
  });
}

TEST(Invariance, AValueWithoutSlopesIsNotIntegratedAsIfItHadNoError) {
  Data data({}, 1);
  const Derived values = data.curve(hill);
  const Derived lost = derive([](Values v) { return std::vector{std::sin(1e12 * v[0])}; }, values[0]);
  const Integration own =
      thermodynamic_integration(std::vector{0.0, 1.0}, stack(std::vector{lost, values[1]}));
  EXPECT_EQ(for_derived()(own.value, {}).values[0].status, Status::failed);
}

TEST(Invariance, OfIntegration) {
  expect_to_follow([](Data& data) -> Outcomes {
    const Affine y = data.change.y, x = data.change.x;
    const Integration own = thermodynamic_integration(data.x(), data.curve(hill));
    return {outcome("integral", own.value, {8 * y.shift, y.scale * x.scale}),
            outcome("quadrature", own.quadrature_error, {0, y.scale * x.scale})};
  });
}

std::vector<double> end_to_end(const std::vector<Ensemble>& ensembles, std::size_t channel) {
  std::vector<double> all;
  for (const Ensemble& ensemble : ensembles) {
    for (const Series& run : ensemble.runs) all.insert(all.end(), run[channel].begin(), run[channel].end());
  }
  return all;
}

// Reduced energies have no unit. The shift of x is added to all of them, and that of y to those of one state.
TEST(Invariance, OfFreeEnergies) {
  expect_to_follow([](Data& data) -> Outcomes {
    const Affine y = data.change.y, x = data.change.x;
    std::vector<Ensemble> u;
    for (const double centre : {0, 1, 2}) {
      u.push_back(data.ensemble(5, [centre, y, x](std::size_t state, double, double shared) {
        if (state == 4) return y(centre + shared);
        return square(centre + shared - (state == 3 ? 1.5 : real(state))) / 2 + x.shift +
               (state == 2 ? y.shift : 0);
      }));
    }
    const std::vector<double> positions = end_to_end(u, 4);
    for (Ensemble& state : u) {
      for (Series& run : state.runs) run.pop_back();
    }
    const Mbar mbar(u);
    return {outcome("sampled", mbar.free_energies()[2], {y.shift}),
            outcome("unsampled", mbar.free_energies()[3], {}),
            outcome("mean", mbar.means({positions}, 3), y)};
  });
}

// The temperature has the unit of the energy.
TEST(Invariance, OfReweighting) {
  expect_to_follow([](Data& data) -> Outcomes {
    const Affine y = data.change.y;
    std::vector<Ensemble> energies;
    std::vector<double> temperatures;
    for (const double temperature : {1.0, 2.0}) {
      energies.push_back(
          data.ensemble(1, [&](std::size_t, double own, double) { return y(own - 1 / temperature); }));
      temperatures.push_back(temperature * y.scale);
    }
    const Reweighting all(energies, temperatures);
    const double between = 1.6 * y.scale;
    return {outcome("energy", all.means({all.energies()}, between), y),
            outcome("heat capacity", all.heat_capacity(between), {}),
            outcome("free energy", all.free_energy(between), {y.shift * (1 / 1.6 - 1)})};
  });
}

/// The magnetisation of so many spins that all attract each other alike, at this quantile of its law.
std::function<double(double)> mean_field_magnetisation(std::size_t spins, double temperature) {
  std::vector<double> sums;
  for (double up = 0, ways = 0, n = real(spins); up <= n; ways += std::log((n - up) / (up + 1)), ++up)
    sums.push_back(std::exp(ways + square(2 * up - n) / (2 * n * temperature)));
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  return [sums, spins](double quantile) {
    return 2 * static_cast<double>(std::ranges::lower_bound(sums, quantile * sums.back()) - sums.begin()) /
               real(spins) -
           1;
  };
}

// The magnetisation takes the unit of x. The energies are those of one site, so a lattice multiplies their
// shift.
TEST(Invariance, OfFiniteSizeScaling) {
  expect_to_follow(
      [](Data& data) {
        const Affine y = data.change.y;
        std::map<std::size_t, LatticeRuns> runs;
        for (const std::size_t size : {6, 12}) {
          for (const double temperature : {0.9, 1.1, 1.3, 1.6}) {
            // As on a real lattice, a small one then peaks above the crossing.
            const double coupling = 1 + 3 / real(size);
            const auto magnetisation = mean_field_magnetisation(size * size, temperature / coupling);
            runs[size].ensembles.push_back(data.ensemble(2, [&](std::size_t channel, double, double shared) {
              const double m = magnetisation(normal_cdf(shared));
              return channel == 0 ? m * data.change.x.scale : y(-coupling * m * m / 2);
            }));
            runs[size].sites = real(size * size);
            runs[size].temperatures.push_back(temperature * y.scale);
          }
        }
        const DerivedEstimate all =
            for_derived()(finite_size_scaling(runs, {0.9 * y.scale, 1.6 * y.scale}, [] {}), {});
        Outcomes found;
        for (const ScalingResult& result : scaling_results({6, 12}))
          found.push_back({result.name, all.values[found.size()], {0, result.name == "nu" ? 1 : y.scale}});
        return found;
      },
      kOfFits, {{.y = {.shift = 1e6}}, {.y = {.scale = 1.3e-21}, .x = {.scale = 7e20}}, {.reorders = true}});
}

TEST(Invariance, OfTransport) {
  expect_to_follow([](Data& data) -> Outcomes {
    const Affine y = data.change.y, x = data.change.x;
    const auto series_of = [](const Ensemble& ensemble) {
      Series all;
      for (const Series& run : ensemble.runs) all.insert(all.end(), run.begin(), run.end());
      return all;
    };
    double position = 0;
    const Series fluxes =
        series_of(data.ensemble(2, [y](std::size_t, double own, double) { return y(own); }));
    const Series walks =
        series_of(data.ensemble(2, [&](std::size_t, double own, double) { return y(position += own); }));
    return {{"Green-Kubo", green_kubo(fluxes, x.scale), {0, square(y.scale) * x.scale}},
            {"diffusion", diffusion(walks, x.scale), {0, square(y.scale) / x.scale}}};
  });
}

}  // namespace
}  // namespace calibar::testing::invariance
