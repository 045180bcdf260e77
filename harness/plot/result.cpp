#include "calibar/harness/plot/result.hpp"

#include "calibar/harness/results/folder.hpp"
#include "calibar/harness/score/diagnostics.hpp"

namespace calibar {
namespace {

Study finished_study(const Path& folder) {
  if (!read_manifest(folder).complete)
    throw Error({folder},
                "the study in this folder is not finished; `calibar run` continues it, and `calibar merge` "
                "joins shards");
  return stored_study(folder);
}

}  // namespace

Result::Result(const Path& result_folder)
    : folder(result_folder),
      study(finished_study(folder)),
      scores(read_summary(folder / "summary.csv")),
      timescales(folder / "timescales.csv"),
      autocorrelation(folder / "autocorrelation.csv"),
      blocking(folder / "blocking.csv"),
      distributions(folder / "distributions.csv"),
      failures(folder / "failures.csv") {
  add_taus(scores, timescales);
  if (exists(folder / "intervals.csv")) intervals.emplace(folder / "intervals.csv");
}

}  // namespace calibar
