#include "calibar/estimators/derived/joint.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "calibar/estimators/derived/regions.hpp"
#include "calibar/estimators/linear_algebra/matrices.hpp"
#include "calibar/estimators/numerics/distributions.hpp"

namespace calibar {
namespace {

using Matrix = Eigen::MatrixXd;
using Answers = std::vector<Estimate>;

/// A direction with less than this share of the correlations' largest eigenvalue shows only the rounding of
/// the slopes.
constexpr double kLeastEigenvalue = 1e-12;

bool is_constant(const Estimate& value) { return value.status == Status::constant; }

/// A series that has merely never moved, as that of an empty bin, does not show where its truth lies.
bool is_exact(const Estimate& value) { return is_constant(value) && value.details.contains("is_exact"); }

/// The first value that has no error bar although it needs one.
std::optional<std::string> first_lack(const Answers& values, bool (*needs_none)(const Estimate&) = is_exact) {
  const auto lacks =
      std::ranges::find_if(values, [&](const Estimate& value) { return !value.ok() && !needs_none(value); });
  if (lacks == values.end()) return {};
  return fmt::format("value {}, counted from 0, has no error bar: {}", lacks - values.begin(), lacks->reason);
}

void warn_of_few_samples(double samples, std::size_t values, Warnings& warnings) {
  if (values < 2 || samples >= kSamplesPerValue * real(values)) return;
  warnings.emplace_back(
      WarningKind::short_series,
      fmt::format(
          "The run is too short for a covariance of {} values: it rests on about {:.0f} independent "
          "fluctuations, so "
          "it is {}. The errors of the single values are not affected. Run longer, or take fewer values.",
          values, samples,
          samples <= real(values) ? "singular or nearly so, and must not be inverted"
                                  : "noisy, and its inverse is too large"));
}

Covariance covariance_of(const Answers& values, const JointErrors& joint, const Request& request) {
  const Matrix correlations = column_products(joint.draws, request.stop_if_asked);
  const std::vector<Eigen::Index> kept = with_error_bars(values);
  Covariance covariance{.warnings = joint.warnings};
  std::vector<double> errors;
  for (const Estimate& value : values)
    errors.push_back(value.status == Status::constant         ? 0
                     : std::isnormal(square(value.std_error)) ? value.std_error
                                                              : kNoValue);
  for (Eigen::Index i = 0; i < std::ssize(values); ++i) {
    std::vector<double>& row = covariance.matrix.emplace_back();
    for (Eigen::Index j = 0; j < std::ssize(values); ++j)
      row.push_back(errors[i] * errors[j] * (i == j ? 1 : correlations(i, j)));
  }
  if (const auto lack = first_lack(values, is_constant))
    covariance.warnings.emplace_back(WarningKind::singular_covariance,
                                     "The covariance holds NaN, as " + *lack + ".");
  if (std::ranges::any_of(kept, [&](Eigen::Index i) { return std::isnan(errors[i]); }))
    covariance.warnings.emplace_back(
        WarningKind::rounding,
        "The covariance holds NaN, as a squared error is beyond the range of a double. Change its unit.");
  warn_of_few_samples(joint.samples, kept.size(), covariance.warnings);
  const auto is_doubt = [](const Warning& own) { return own.kind != WarningKind::dependent_runs; };
  if (std::ranges::any_of(covariance.warnings, is_doubt) || kept.empty()) return covariance;
  const Eigen::VectorXd variances = eigenvalues(correlations(kept, kept));
  if (kept.size() < values.size() || variances.minCoeff() < kLeastEigenvalue * variances.maxCoeff())
    covariance.warnings.emplace_back(
        WarningKind::singular_covariance,
        "The covariance is singular, as some value is constant or follows from the others.");
  return covariance;
}

Region region_of(const Answers& values, const std::function<JointErrors()>& source, const Request& request) {
  const std::vector<Eigen::Index> kept = with_error_bars(values);
  if (std::ranges::all_of(values, is_constant)) return {Status::constant, "all values are constant"};
  if (const auto lack = first_lack(values)) return {Status::failed, *lack};
  if (kept.empty()) return {Status::failed, "no value has a finite error"};
  const JointErrors joint = source();
  if (!joint.obstacle.ok()) return {joint.obstacle.status, joint.obstacle.reason};
  if (joint.samples < real(kept.size()))
    return {Status::too_short,
            fmt::format(
                "a region of {} values needs more than the {:.0f} independent fluctuations that there are",
                kept.size(), joint.samples)};
  Region region{.warnings = joint.warnings, .degrees_of_freedom = joint.degrees_of_freedom};
  if (std::ranges::any_of(values,
                          [](const Estimate& own) { return own.has_warning(WarningKind::curvature); }))
    region.warnings.emplace_back(WarningKind::curvature,
                                 "A value is far from linear within the errors of its means, so no ellipsoid "
                                 "describes the values together. Use the band, or run longer.",
                                 kWithholds);
  const Eigensystem axes = eigensystem(column_products(joint.draws(Eigen::all, kept), request.stop_if_asked));
  for (Eigen::Index axis = 0; axis < std::ssize(kept); ++axis) {
    // A relation among the values holds only to first order, so the region keeps one error of room across it.
    const double variance = axes.values[axis];
    const bool is_free = variance > kLeastEigenvalue * axes.values.maxCoeff();
    region.dimensions += is_free ? 1 : 0;
    std::vector<double>& row = region.whitening.emplace_back(values.size());
    for (Eigen::Index i = 0; i < std::ssize(kept); ++i)
      row[kept[i]] = axes.vectors(i, axis) / (is_free ? std::sqrt(variance) : 1) / values[kept[i]].std_error;
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    region.centre.push_back(values[i].value);
    constexpr double kRelativeWidthOfConstant = 1e-9;
    if (!values[i].ok())
      region.whitening.emplace_back(values.size())[i] =
          1 / (kRelativeWidthOfConstant * (values[i].value == 0 ? 1 : values[i].value));
  }
  if (region.dimensions < values.size())
    region.warnings.emplace_back(
        WarningKind::singular_covariance,
        fmt::format(
            "Some values are constant or follow from the others, so the region has only {} dimensions.",
            region.dimensions));
  if (!(region.degrees_of_freedom > real(region.dimensions - 1)))
    return {Status::too_short,
            "the covariance has too few degrees of freedom for a region of so many values"};
  for (const double level : request.levels)
    region.radii.push_back(
        std::sqrt(hotelling_quantile(level, real(region.dimensions), region.degrees_of_freedom)));
  return region;
}

/// Each value's own interval, at the level at which Gaussian errors with these correlations all lie inside
/// together. It is the sup-t band of Montiel Olea & Plagborg-Moeller (2019), but keeps the intervals' shapes.
Band band_of(const Answers& values, const JointSource& source, const Request& request) {
  const std::vector<Eigen::Index> kept = with_error_bars(values);
  Band band{.pointwise_levels = request.levels};
  if (kept.size() > 1) {
    const JointErrors joint = source.for_correlations();
    band.warnings = joint.warnings;
    band.pointwise_levels = pointwise_levels(joint.draws(Eigen::all, kept), joint.samples, request);
  }
  const Answers wider = source.at_levels(band.pointwise_levels);
  const SkewnessOfValues skewness(values);
  band.intervals.assign(request.levels.size(), std::vector<Interval>(values.size()));
  for (std::size_t level = 0; level < request.levels.size(); ++level) {
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (values[i].ok() && wider[i].ok())
        band.intervals[level][i] = skewness.widened(wider[i], wider[i].intervals[level],
                                                    request.levels[level], band.pointwise_levels[level]);
      if (is_exact(values[i])) band.intervals[level][i] = {values[i].value, values[i].value};
    }
  }
  if (const auto lack = first_lack(values) ? first_lack(values) : first_lack(wider, is_constant)) {
    band.status = Status::failed;
    band.reason = *lack;
  }
  return band;
}

}  // namespace

double Region::distance(Values point) const {
  if (status != Status::ok) return kNoValue;
  if (point.size() != centre.size())
    throw std::invalid_argument(
        fmt::format("the point has {} values, and the region {}", point.size(), centre.size()));
  double length = 0;
  for (const std::vector<double>& row : whitening) {
    double along = 0;
    for (std::size_t i = 0; i < point.size(); ++i) along += row[i] * (point[i] - centre[i]);
    length = std::hypot(length, along);
  }
  return length;
}

double Region::p_value(Values point) const {
  const double length = distance(point);
  return std::isnan(length) ? kNoValue : hotelling_tail(square(length), real(dimensions), degrees_of_freedom);
}

Region region_from(const std::vector<double>& values, const std::vector<std::vector<double>>& covariance,
                   double degrees_of_freedom, const std::vector<double>& levels) {
  Answers answers;
  Matrix correlations(values.size(), values.size());
  for (Eigen::Index i = 0; i < std::ssize(values); ++i) {
    answers.push_back({.value = values[i], .std_error = std::sqrt(covariance[i][i])});
    for (Eigen::Index j = 0; j <= i; ++j)
      correlations(i, j) = covariance[i][j] / answers[i].std_error / answers[j].std_error;
  }
  for (std::size_t i = 0; i < values.size() * values.size(); ++i) {
    const std::size_t row = i / values.size(), column = i % values.size();
    if (constexpr double kSymmetryTolerance = 1e-4;
        std::abs(covariance[row][column] - covariance[column][row]) >
        kSymmetryTolerance * answers[row].std_error * answers[column].std_error)
      return {Status::failed, "the covariance is not symmetric"};
  }
  const std::optional<Matrix> factor = cholesky_factor(correlations);
  if (!factor) return {Status::failed, "the covariance is not positive definite"};
  return region_of(answers, [&] { return JointErrors{*factor, degrees_of_freedom}; }, {levels});
}

DerivedEstimate across_ensembles(const Answers& answers, const Derived& fluctuations,
                                 const Request& request) {
  const auto independent = [answers] {
    // A sum of independent squares of Student's t has about the mean of Hotelling's law with these degrees of
    // freedom.
    double excess = 0;
    for (const Estimate& answer : answers)
      excess += 2 / (std::max(3.0, answer.degrees_of_freedom.value_or(HUGE_VAL)) - 2) / real(answers.size());
    return JointErrors{Matrix::Identity(std::ssize(answers), std::ssize(answers)),
                       (real(answers.size()) + 1) * (1 + 1 / excess)};
  };
  DerivedEstimate estimate{answers};
  add_joint_answers(
      fluctuations, estimate,
      with_linked_ensembles({independent, independent, {}}, fluctuations, by_slow_fluctuations(), request),
      request);
  estimate.band = {};
  return estimate;
}

std::vector<Eigen::Index> with_error_bars(const Answers& values) {
  std::vector<Eigen::Index> kept;
  for (Eigen::Index i = 0; i < std::ssize(values); ++i) {
    if (values[i].ok() && std::isfinite(values[i].std_error)) kept.push_back(i);
  }
  return kept;
}

void add_joint_answers(const Derived& result, DerivedEstimate& estimate, const JointSource& source,
                       const Request& request) {
  for (std::size_t i = 0; i < result.size(); ++i) {
    const DerivationStep& step = *result.parts()[i].step;
    std::ranges::copy(step.warnings, std::back_inserter(estimate.values[i].warnings));
    estimate.values[i].details.insert(step.details.begin(), step.details.end());
    for (const auto& detail : step.ensembles.empty() ? Details() : step.ensembles[0]->details) {
      const auto has_it = [&](const auto& rows) { return std::ranges::count(rows->details, detail) > 0; };
      if (std::ranges::all_of(step.ensembles, has_it)) estimate.values[i].details.insert(detail);
    }
    estimate.p_value = i == 0 || estimate.p_value == step.p_value ? step.p_value : std::nullopt;
  }
  const auto values = [kept = std::make_shared<const Answers>(estimate.values)]() -> const Answers& {
    if (kept->size() > kMostJointValues)
      throw std::invalid_argument(
          fmt::format("the result has {} values, and a covariance, a region or a band has a limit of {}",
                      kept->size(), kMostJointValues));
    return *kept;
  };
  warn_of_few_samples(source.samples, with_error_bars(estimate.values).size(), estimate.warnings);
  estimate.covariance = [=] {
    const Answers& own = values();
    return covariance_of(own, source.for_correlations(), request);
  };
  estimate.region = [=] { return region_of(values(), source.for_region, request); };
  estimate.band = [=] { return band_of(values(), source, request); };
}

}  // namespace calibar
