// The steps from a study file to a finished folder, which `run`, `check` and `merge` share.
#pragma once

#include <vector>

#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/grid/cluster.hpp"
#include "calibar/harness/grid/coordinator.hpp"
#include "calibar/harness/results/folder.hpp"

namespace calibar {

/// The plan, with its figures and expectations checked.
Plan checked_plan(const StudyArguments& arguments, const Catalogue& catalogue);

WorkOptions work_options(const StudyArguments& arguments);

/// The keys of the jobs' stored trials by estimators whose changes calibar cannot see.
std::unordered_set<std::uint64_t> stored_opaque_keys(const Plan& plan, const Store& store,
                                                     const std::vector<Job>& jobs);

/// A signal has stopped the jobs.
class Interrupted : public Error {
  using Error::Error;
};

/// Does those of the shard's jobs that the store lacks.
void compute(const Plan& plan, ResultFolder& folder, Store& store, const Shard& shard,
             const WorkOptions& options, Cluster& cluster);

/// Scores the records, writes every table, and marks the folder complete.
std::vector<Score> write_tables(const Plan& plan, ResultFolder& folder, const Store& store,
                                std::size_t threads);

/// From the tables of a complete folder: prints the digest and the verdicts, draws the figures and writes the
/// report.
void present(const Path& folder, bool with_figures);

}  // namespace calibar
