// The wrappers that any estimator can be put in.

#include <algorithm>
#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/practice.hpp"
#include "calibar/estimators/practice/burn_in.hpp"
#include "calibar/estimators/practice/diagnostics.hpp"
#include "calibar/estimators/runs.hpp"

namespace calibar {
namespace {

/// The answer for one observable on other runs than the sample's.
Estimate answer_on(const std::vector<Series>& runs, const std::vector<std::size_t>& starts,
                   const Estimator& estimator, const Observable& observable, const Request& request) {
  JoinedRuns joined;
  const Series whole = joined.join(runs);
  const Sample sample(whole, {&observable, 1}, joined.run_lengths(), starts);
  return finished(estimator(sample, request).at(0), {.value = sample.statistics().front().point().value},
                  request);
}

/// Unlike `each_statistic`, it asks even where the whole series supports no error bar, as a part of it may.
Estimator each_observable(std::function<Estimate(const Sample&, const Observable&, const Request&)> method) {
  return [method = std::move(method)](const Sample& sample, const Request& request) {
    std::vector<Estimate> answers;
    for (const Statistic& statistic : sample.statistics())
      answers.push_back(method(sample, statistic.observable(), request));
    return answers;
  };
}

}  // namespace

Estimator with_burn_in(Estimator estimator, const Skip& skip) {
  if (skip.does_nothing()) return estimator;
  return each_observable([estimator = std::move(estimator), skip](
                             const Sample& sample, const Observable& observable, const Request& request) {
    std::vector<Series> runs = runs_of(sample.series(), sample.run_lengths());
    const BurnIn found = drop_burn_in(runs, observable, skip);
    std::vector<std::size_t> starts = sample.terms().run_starts();
    std::ranges::transform(starts, found.starts, starts.begin(), std::plus());
    const bool nothing_left =
        std::ranges::any_of(runs, [](const Series& run) { return run.front().empty(); });
    Estimate answer = nothing_left ? too_short("the burn-in leaves nothing of a run")
                                   : answer_on(runs, starts, estimator, observable, request);
    found.add_to(answer);
    return answer;
  });
}

Estimator with_target(Estimator estimator) {
  return [estimator = std::move(estimator)](const Sample& sample, const Request& request) {
    if (!request.target_error) return estimator(sample, request);
    Request asked = request;
    asked.levels.push_back(kOneSigmaLevel);
    std::vector<Estimate> answers = estimator(sample, asked);
    for (std::size_t i = 0; i < answers.size(); ++i) {
      Estimate& answer = answers[i] =
          finished(std::move(answers[i]), {.value = sample.statistics().at(i).point().value}, asked);
      const double excess = answer.ok() ? (answer.intervals.back().high - answer.intervals.back().low) /
                                              (2 * *request.target_error)
                                        : kNoValue;
      if (answer.ok()) answer.intervals.pop_back();
      if (answer.enough) continue;
      answer.enough = excess <= 1 && !casts_doubt(answer);
      if (std::isfinite(excess)) answer.length_needed = std::ceil(real(sample.size()) * square(excess));
    }
    return answers;
  };
}

Estimator with_stopping(Estimator estimator, double target_error, std::size_t first_look) {
  return each_observable([estimator = with_target(std::move(estimator)), target_error, first_look](
                             const Sample& sample, const Observable& observable, Request request) {
    request.target_error = target_error;
    const std::vector<Series> runs = runs_of(sample.series(), sample.run_lengths());
    const std::size_t longest = std::ranges::max(sample.run_lengths());
    for (std::size_t length = std::min(first_look, longest);; length = std::min(longest, next_look(length))) {
      request.stop_if_asked();
      std::vector<Series> so_far;
      std::size_t used = 0;
      for (const Series& run : runs)
        used += so_far.emplace_back(stretch_of(run, 0, std::min(length, run.front().size()))).front().size();
      Estimate answer = answer_on(so_far, sample.terms().run_starts(), estimator, observable, request);
      answer.length_used = used;
      if (answer.enough == true || length == longest) return answer;
    }
  });
}

Estimator on_each_run(std::function<Estimate(std::span<const double>, const Request&)> method) {
  return each_observable([method = std::move(method)](const Sample& sample, const Observable& observable,
                                                      const Request& request) {
    return method(values_on_runs(sample.series(), sample.run_lengths(), observable), request);
  });
}

}  // namespace calibar
