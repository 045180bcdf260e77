// What a finished plan can be asked. make_plan.cpp builds it.
#include "calibar/harness/study/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace calibar {
namespace {

/// Visits the description and the version of everything whose change outdates records.
void for_each_version(auto& plan, const auto& visit) {
  for (auto& generator : plan.generators) {
    visit("generator " + generator.identity, generator.version);
    for (auto& quantity : generator.quantities) {
      if (!quantity.identity.empty()) visit("observable " + quantity.identity, quantity.version);
    }
  }
  for (auto& estimator : plan.estimators) visit("estimator " + estimator.identity, estimator.version);
}

}  // namespace

void PlannedEstimator::prepare() const {
  try {
    method.prepare();
  } catch (const Error& error) {
    throw Error(place, fmt::format("{}: {}", in_quotes(label), error.what()));
  }
}

std::optional<std::size_t> PlannedEstimator::stated_length(const PlannedGenerator& generator,
                                                           std::size_t length) const {
  const auto found =
      std::ranges::find(generator.stated_lengths, length, [this](std::size_t n) { return run_length(n); });
  return found != generator.stated_lengths.end() ? std::optional(*found) : std::nullopt;
}

const NamedQuantity& Plan::quantity(std::size_t observable) const {
  for (const PlannedGenerator& generator : generators) {
    if (!generator.quantities[observable].identity.empty()) return generator.quantities[observable];
  }
  throw Error(study.observables.place,
              "no generator has the observable " + in_quotes(observables[observable]));
}

void Plan::prepare() const {
  for (const PlannedEstimator& estimator : estimators) estimator.prepare();
  for (const PlannedGenerator& generator : generators) {
    for (const NamedQuantity& row : generator.quantities) {
      if (row.analysis && row.kind == RowKind::value && row.output == 0) row.analysis->prepare();
    }
  }
}

std::size_t Plan::trials(const PlannedEstimator& estimator, std::size_t of_runs) const {
  const std::size_t groups = of_runs / estimator.repeats;
  return std::min(
      groups, estimator.trials.value_or(estimator.method.on_runs ? groups : study.trials.value_or(groups)));
}

std::size_t Plan::cells() const {
  std::vector<std::size_t> series(observables.size());
  for (const PlannedGenerator& generator : generators) {
    for (const std::size_t i : generator.observables) series[i] += generator.stated_lengths.size();
  }
  std::size_t count = 0;
  for (const PlannedEstimator& estimator : estimators) {
    for (const std::size_t i : estimator.observables) count += series[i];
  }
  return count;
}

Versions Plan::versions() const {
  Versions versions;
  for_each_version(*this,
                   [&](const std::string& what, const std::string& version) { versions[what] = version; });
  return versions;
}

void Plan::adopt(const Versions& stored) {
  for_each_version(*this, [&](const std::string& what, std::string& version) {
    if (stored.contains(what)) version = stored.at(what);
  });
}

void Plan::adopt_changes(const Versions& stored) {
  for_each_version(*this, [&](const std::string& what, std::string& version) {
    if (stored.contains(what) && after_change(stored.at(what), 0) == version) version = stored.at(what);
  });
}

std::string after_change(const std::string& version, std::size_t number) {
  constexpr std::string_view kMark = "+change ";
  const std::string plain = version.substr(0, version.rfind(kMark));
  return number == 0 ? plain : fmt::format("{}{}{}", plain, kMark, number);
}

Cell named(const Plan& plan, const CellIndex& cell) {
  const PlannedEstimator& estimator = plan.estimators[cell.estimator];
  return {plan.generators[cell.generator].label, cell.n, estimator.repeats, estimator.label,
          plan.observables[cell.observable]};
}

double length_for(double length_in_tau, double tau) { return std::round(length_in_tau * std::max(tau, 1.0)); }

bool label_matches(const std::string& label, const std::string& name) {
  return label == name || label.starts_with(name + ":");
}

}  // namespace calibar
