// Whether the errors of a curve let one believe in its peak or its root.
#pragma once

#include "calibar/estimators/peaks/sampled_curve.hpp"

namespace calibar {

/// Why the nodes show more than one peak or root, as far as the errors of `f` tell. It is empty if they do
/// not.
std::string rivals_in(Sought sought, const CurveHeights& heights, const DerivedCurve& f);

/// Returns `place`, with a warning unless the curve gets clear of the peak's height, or of zero, on both
/// sides.
Peak judged(Peak place, Sought sought, const CurveHeights& heights, const DerivedCurve& f);

/// Returns `place`, with a warning if it disagrees with `other`, which comes from another interpolation.
Peak compared_with(Peak place, const Peak& other, Sought sought, const std::string& how);

}  // namespace calibar
