// Error bars for series that the caller holds in memory: what `calibar analyze` does with files. Public.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "calibar/estimators/practice.hpp"
#include "calibar/harness/catalogue.hpp"
#include "calibar/harness/data.hpp"
#include "calibar/harness/observer.hpp"
#include "calibar/harness/results.hpp"

namespace calibar {

/// Each member does what the flag of the same name does for `calibar analyze`.
struct AnalyzeOptions {
  /// Names, or numbers from 1. By default every column of numbers is analyzed.
  std::vector<std::string> columns = {};
  /// Names or formulas. The default is the mean.
  std::vector<std::string> observables = {};
  /// Specs such as "blocking:rule=lee", or "all". The default is `recommended`.
  std::vector<std::string> estimators = {};
  /// The column that weights every mean, or a formula of the columns.
  std::string weights = {};
  /// The column that divides the rows into runs, or "none". By default it is one that is called chain.
  std::string chain = {};
  /// The burn-in is found automatically by default. `Skip{}` drops nothing.
  Skip skip = Skip::by_default();
  /// Whether the columns are independent runs of one quantity.
  bool columns_are_runs = false;
  /// Whether to measure how often each estimator would cover on series like these, and in how many trials.
  bool calibrate = false;
  std::optional<std::size_t> trials = {};
  double level = kOneSigmaLevel;
  std::uint64_t seed = 1;
  /// The observables of a spin model need its size and temperature.
  std::optional<Lattice> lattice = {};
  /// The folder for diagnostic plots, which need gnuplot. Nothing is drawn if it is empty.
  std::filesystem::path plot = {};
  /// With 0, every core is used.
  std::size_t threads = 0;
  /// The half-width of the 68% interval that is aimed for. Each answer then says whether there is `enough`,
  /// and what length is needed.
  std::optional<double> target_error = {};
  /// The file for a single page with every verdict and its plots, which need gnuplot. None is written if it
  /// is empty.
  std::filesystem::path report = {};
  /// As `weights`, for their logarithm.
  std::string log_weights = {};
  /// Columns that live on a circle, each with its period or its range, as in "phi=360" or "phi=-pi:pi".
  std::vector<std::string> periodic = {};
  /// Pairs of columns that are the parts of one complex number, as in "z=re,im".
  std::vector<std::string> complex = {};
  /// Columns that are measured only on some rows, and hold NaN on the others.
  std::vector<std::string> sparse = {};
  /// Columns that are the components of a vector, as in "C" for all of them, or "C=2..33".
  std::vector<std::string> vectors = {};
  /// In a long table: the column that numbers the components of its vectors.
  std::string index = {};
  FitTexts fit = {};
  /// Whether to give one of these transport coefficients in place of means, and the time between rows for
  /// that.
  bool green_kubo = false, diffusion = false;
  std::optional<double> dt = {};
  CurveTexts curve = {};
  /// Whether the runs are those of several states, whose free energies are wanted.
  bool free_energy = false;
  /// An analysis of the catalogue with its keys, such as "finite-size-scaling:range=2.2..2.7". The members
  /// from `fit` on are other spellings of it.
  std::string analysis = {};
  /// Whether to give the error bars that would otherwise be withheld as wrong.
  bool force = false;
  /// With `green_kubo`: whether the columns are different fluxes, whose cross integrals are wanted.
  bool cross = false;
};

/// One estimator's answer for one observable.
struct Finding {
  std::string column;
  std::string observable;
  std::string estimator;
  /// The number of measurements that were used, in all runs together.
  std::size_t n = 0;
  /// Its details repeat the numbers below, under the names that they have in the command's JSON.
  Estimate answer;
  /// Split R-hat, if there are several runs.
  std::optional<double> r_hat = {};
  std::optional<Measured> calibrated_coverage = {};
  /// A column that only counts the steps or the chains has a finding too, without an error bar.
  ColumnRole role = ColumnRole::quantity;
  /// Whether a gap in the data is the reason why there is no error bar.
  bool stopped_by_gap = false;
};

/// Throws Error for input that it cannot use. A series that supports no error bar is no error: its finding
/// says why.
std::vector<Finding> analyze(const std::vector<DataRun>& runs, const AnalyzeOptions& options = {},
                             const Observer& observer = {},
                             const Catalogue& catalogue = standard_catalogue());

}  // namespace calibar
