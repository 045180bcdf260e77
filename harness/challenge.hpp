// The search for the series on which an estimator fails: what `calibar challenge` does. Public.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "calibar/harness/catalogue.hpp"
#include "calibar/harness/observer.hpp"
#include "calibar/harness/results.hpp"

namespace calibar {

struct ChallengeOptions {
  /// Each length is searched on its own, with at most 20,000 calls of the estimator.
  std::vector<double> lengths_in_tau = {30, 100, 300, 1000};
  double level = kOneSigmaLevel;
  /// These narrow the family of `random-process` to some of its shapes and views; by default all are
  /// searched. The shape "positive" stands for decay, power-law and white, which a reversible chain can have.
  std::vector<std::string> shapes = {}, views = {};
  /// The longest time in a process, in measurements, from 1 to 100.
  double max_time = 100;
  std::uint64_t seed = 1;
  /// With 0, every core is used. The results do not depend on it.
  std::size_t threads = 0;
  /// If it is not empty, this folder gets challenge.csv and the page challenge.html.
  std::filesystem::path out = {};
  /// Whether that page has figures, which need gnuplot.
  bool figures = true;
};

/// A process that the search has found, as measured on fresh series that took no part in the search.
struct WorstCase {
  /// A spec, which any study takes.
  std::string generator;
  /// What kind of series it is, in words.
  std::string description;
  double length_in_tau = 0;
  std::size_t n = 0;
  double coverage = kNoValue, coverage_se = kNoValue;
  std::size_t trials = 0;
  /// As the columns of these names in summary.csv.
  Verdict::Outcome shown = Verdict::Outcome::untested;
  std::string objection = {}, flaw = {};
  /// The trials that gave no error bar, and their commonest reason.
  std::size_t failures = 0;
  std::string reason = {};
};

struct ChallengeResults {
  /// What was found at one length, and how hard the search has looked there.
  struct AtLength {
    WorstCase lowest, highest;
    std::size_t processes = 0, calls = 0;
  };

  /// The estimator's label.
  std::string estimator;
  /// The worst cases at any length. They are picked before they are measured, so their figures hold no luck.
  WorstCase lowest = {}, highest = {};
  std::vector<AtLength> by_length = {};
  /// What the command prints.
  std::string text = {};
};

/// `estimator` is a spec, such as "gamma". Throws Error for a mistake in the input, and Stopped if the
/// observer cancels.
ChallengeResults challenge(const std::string& estimator, const ChallengeOptions& options = {},
                           const Observer& observer = {}, const Catalogue& catalogue = standard_catalogue());

}  // namespace calibar
