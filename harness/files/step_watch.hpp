// Repeated and missing steps in the column that counts a table's rows, found as the rows go by.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "calibar/harness/files/table.hpp"

namespace calibar {

class StepWatch {
 public:
  /// It watches the first column with a name such as step or time, or else the first of several.
  explicit StepWatch(const std::vector<Column>& columns = {});

  /// Watches all the values of one column.
  static StepWatch over(const std::string& name, std::span<const double> values);

  /// Once all rows have been added: whether the column does count them.
  bool counts_steps();
  /// Nothing once the column has shown itself to be no index.
  [[nodiscard]] std::optional<std::size_t> column() const { return column_; }
  /// `value` is absent where the field is no number.
  void add(std::optional<double> value, std::size_t line);
  /// Sets the table's index column and its warnings, in which its lines go by that word.
  void finish(Table& table, std::string_view lines = "line");

 private:
  struct Rise {
    double size;
    std::size_t line;
  };
  struct Flaws {
    std::size_t count = 0;
    std::size_t first_line = 0;
  };

  void settle_step();
  void judge(Rise rise);
  [[nodiscard]] bool regular() const;

  std::optional<std::size_t> column_;
  std::optional<double> last_;
  /// Kept until there are enough to tell the step.
  std::vector<Rise> first_rises_;
  double step_ = 0;
  bool named_ = false;
  std::size_t steps_ = 0, rises_ = 0, falls_ = 0;
  Flaws repeats_, gaps_;
};

}  // namespace calibar
