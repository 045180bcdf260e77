// An entry whose output changes must get a new version number, or stale records would be reused. The answers
// of version 1 were computed by the code of calibar 0.1.
#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <fstream>
#include <iomanip>
#include <map>
#include <sstream>

#include "calibar/estimators/fit.hpp"
#include "calibar/estimators/formula/bound_formula.hpp"
#include "calibar/estimators/free_energy.hpp"
#include "calibar/estimators/peaks.hpp"
#include "calibar/estimators/transport.hpp"
#include "calibar/harness/catalogue/common_keys.hpp"
#include "calibar/harness/catalogue/variants.hpp"
#include "calibar/harness/catalogue/versions.hpp"

namespace calibar::testing {
namespace {

constexpr const char* kKnownAnswers = CALIBAR_SOURCE_DIR "/harness/catalogue/testdata/known_answers.txt";

using Numbers = std::vector<double>;

/// The file has a line for each spec and version: the kind, the spec, the version and the numbers, between
/// tabs.
class KnownAnswers : public ::testing::Test {
 protected:
  KnownAnswers() {
    std::ifstream file(kKnownAnswers);
    for (std::string line; std::getline(file, line);) {
      std::istringstream words(line.substr(line.rfind('\t')));
      Numbers& numbers = known_[line.substr(0, line.rfind('\t'))];
      for (std::string word; words >> word;) numbers.push_back(std::strtod(word.c_str(), nullptr));
    }
  }

  void check(EntryKind kind, const std::string& spec, const Numbers& numbers) {
    const std::string key = std::array{"generator\t", "estimator\t", "observable\t", "analysis\t"}.at(
                                static_cast<std::size_t>(kind)) +
                            spec + "\t" + std::to_string(version_number(kind, parse_spec(spec).type));
    if (!known_.contains(key) && std::getenv("CALIBAR_ADD_KNOWN_ANSWERS") != nullptr) {
      std::ofstream file(kKnownAnswers, std::ios::app);
      file << key << "\t" << std::setprecision(12);
      for (const double& number : numbers) file << number << (&number == &numbers.back() ? "\n" : " ");
      return;
    }
    ASSERT_TRUE(known_.contains(key))
        << key << " has no known answer yet; run `make results WHAT=known-answers`";
    // The tolerance lets the last digits differ, as they do from one mathematical library to another.
    const auto same = [](double a, double b) {
      return a == b || (std::isnan(a) && std::isnan(b)) ||
             std::abs(a - b) <= 1e-9 * std::max(1e-3, std::abs(b));
    };
    EXPECT_TRUE(std::ranges::equal(numbers, known_.at(key), same))
        << "The output of " << key
        << " has changed. If that is meant, raise its number in versions.cpp and run `make results "
           "WHAT=known-answers`.";
  }

  /// The samples that start with the entry's name; the name alone if there are none.
  static Strings samples_of(const std::string& name, Strings samples) {
    std::erase_if(samples, [&](const std::string& spec) { return parse_spec(spec).type != name; });
    return samples.empty() ? Strings{name} : samples;
  }

  /// A skewed, correlated series that owes nothing to the generators.
  static Numbers series(std::size_t length, std::uint64_t state) {
    Numbers x;
    for (double last = 0; x.size() < length; x.push_back(last + last * last / 4)) {
      state = state * 6364136223846793005U + 1442695040888963407U;
      last = 0.7 * last + static_cast<double>(state >> 40) * 0x1p-23 - 1;
    }
    return x;
  }

  const Catalogue catalogue = standard_catalogue();

 private:
  std::map<std::string, Numbers> known_;
};

TEST_F(KnownAnswers, OfEveryGenerator) {
  Strings samples = {
      "ar1:phi=0.9",
      "ar2:phi1=1.2,phi2=-0.5",
      "lognormal:phi=0.5",
      "heavy-tailed:phi=0.5",
      "two-state:phi=0.5,p=0.3",
      "engine",
      "engine:name=minstd",
      "engine:name=randu",
      "potts:q=3,size=6,wolff_flips=20",
      "potts:q=3,size=6,wolff_flips=20,update=random-site",
      "potts:q=3,size=6,wolff_flips=20,update=wolff",
      "ising:size=6,wolff_flips=20",
      "ising:size=6,wolff_flips=20,update=random-site",
      "ising:size=6,wolff_flips=20,update=wolff",
      "file:path=estimators/testdata/ar1_pos.txt",
      "spectrum:terms=white(1)+exponential(1 3)+oscillator(1 0.1 2)+power(1 2 3)",
      "metropolis",
      "metropolis:target=two-modes",
      "hmc:target=funnel",
      "langevin",
      "langevin:start=3",
      "ising:size=6,start=ordered",
      R"(ising:size=6,wolff_flips=20,channel="G[2]")",
      "free-field:sites=6,peak=1",
      "var1:phi=[0.9,0,-0.5],correlation=0.5",
      "ar1:phi=0,transient=2,transient_time=9,transient_spread=1",
      R"(external:command=[awk,"BEGIN {for (t = 0; t < {length}; t++) print ({seed} * t) % 101}"])"};
  for (int index = 1000; index < 1040; ++index)
    samples.push_back("random-process:index=" + std::to_string(index));
  for (const GeneratorEntry& entry : catalogue.generators) {
    for (const std::string& spec : samples_of(entry.name, samples)) {
      const GeneratorPtr generator = bind_generator(parse_spec(spec), catalogue, CALIBAR_SOURCE_DIR).source;
      RunRequest request{.seed = 7,
                         .first = generator->extent() ? 0 : kBatchSize - 1,
                         .count = generator->extent() ? 1U : 2U,
                         .length = 300};
      // The answers of the Ising model are those of its first three channels, unless it keeps another.
      const std::size_t channels =
          std::min<std::size_t>(generator->channels().size(), entry.name == "ising" ? 3 : SIZE_MAX);
      for (std::size_t channel = 0; channel < channels; ++channel) request.channels.push_back(channel);
      const Batch batch = generator->generate(request);
      Numbers sums;
      for (std::size_t run = request.first; run < request.first + request.count; ++run) {
        for (const Numbers& channel : batch(run)) {
          double& sum = sums.emplace_back();
          for (std::size_t t = 0; t < channel.size(); ++t)
            sum += channel[t] * static_cast<double>(1 + t * t % 17);
        }
      }
      check(EntryKind::generator, spec, sums);
    }
  }
}

TEST_F(KnownAnswers, OfEveryEstimator) {
  const std::vector<Observable> observables = {mean_observable(), binder_observable()};
  for (const std::string& spec : estimator_variants(catalogue, "50")) {
    Numbers numbers;
    for (const std::size_t n : {60, 3000}) {
      const Numbers x = series(n, 1);
      for (const Estimate& answer : estimator_from(catalogue, spec)(Sample({x}, observables), {{0.9}, 3})) {
        const Interval interval = answer.intervals.empty() ? Interval{} : answer.intervals[0];
        numbers.insert(numbers.end(), {static_cast<double>(answer.warnings.size()), answer.value,
                                       answer.std_error, interval.low, interval.high});
        for (const char* name : {"block_length", "tau_int"})
          numbers.push_back(answer.details.contains(name) ? answer.details.at(name) : 0);
      }
    }
    check(EntryKind::estimator, spec, numbers);
  }
}

TEST_F(KnownAnswers, OfTheWrappers) {
  Numbers x = series(2000, 1);
  for (std::size_t t = 0; t < x.size(); ++t) x[t] += 5 * std::exp(-static_cast<double>(t) / 60);
  Numbers numbers;
  for (const std::string keys : {"skip=auto", "skip=mser", "skip=chodera", "skip=window", "skip=0.1",
                                 "target_error=0.05", "diagnose=true"}) {
    const Estimate answer =
        bind_estimator(parse_spec("naive:" + keys), catalogue).method.on_series(Sample(x), {}).at(0);
    numbers.insert(numbers.end(),
                   {answer.value, answer.std_error, static_cast<double>(kinds_among(answer.warnings))});
  }
  check(EntryKind::estimator, kPracticeName, numbers);
}

// The version of the analysis `formula` stands for all the code of derived results.
TEST_F(KnownAnswers, OfDerivedResults) {
  const Numbers x = series(500, 1), y = series(500, 2), z = series(300, 3);
  const Derived result = BoundFormula("mean(v[i]@a) / (1 + mean(w@b))", {{"a", {"v0", "v1"}}, {"b", {"w"}}})
                             .on({{"a", {{x, y}}}, {"b", {{z}}}});
  Numbers numbers;
  for (const std::string spec : {"recommended", "gamma", "jackknife", "stationary-bootstrap:resamples=50"}) {
    const DerivedEstimate found = bind_estimator(parse_spec(spec), catalogue).method.on_derived(result, {});
    numbers.insert(numbers.end(),
                   {found.values[0].intervals.at(0).low, found.covariance().matrix[0][1],
                    found.region().p_value(Numbers{0.1, 0.1}), found.band().intervals[0][1].high});
  }
  check(EntryKind::analysis, "formula", numbers);
}

TEST_F(KnownAnswers, OfFitsAndTransport) {
  const Numbers x = series(500, 1), y = series(500, 2), z = series(500, 3);
  const Fit found = fit([](double t, std::span<const double> p) { return p[0] * t; }, Numbers{1, 2, 3},
                        means({"a", {{x, y, z}}}), {.start = {1}});
  // A search ends near the minimum, and where it does may depend on the last digits.
  const auto rounded = [](double number) { return std::round(1e5 * number); };
  check(EntryKind::analysis, "fit",
        {rounded(for_derived()(found.parameters, {}).values[0].intervals.at(0).low), rounded(found.p_value)});
  check(EntryKind::analysis, "green-kubo", {rounded(green_kubo({x, y}).intervals.at(0).low)});
  check(EntryKind::analysis, "diffusion", {rounded(diffusion({x, y}).intervals.at(0).high)});
}

TEST_F(KnownAnswers, OfFreeEnergiesAndPeaks) {
  const auto digest = [](const Derived& result) {
    return std::round(1e5 * for_derived()(result, {}).values.back().intervals.at(0).low);
  };
  const Numbers x = series(500, 1), y = series(500, 2), z = series(500, 3);
  check(EntryKind::analysis, "free-energy",
        {digest(Mbar({{"a", {{x, y}}}, {"b", {{z, x}}}}).free_energies())});
  const Derived three = means({"a", {{x, y, z}}});
  check(EntryKind::analysis, "integration",
        {digest(thermodynamic_integration(Numbers{0, 0.3, 1}, three).value)});
  const Reweighting histogram({{"a", {{x}}}}, Numbers{2});
  const DerivedCurve curve = [&](double t) {
    return derive([t](std::span<const double> c) { return Numbers{c[0] - (t - 2) * (t - 2)}; },
                  histogram.heat_capacity(t));
  };
  check(EntryKind::analysis, "finite-size-scaling", {digest(peak(curve, 1.2, 3).position)});
}

TEST_F(KnownAnswers, OfEveryObservable) {
  const Strings samples = {"reweighted:temperature=2.3,of=binder",
                           "formula:text=mean((m+2)/10>0.2)+mean(e^2)/mean(abs(m))", "quantile:p=0.3",
                           "susceptibility", "susceptibility:absolute=false"};
  const GeneratorEntry& ising = find_entry(catalogue.generators, {"ising"}, "generator");
  const GeneratorPtr lattice = make_from(ising, Settings(parse_spec("ising:size=6"), ising.options));
  calibar::Run run = {series(900, 1), series(900, 2), series(900, 3)};
  for (std::size_t t = 0; t < 900; ++t) {
    run[1][t] += t < 450 ? 0 : 8;
    run[2][t] *= run[2][t] / 10;
  }
  for (const ObservableEntry& entry : catalogue.observables) {
    for (const std::string& spec : samples_of(entry.name, samples)) {
      const Observable observable =
          make_from(entry, Settings(parse_spec(spec), entry.options), *lattice).observable;
      const double value =
          Sample({run.begin(), run.end()}, {&observable, 1}).statistics().front().point().value;
      EXPECT_TRUE(std::isfinite(value)) << spec;
      check(EntryKind::observable, spec, {value});
    }
  }
}

}  // namespace
}  // namespace calibar::testing
