// From what a user calls a column to that column.
#pragma once

#include <map>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/data.hpp"
#include "calibar/harness/error.hpp"

namespace calibar {

Strings names_of(const DataRun& run);

/// The columns of one run.
struct ColumnNames {
  Strings own;
  Place file;
  /// A number counts among these, so that it means the same column in every run and every ensemble.
  Strings numbered = own;
  /// The same as `own`, but with the names that a vector gives its components.
  Strings as_components = own;
  /// Among several ensembles, one need not have every column. This then keeps which were found in any.
  std::map<std::string, bool>* found = nullptr;

  /// By name, or by number from 1. Throws if there is none.
  [[nodiscard]] std::size_t find(const std::string& wanted) const;
  /// A complex column stands for both of its parts, and a vector for its components.
  [[nodiscard]] std::vector<std::size_t> find_all(const Strings& wanted) const;
  [[nodiscard]] bool is_complex(const std::string& name) const;
};

}  // namespace calibar
