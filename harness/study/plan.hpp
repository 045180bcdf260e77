// A study with its sweeps spelled out and its names bound: everything that can be checked before work starts.
#pragma once

#include <compare>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "calibar/harness/catalogue/analyses.hpp"
#include "calibar/harness/catalogue/common_keys.hpp"
#include "calibar/harness/results.hpp"
#include "calibar/harness/study/study.hpp"

namespace calibar {

/// What a row of the summary takes in memory, with its line of CSV and its part of the report.
inline constexpr double kUsualBytesPerRow = 3500;

struct PlannedGenerator {
  std::string label;
  std::string identity;
  std::string version;
  GeneratorPtr source;
  std::uint64_t seed = 0;
  bool is_opaque = false;
  /// Every length at which runs are scored, and those of them that the study states. Both ascend.
  std::vector<std::size_t> lengths = {};
  std::vector<std::size_t> stated_lengths = {};
  /// One for each observable of the study. It is empty if the generator lacks what that needs, and is not
  /// scored on it.
  std::vector<NamedQuantity> quantities = {};
  /// The channels that they read, and the first.
  std::vector<std::size_t> channels = {};
  /// The indices of the study's observables that are scored on this generator.
  std::vector<std::size_t> observables = {};
  /// The channels whose correlation times are measured. Of those of an analysis, it is the first in each
  /// ensemble.
  std::vector<std::size_t> watched = {};
  /// Most generators are a single ensemble.
  std::vector<EnsembleSource> ensembles = {};
  /// Whether its runs cost more than an estimator does, whether they may be cut into windows, and whether
  /// they may be put in another order.
  bool is_costly = false, is_stationary = false, has_independent_runs = false;
  /// The runs that it has, if they are stored ones, and those that the study needs so far.
  std::size_t runs_in_stock = SIZE_MAX, runs = 0;

  /// If it draws a truth for each run: the channels that hold it, one for each row that has a value.
  std::vector<std::size_t> truth_channels = {};

  /// A Python function may give another series for another length, so it is always asked for the longest.
  [[nodiscard]] std::size_t least_length() const {
    return version.find(kPythonVersion) != std::string::npos ? lengths.back() : 0;
  }
  /// Nothing is known of such runs but what tests on them show.
  [[nodiscard]] bool is_users_own() const { return is_opaque || runs_in_stock < SIZE_MAX; }
};

struct PlannedEstimator : BoundEstimator {
  std::string label;
  std::size_t repeats = 1;
  /// Indices into the study's observables.
  std::vector<std::size_t> observables = {};
  Place place = {};
  /// In place of the study's.
  std::optional<std::size_t> trials = {};

  /// Whether its runs share the study's length between them.
  bool equal_cost = false;
  /// A user's own is tested for equivariance. It may take as known what it assumes: "mean", "sign" or
  /// "scale".
  bool is_users_own = false;
  Strings assumes = {};

  /// The length of each of its runs, where the study states the length n.
  [[nodiscard]] std::size_t run_length(std::size_t n) const { return equal_cost ? n / repeats : n; }
  /// The stated length at which it is scored on runs of this length; nothing if it is not.
  [[nodiscard]] std::optional<std::size_t> stated_length(const PlannedGenerator& generator,
                                                         std::size_t run_length) const;
  /// Throws, with the place, if the method cannot be used.
  void prepare() const;
};

/// From a description, such as "estimator naive", to its version.
using Versions = std::map<std::string, std::string>;

/// The version under which opaque code keeps its records after it has been found changed. With the number 0,
/// it is the version of its entry.
std::string after_change(const std::string& version, std::size_t number);

/// A cell at all its levels. The length is that of each run.
struct CellIndex {
  std::size_t generator = 0, n = 0, estimator = 0, observable = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the implied comparison with 0 for a pointer
  friend std::strong_ordering operator<=>(const CellIndex&, const CellIndex&) = default;
};

/// The trials of a cell. Its runs form `groups` of M, and each of the `passes` gives every group one trial.
/// The first pass takes the start of each run, and the runs in their order.
struct Effort {
  std::size_t groups = 0;
  std::size_t passes = 1;
  /// Later passes take this many stretches of the runs in turn.
  std::size_t windows = 1;
  /// They also shuffle the runs, within blocks of up to this many groups.
  std::size_t block = 1;

  /// More regroupings than four for each group of a block gain little.
  [[nodiscard]] std::size_t most_passes() const { return windows * (block > 1 ? 4 * block : 1); }
};

struct Plan {
  Study study;
  /// The labels of the rows: those of the observables, and then those of the analyses' outputs.
  Strings observables;
  std::vector<PlannedGenerator> generators;
  std::vector<PlannedEstimator> estimators;

  /// A gate goes on until its claims are decided, and takes `runs` and `trials` only for its first round.
  bool is_gate = false;
  /// The study's, or else the default for its estimators.
  std::size_t max_runs = 0;
  /// The cells that later rounds have added to, and the most runs that any generator needs for them. See
  /// effort.hpp.
  std::map<CellIndex, Effort> grown = {};
  std::size_t runs = 0;
  /// Whether the cells in `grown` are the only ones.
  bool has_only_grown_cells = false;

  [[nodiscard]] bool seeks_verdicts() const {
    return (is_gate && !study.expectations.empty()) || !(study.runs || study.precision);
  }
  [[nodiscard]] bool grows() const { return seeks_verdicts() || study.precision; }
  [[nodiscard]] std::size_t batches() const { return (runs + kBatchSize - 1) / kBatchSize; }
  /// Throws, with the place, if an estimator or an analysis cannot be used.
  void prepare() const;
  /// In one pass over so many runs. Trial t uses `repeats` runs, from run t x repeats on.
  [[nodiscard]] std::size_t trials(const PlannedEstimator& estimator, std::size_t of_runs) const;

  /// An observable, on the first generator that has it.
  [[nodiscard]] const NamedQuantity& quantity(std::size_t observable) const;
  /// The rows of the summary at one level.
  [[nodiscard]] std::size_t cells() const;
  [[nodiscard]] Versions versions() const;
  /// Takes over the versions of a stored result, in order to read its records.
  void adopt(const Versions& stored);
  /// Takes over only those that differ from its own by the number of a change.
  void adopt_changes(const Versions& stored);
};

/// The cell as the summary names it, without a level.
Cell named(const Plan& plan, const CellIndex& cell);

/// The measurements in so many correlation times. A time below one measurement counts as one.
double length_for(double length_in_tau, double tau);

Plan make_plan(Study study, const Catalogue& catalogue);

/// The study's observables that a generator's table has the channels for.
std::vector<NamedQuantity> observables_on(const Spec& generator, const Study& study,
                                          const Catalogue& catalogue);

/// One generator alone, with the stream that a study of this seed gives it.
PlannedGenerator plan_generator(const Spec& spec, const Catalogue& catalogue, std::uint64_t study_seed,
                                const Path& folder);

/// Throws if the generator has fewer runs, or shorter ones.
void check_extent(const PlannedGenerator& generator, std::size_t runs, std::size_t length,
                  const Place& place);

/// Whether `name` is the label, or its part before the colon.
bool label_matches(const std::string& label, const std::string& name);

}  // namespace calibar
