#include "calibar/estimators/peaks/doubts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace calibar {
namespace {

double errors_above_zero(const Derived& value) {
  const Estimate answer = for_derived()(value, {}).values[0];
  return answer.status == Status::constant ? std::copysign(HUGE_VAL, answer.value)
                                           : answer.value / answer.std_error;
}

double errors_apart(const DerivedCurve& f, double higher, double lower) {
  return errors_above_zero(weighted_sum_of(stack(std::vector{f(higher), f(lower)}), {1, -1}));
}

/// Another local maximum counts if it may be the highest, or if it stands clear of the dip towards that.
std::string rival_peak(const NodeList& nodes, const DerivedCurve& f) {
  constexpr double kMayBeHighest = 1, kStandsClear = 4;
  const std::vector<double>& y = nodes.y;
  const std::size_t top = std::ranges::max_element(y) - y.begin();
  const double rounding = std::max(1e-9 * (y[top] - std::ranges::min(y)), 1e-14 * std::abs(y[top]));
  for (std::size_t i = 1; i + 1 < y.size(); ++i) {
    if (i == top || !(y[i] > y[i - 1] && y[i] >= y[i + 1])) continue;
    const std::size_t dip = std::min_element(&y[std::min(i, top)], &y[std::max(i, top)]) - y.data();
    if (y[i] - y[dip] <= rounding) continue;
    if (!(errors_apart(f, nodes.x[top], nodes.x[i]) > kMayBeHighest) ||
        errors_apart(f, nodes.x[i], nodes.x[dip]) > kStandsClear)
      return fmt::format(
          "there are several peaks, near {:.4g} and {:.4g}; narrow the range to one of them, or "
          "smooth the curve if they are noise",
          nodes.x[std::min(i, top)], nodes.x[std::max(i, top)]);
  }
  return "";
}

constexpr double kClearErrors = 3;

/// How many errors the curve gets away, between the place and its first or its last node. The search ends
/// once the curve is clear.
double clearance(Sought sought, const CurveHeights& heights, const DerivedCurve& f, double position,
                 bool upwards) {
  const double end = upwards ? heights.rbegin()->first : heights.begin()->first;
  const double top = std::ranges::max_element(heights, {}, &CurveHeights::value_type::second)->first;
  double errors = 0;
  // Far out the curve differs most, but may have grown noisy.
  for (const double share : {0.5, 1.0, 0.25}) {
    const double wanted = std::lerp(position, end, share);
    const double x =
        upwards ? heights.lower_bound(wanted)->first : std::prev(heights.upper_bound(wanted))->first;
    errors = std::fmax(errors,
                       sought == Sought::peak ? errors_apart(f, top, x) : std::abs(errors_above_zero(f(x))));
    if (errors >= kClearErrors) break;
  }
  return errors;
}

}  // namespace

std::string rivals_in(Sought sought, const CurveHeights& heights, const DerivedCurve& f) {
  const NodeList list(heights);
  if (sought == Sought::peak) return rival_peak(list, f);
  const std::vector<std::size_t> changes = sign_changes(list.y);
  if (changes.size() < 2) return "";
  return fmt::format(
      "there are several roots, near {:.4g} and {:.4g}; narrow the range to one of them, or smooth "
      "the curve if they are noise",
      list.x[changes[0]], list.x[changes[1]]);
}

Peak compared_with(Peak place, const Peak& other, Sought sought, const std::string& how) {
  if (place.status != Status::ok || other.status != Status::ok) return place;
  for (const auto& [part, name] : {std::pair(&Peak::position, "position"), {&Peak::height, "height"}}) {
    const Derived shift = weighted_sum_of(stack(std::vector{other.*part, place.*part}), {1, -1});
    if (is_material(shift, place.*part))
      place.*part = weighted_sum_of(
          place.*part, {1},
          {{WarningKind::coarse_grid, fmt::format("The {} depends on how the points are joined, which the "
                                                  "error bar does not hold: {} moves it by {:.2g}.",
                                                  name, how, shift.values()[0])}});
    if (sought == Sought::root) break;
  }
  return place;
}

// Noise makes false peaks and roots, and so does reweighting where its weights run out of samples. To refuse
// them would also refuse most true ones on short runs.
Peak judged(Peak place, Sought sought, const CurveHeights& heights, const DerivedCurve& f) {
  if (place.status != Status::ok) return place;
  const double position = place.position.values()[0];
  const double errors =
      std::min(clearance(sought, heights, f, position, false), clearance(sought, heights, f, position, true));
  if (errors >= kClearErrors) return place;
  const std::string sentence = fmt::format(
      "The {0} is not established, as on one side the curve gets only {1:.1f} errors away from it. It may be "
      "noise, and the true {0} far off. Run longer, or on both sides of it.",
      sought == Sought::peak ? "peak" : "root", errors);
  for (Derived* part : {&place.position, &place.height})
    *part = weighted_sum_of(*part, {1}, {{WarningKind::not_established, sentence}});
  return place;
}

}  // namespace calibar
