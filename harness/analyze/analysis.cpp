#include "calibar/harness/analyze/analysis.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "calibar/harness/analyze/inputs.hpp"
#include "calibar/harness/catalogue/spec.hpp"
#include "calibar/harness/support/hash.hpp"
#include "calibar/harness/support/parallel.hpp"

namespace calibar {
namespace {

constexpr const char* kDefaultEstimator = "gamma";

struct NamedMethod {
  std::string label;
  std::string identity;
  Method method;
  /// One of `all`, which is left out where it cannot work.
  bool optional = false;
};

NamedMethod method_for(const Spec& spec, const Catalogue& catalogue) {
  const EstimatorEntry& entry = find_entry(catalogue.estimators, spec, "estimator");
  const Settings settings(spec, entry.options);
  NamedMethod named{spec_text(spec), settings.identity(), make_from(entry, settings)};
  named.method.prepare();
  return named;
}

std::vector<NamedMethod> methods_for(const AnalyzeArguments& arguments, const Catalogue& catalogue) {
  std::vector<NamedMethod> methods;
  for (const std::string& text :
       arguments.estimators.empty() ? Strings{kDefaultEstimator} : arguments.estimators) {
    if (text != "all") {
      const NamedMethod& named = methods.emplace_back(method_for(parse_spec(text), catalogue));
      if (named.method.on_runs && arguments.files.size() < 2)
        throw Error(in_quotes(text) + " needs several files, one for each run");
      continue;
    }
    for (const EstimatorEntry& entry : catalogue.estimators) {
      if (std::ranges::any_of(entry.options, [](const Option& option) {
            return option.fallback.empty() && !option.optional;
          }))
        continue;
      methods.push_back(method_for({entry.name}, catalogue));
      methods.back().optional = true;
    }
  }
  return methods;
}

Series series_of(const Subject& subject, const Run& run) {
  Series series;
  for (const auto& column : subject.columns)
    series.push_back(column ? std::span<const double>(run[*column]) : std::span<const double>());
  return series;
}

/// All files end to end. One file is not copied.
const Run& whole_run(const Subject& subject, const std::vector<Run>& runs, Run& storage) {
  if (runs.size() == 1) return runs.front();
  storage.resize(runs.front().size());
  for (const auto& column : subject.columns) {
    if (!column || !storage[*column].empty()) continue;
    for (const Run& run : runs)
      storage[*column].insert(storage[*column].end(), run[*column].begin(), run[*column].end());
  }
  return storage;
}

std::vector<Finding> findings_for(const Subject& subject, const std::vector<Run>& runs,
                                  const std::vector<NamedMethod>& methods,
                                  const AnalyzeArguments& arguments) {
  Run storage;
  const Sample sample(series_of(subject, whole_run(subject, runs, storage)), {&subject.observable, 1});
  std::vector<Finding> findings;
  for (const auto& [label, identity, method, optional] : methods) {
    const bool works = method.on_runs ? runs.size() > 1 : subject.observable.smooth() || !method.needs_smooth;
    if (!works && optional) continue;
    if (!works)
      throw Error(fmt::format(
          "{} works only for smooth functions of means, and {} is not one; try stationary-bootstrap",
          in_quotes(label), in_quotes(subject.label)));
    const Request request{{arguments.level},
                          hash_of_parts({"analyze", std::to_string(arguments.seed), identity})};
    std::vector<double> values;
    for (const Run& run : std::span(runs).first(method.on_runs ? runs.size() : 0)) {
      values.push_back(
          Sample(series_of(subject, run), {&subject.observable, 1}).statistics().front().point().value);
    }
    Estimate answer =
        method.on_runs ? method.on_runs(values, request) : method.on_series(sample, request).at(0);
    findings.push_back(
        {subject.column, subject.label, label, sample.size(),
         finished(std::move(answer), {.value = sample.statistics().front().point().value}, request)});
  }
  return findings;
}

}  // namespace

std::vector<Finding> analyze(const AnalyzeArguments& arguments, const Catalogue& catalogue) {
  const std::vector<NamedMethod> methods = methods_for(arguments, catalogue);
  const Inputs inputs = read_inputs(arguments, catalogue);
  std::vector<std::vector<Finding>> by_subject(inputs.subjects.size());
  in_parallel(by_subject.size(), true, [&](std::size_t i) {
    by_subject[i] = findings_for(inputs.subjects[i], inputs.runs, methods, arguments);
  });
  std::vector<Finding> findings;
  for (const std::vector<Finding>& some : by_subject)
    findings.insert(findings.end(), some.begin(), some.end());
  return findings;
}

}  // namespace calibar
