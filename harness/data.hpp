// Columns of measurements that the caller holds in memory. Public.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "calibar/estimators/warning.hpp"

namespace calibar {

enum class ColumnRole {
  unknown,   ///< Its name and its values decide.
  quantity,  ///< It is a measured quantity.
  counter,   ///< It counts steps or time, and gets no error bar unless it is asked for by name.
  chain,     ///< It says which run each row belongs to.
  text,      ///< It holds no numbers.
};

/// The range of an angle or another variable that lives on a circle.
struct Period {
  double low = 0;
  double high = 0;
};

/// The values are not copied, and must outlive the call that they are given to.
struct DataColumn {
  std::string name;
  /// A value that is not finite is a gap, which stops whatever needs this column.
  std::span<const double> values = {};
  ColumnRole role = ColumnRole::unknown;
  std::optional<Period> period = {};
  /// For the gap in a row, counted from 0, a message that says where it comes from.
  std::map<std::size_t, std::string> gaps = {};
  /// For a column of text that says one of a few things: those things. Each value is a position among them.
  std::vector<std::string> labels = {};
};

/// One independent run. Its columns have equal lengths, and are matched to those of the first run by their
/// names.
struct DataRun {
  /// What messages call it.
  std::string name;
  std::vector<DataColumn> columns;
  /// Sentences that every finding is to repeat, such as a doubt about the data.
  Warnings warnings = {};
  /// Runs with different names here are different ensembles, and need not have the same columns.
  std::string ensemble = {};
  /// The subtitle of an xvg file, in which GROMACS states the temperature and lambda.
  std::string subtitle = {};
};

}  // namespace calibar
