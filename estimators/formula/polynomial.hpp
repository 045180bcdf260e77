// Sums of powers of single channels, whose expectations follow from a generator's exact moments.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <utility>

namespace calibar {

/// For each power of a channel, as (power, channel), its coefficient. The constant term is at (0, 0).
using Polynomial = std::map<std::pair<int, std::size_t>, double>;

inline Polynomial constant_polynomial(double value) { return {{{0, 0}, value}}; }
/// Nothing if it depends on a channel.
std::optional<double> as_constant(const Polynomial& polynomial);

/// The result of one of the operations + - * / and ^. There is none for a product of two different channels,
/// for a division by a channel, or for a power that is too high or no whole number.
std::optional<Polynomial> combined(const Polynomial& left, char operation, const Polynomial& right);

}  // namespace calibar
