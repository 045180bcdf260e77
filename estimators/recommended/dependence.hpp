// Runs that move together, as they do if they share their random numbers or belong to one ensemble of
// walkers.
#pragma once

#include <optional>

#include "calibar/estimators/recommended/periodogram.hpp"

namespace calibar {

/// If the runs move together, the periodogram of their sum at each step, scaled to have the n Var(mean) of
/// all of them. They are laid side by side as they began, or with their ends together.
std::optional<Periodogram> periodogram_if_dependent(const BinnedSeries& binned, double apparent_corner);

}  // namespace calibar
