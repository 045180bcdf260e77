#include "calibar/harness/plot/result.hpp"

#include <cmath>

#include "calibar/harness/grid/folder.hpp"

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
      failures(folder / "failures.csv") {}

double Result::tau(const std::string& generator) const {
  for (const Csv::Row& row : timescales.rows()) {
    if (row.text("generator") != generator) continue;
    if (!std::isnan(row.number("exact_tau_exp"))) return std::max(row.number("exact_tau_exp"), 1.0);
    return std::isnan(row.number("tau_int")) ? kNoValue : std::max(row.number("tau_exp"), 1.0);
  }
  return kNoValue;
}

}  // namespace calibar
