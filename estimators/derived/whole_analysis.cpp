#include "calibar/estimators/derived/whole_analysis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "calibar/estimators/practice/burn_in.hpp"
#include "calibar/estimators/runs.hpp"

namespace calibar {

Ensemble without_burn_in(Ensemble ensemble, const Skip& skip) {
  if (skip.does_nothing() || ensemble.runs.empty()) return ensemble;
  if (ensemble.burn_in)
    throw std::invalid_argument(fmt::format("the ensemble '{}' has lost its burn-in already", ensemble.name));
  Observable all{.channels = {}};
  for (std::size_t channel = 0; channel < ensemble.runs[0].size(); ++channel) {
    if (!ensemble.runs[0][channel].empty()) all.channels.push_back(channel);
  }
  for (const Series& run : ensemble.runs) {
    const auto fits = [&](std::size_t channel) {
      return channel < run.size() && run[channel].size() == run[0].size();
    };
    if (run.empty() || !std::ranges::all_of(all.channels, fits))
      throw std::invalid_argument(
          fmt::format("the runs of the ensemble '{}' do not have the same components", ensemble.name));
  }
  ensemble.burn_in = std::make_shared<BurnIn>(drop_burn_in(ensemble.runs, all, skip));
  if (std::ranges::any_of(ensemble.runs, [](const Series& run) { return run.front().empty(); }))
    throw std::invalid_argument(
        fmt::format("the burn-in leaves nothing of a run of the ensemble '{}'", ensemble.name));
  return ensemble;
}

DerivedEstimate stopped_at_target(const EnsembleAnalysis& analysis, const std::vector<Ensemble>& ensembles,
                                  std::size_t first_look, const Request& request) {
  for (std::size_t length = first_look;; length = next_look(length)) {
    request.stop_if_asked();
    std::vector<Ensemble> so_far = ensembles;
    std::size_t used = 0;
    bool is_last = true;
    for (Ensemble& ensemble : so_far) {
      std::size_t own = 0;
      for (Series& run : ensemble.runs) {
        is_last = is_last && length >= run.front().size();
        run = stretch_of(run, 0, std::min(length, run.front().size()));
        own += run.front().size();
      }
      used = std::max(used, own);
    }
    DerivedEstimate estimate = analysis(so_far, request);
    const bool enough = std::ranges::any_of(estimate.values, &Estimate::ok) &&
                        std::ranges::all_of(estimate.values, [](const Estimate& value) {
                          return value.enough == true || value.status == Status::constant;
                        });
    if (!enough && !is_last) continue;
    for (Estimate& value : estimate.values)
      std::tie(value.length_used, value.enough) = std::pair(used, enough);
    return estimate;
  }
}

}  // namespace calibar
