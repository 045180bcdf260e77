// Uses of a user's formula beside that as an observable.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/estimators/observable.hpp"

namespace calibar {

/// The value of an expression without variables, such as -pi/2 or 2pi. It is NaN if there is none.
double constant_in(std::string_view text);

/// An expression that has a value in each row, such as exp(bias / 2.5).
struct RowFormula {
  std::vector<std::size_t> channels;
  std::function<std::vector<double>(const Series&)> values;
};

/// Throws std::invalid_argument.
RowFormula parse_row_formula(std::string_view text, const std::vector<std::string>& channels);

/// A formula over means, of channels of which some are measured only on some rows. For each of those, `marks`
/// gives another channel that is 1 on those rows and 0 elsewhere. Each mean is taken over the rows that have
/// all that it needs.
Observable formula_on_measured_rows(std::string_view text, const std::vector<std::string>& channels,
                                    const std::map<std::size_t, std::size_t>& marks);

}  // namespace calibar
