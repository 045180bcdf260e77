// A quantity computed from a series. Public.
//
// Wherever it can be, an observable is a smooth function of the means of a few terms, such as x^2 and x^4.
// A block of a resample then costs one difference of prefix sums, and any method for the error of a mean
// serves through linearisation. Other observables take the general path, which evaluates whole series.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "calibar/estimators/warning.hpp"

namespace calibar {

/// The channels of one run, which are of equal length. Channels that nothing reads may be empty, except the
/// first.
using Series = std::vector<std::span<const double>>;

/// The terms of all observables on one series. Powers are shared among them.
class Terms {
 public:
  struct Term {
    std::vector<double> values;
    double mean = 0;
    /// These are set if the term is (x - centre)^power of a channel; the power is 0 for any other term.
    std::size_t channel = 0;
    int power = 0;
  };

  /// Without `run_lengths`, the series is one run. Without `run_starts`, nothing was dropped from the runs.
  explicit Terms(Series series, std::vector<std::size_t> run_lengths = {},
                 std::vector<std::size_t> run_starts = {});

  [[nodiscard]] const Series& series() const { return series_; }
  /// The lengths of the independent runs that stand end to end in the series.
  [[nodiscard]] const std::vector<std::size_t>& run_lengths() const { return run_lengths_; }
  /// For each run, the number of measurements that were dropped before it. It tells which values are
  /// simultaneous.
  [[nodiscard]] const std::vector<std::size_t>& run_starts() const { return run_starts_; }
  /// The sample mean of a channel. Powers are taken about it, so that 1e9 + noise keeps its precision.
  [[nodiscard]] double centre(std::size_t channel) const { return centres_[channel]; }

  /// Returns the indices of the terms (x - centre)^k for k from 1 to `highest`, and adds those that are
  /// missing.
  std::vector<std::size_t> powers(std::size_t channel, int highest);
  /// Adds a term, which has one value for each measurement, and returns its index.
  std::size_t add(std::vector<double> values);

  [[nodiscard]] std::size_t size() const { return terms_.size(); }
  /// A first power is written out when it is first asked for here. The three functions below do without that
  /// copy.
  const Term& operator[](std::size_t index) const;
  [[nodiscard]] double mean(std::size_t index) const { return terms_[index].mean; }
  [[nodiscard]] int power(std::size_t index) const { return terms_[index].power; }
  /// Returns the term's values, plus some constant.
  [[nodiscard]] std::span<const double> shifted_values(std::size_t index) const;

 private:
  Series series_;
  std::vector<std::size_t> run_lengths_, run_starts_;
  std::vector<double> centres_;
  mutable std::vector<Term> terms_;
};

/// An observable on one series: offset + function(the means of `terms`, in that order).
struct FunctionOfMeans {
  std::vector<std::size_t> terms;
  std::function<double(std::span<const double>)> function;
  /// The offset is kept apart, so that differences between resamples are not rounded against it.
  double offset = 0;
  Warnings warnings = {};
};

/// Exactly one of `bind` and `evaluate` is set. Either may give NaN where the observable has no value.
struct Observable {
  /// These are the channels that the observable reads.
  std::vector<std::size_t> channels = {0};
  std::function<FunctionOfMeans(Terms&)> bind = {};
  /// An observable that is no function of means is evaluated on whole series by this.
  std::function<double(const Series&)> evaluate = {};
  /// This is the reason that is given where the observable comes out as NaN.
  std::string undefined = "the observable has no finite value on this series";
  /// An external estimator is told this name.
  std::string name = {};
  /// If it is a quantile of its channel, the share of the values that lie below it.
  std::optional<double> quantile = {};
  /// If its means are weighted, this gives the weight of each measurement.
  std::function<std::vector<double>(const Series&)> weights = {};

  [[nodiscard]] bool smooth() const { return static_cast<bool>(bind); }
};

Observable mean_observable(std::size_t channel = 0);
/// The variance has the divisor n.
Observable variance_observable(std::size_t channel = 0);
/// The Binder ratio is mean(x^4) / mean(x^2)^2.
Observable binder_observable(std::size_t channel = 0);
/// The kurtosis is the same ratio about the sample mean; 3 is not subtracted.
Observable kurtosis_observable(std::size_t channel = 0);

}  // namespace calibar
