// What a derived result remembers: the steps from the rows to its values, with their slopes.
#pragma once

#include <array>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "calibar/estimators/derived.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"

namespace calibar {

/// A function takes and gives at most so many values, and functions are nested at most so deep.
inline constexpr std::size_t kMostDerivedValues = 10'000;
inline constexpr std::size_t kDeepestDerivation = 10'000;

/// A value that depends on more terms than this is taken as linear in them, and then is one term itself. A
/// curve that is divided by its own sum thus has two terms in each value, and not as many as it has values.
inline constexpr std::size_t kMostTerms = 16;

/// The rows of an ensemble, without their values.
struct EnsembleRows {
  std::string name;
  std::vector<std::size_t> run_lengths;
  /// How many rows were dropped before each run.
  std::vector<std::size_t> run_starts;
  std::shared_ptr<const BurnIn> burn_in;
  /// Whether it stands for a number with a stated error. Its two rows lie one error to either side.
  bool is_stated = false;
  double stated_value = 0, stated_error = 0;
  /// The working behind a stated number. A value shows those details that all its ensembles have in common.
  Details details = {};

  [[nodiscard]] std::size_t length() const { return std::reduce(run_lengths.begin(), run_lengths.end()); }
};

using EnsembleList = std::vector<std::shared_ptr<const EnsembleRows>>;

/// One series for each ensemble, by its name, with its runs end to end.
using Influence = std::map<std::string, std::vector<double>>;

/// A resample, as a weight for each row.
struct RowWeights {
  /// The weights of each named ensemble's rows, with mean 1. An ensemble that is missing is not resampled.
  std::map<std::string, std::vector<double>> of = {};
  /// What several steps have to compute alike, by the address of what they share.
  std::map<const void*, std::vector<double>> shared = {};
};

/// Random projections of an influence series: sums over its rows, with random weights that depend on the row
/// alone. They pass through a step as the series would, and their norm is about its naive error.
using Projections = std::array<double, 6>;

struct StepOutput {
  struct Slope {
    const StepOutput* of;
    double slope;
  };

  const DerivationStep* step = nullptr;
  double value = 0;
  /// Roughly its naive error, and how much of that may be rounding. They set the size of a finite difference,
  /// and tell what is too small to be real. The scale of a constant is zero.
  double scale = 0, rounding = 0;
  /// Why it has no value or no slope, if so.
  std::string flaw = {};
  Status status_of_flaw = Status::failed;
  Projections projections = {};
  /// The positions of the step's inputs that it changes with, and its slope in each.
  std::vector<std::size_t> reads = {};
  std::vector<double> slopes = {};
  /// Its slopes in the nearest terms. A term is a mean, or a value that is taken as linear.
  std::vector<Slope> terms = {};
  bool is_term = false;
  /// Whether some series behind it never moves. Its lack of an error then proves nothing.
  bool rests_on_constant_series = false;

  /// The value of a term is `offset()` plus the means of these series.
  [[nodiscard]] const Influence& series() const;
  [[nodiscard]] double offset() const;
  /// The series whose means fluctuate as the value does, to first order. They have the mean zero.
  [[nodiscard]] Influence influence() const;

  /// A mean has its own series here. A term that is taken as linear gets its influence when it is asked for.
  mutable Influence stored = {};
};

/// A mean, a constant, a solution of equations in the rows, or a function of the outputs of earlier steps.
struct DerivationStep {
  std::vector<StepOutput> outputs = {};
  EnsembleList ensembles = {};
  Derived inputs = Derived();
  DerivedFunction function = {};
  std::size_t depth = 0;
  /// What is to be said with the error bar of any value that rests on this step.
  Warnings warnings = {};
  /// The p-value of a test which this step has made.
  std::optional<double> p_value = {};
  /// The step's working, such as the chi-squared of a fit. The answers for its own outputs show it.
  Details details = {};
  /// Whether it rests on a state that the data say too little about. One of the warnings then says which.
  bool is_beyond_reach = false;
  /// Whether its function solves equations, as a fit does, and came with its slopes.
  bool is_solved = false;
  /// For a step that solves equations in the rows, this gives its values on a resample.
  std::function<std::vector<double>(RowWeights&)> on_resample = {};

  /// Whether the function still gives the values of the outputs.
  [[nodiscard]] bool is_repeatable() const;
  /// A solution in the rows counts as the mean of its influence series.
  [[nodiscard]] bool is_mean() const { return !function && !ensembles.empty(); }
};

inline const StepOutput& output_of(const Derived::Value& value) { return value.step->outputs[value.output]; }

/// A step that results can hold, however long their chain of steps grows.
std::shared_ptr<DerivationStep> shared_step(DerivationStep step);

/// Gives the outputs of a function their slopes, or a flaw.
void differentiate(DerivationStep& step);
/// Gives them these slopes, by output and then by input, and makes them terms.
void adopt_slopes(DerivationStep& step, const std::vector<std::vector<double>>& slopes);

/// As the public `stated`, for a number that a method of calibar has found.
Derived stated(double value, double std_error, const std::string& name, const Warnings& warnings,
               const Details& details);

/// As the public `derive`, with what is to be said of any value that rests on these.
Derived derive(DerivedFunction function, const Derived& arguments, const Warnings& warnings);

/// Values that solve some equations. Their slopes are known, so they are solved again only for a resample,
/// and for the check that they are nearly linear.
struct Solution {
  DerivedFunction solve;
  std::vector<std::vector<double>> slopes;
  Warnings warnings = {};
  double p_value = kNoValue;
  Details details = {};
};

Derived solved(Solution solution, const Derived& arguments);
Derived weighted_sum_of(const Derived& values, const std::vector<double>& weights, Warnings warnings = {});

/// Whether a systematic shift of a value is significant, and large enough to spoil its error bar.
bool is_material(const Derived& shift, const Derived& value);

/// Values that solve equations in the rows themselves, as free energies do, and so are no function of a few
/// means.
struct RowSolution {
  std::vector<double> values = {};
  EnsembleList ensembles = {};
  /// For each value. The series have the mean zero.
  std::vector<Influence> influences = {};
  /// A fluctuation that is smaller is taken for none.
  double rounding = 0;
  /// Without it, a resample moves the values as it moves the means of their series.
  std::function<std::vector<double>(RowWeights&)> on_resample = {};
  Warnings warnings = {};
  bool is_beyond_reach = false;
};

Derived solved(RowSolution solution);
/// So many values that could not be computed from these arguments, with the status, the reason, the
/// warnings and the details of `why`.
Derived without_values(const Derived& arguments, std::size_t count, const Estimate& why);

/// In order of their first use. Throws if one name stands for different rows.
EnsembleList ensembles_of(const Derived& result);

/// Throws unless the ensemble has a name and some rows, and all its runs have the same channels.
std::shared_ptr<const EnsembleRows> rows_of(const Ensemble& ensemble);
/// Throws unless the two, which have the same name, may be the same rows.
void require_same_rows(const EnsembleRows& one, const EnsembleRows& other);
/// Throws at the first value that is not finite, or with `may_be_infinite` at the first that is not +inf
/// either.
void require_numbers(const Ensemble& ensemble, bool may_be_infinite = false);

/// The mean of a series of these rows.
Derived mean_on(std::shared_ptr<const EnsembleRows> rows, std::vector<double> series);

/// The error of its mean if its values were independent. It is safe for values whose squares a double cannot
/// hold.
double naive_scale(Values series);

}  // namespace calibar
