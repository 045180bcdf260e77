// The rule of the reader, on random tables.
#include <random>

#include "calibar/harness/files/reading.hpp"
#include "calibar/harness/test_support.hpp"

namespace calibar::testing {
namespace {

/// A random table, written with random decorations.
class Decorated {
 public:
  explicit Decorated(unsigned seed) : engine_(seed) {
    separator_ = one_of({" ", "   ", "\t", ",", ", ", ";", " | "});
    blanks_ = trimmed(separator_).empty() && separator_ != "\t";
    comma_ = (separator_ == ";" || separator_ == "\t") && chance(3);
    fill_columns();
    for (auto count = engine_() % 4; count > 0; --count) text += one_of(kAsides) + "\n";
    if (chance(4)) text += other_table();
    if (chance(6)) text += "```\n";
    write_header();
    for (std::size_t row = 0; row < columns[0].size(); ++row) {
      if (row > 0 && chance(60)) text += chance(5) ? other_table() : one_of(kAsides) + "\n";
      Strings fields;
      for (const auto& column : columns) fields.push_back(field_for(column[row]));
      text += joined(fields, blanks_ && chance(10) ? " \t" : separator_) + "\n";
    }
    write_footer();
  }

  std::vector<std::vector<double>> columns;
  /// Empty if it has no header.
  Strings names;
  std::string text;

 private:
  inline static const Strings kAsides = {"",
                                         "# a comment",
                                         "# T=2.27 L=16",
                                         "Simulation of the 2D model, run 7",
                                         "Seed: 12345",
                                         "WARNING: step 100 took long",
                                         "-------------",
                                         "Results",
                                         "Run resumed",
                                         "Writing a checkpoint",
                                         "% made by hand",
                                         "L = 16",
                                         "Wall time in seconds: 12.5",
                                         "12 threads were started",
                                         "```"};

  bool chance(unsigned one_in) { return engine_() % one_in == 0; }
  std::string one_of(const Strings& choices) { return choices[engine_() % choices.size()]; }

  void fill_columns() {
    columns.resize(1 + engine_() % 4);
    const std::size_t rows = 25 + engine_() % 100;
    has_steps_ = columns.size() > 1 && chance(2);
    for (auto& column : columns) {
      const double centre = std::array{0.0, 2.0, -300.0, 9000.0}.at(engine_() % 4);
      for (std::size_t row = 0; row < rows; ++row)
        column.push_back(has_steps_ && &column == columns.data()
                             ? 10.0 * static_cast<double>(row)
                             : centre + static_cast<double>(engine_() % 4000) / 16 - 125);
    }
    grouped_ = separator_ != ", " && chance(6);
  }

  [[nodiscard]] std::string field_for(double value) const {
    std::string field = number_text(value);
    const std::size_t point = std::min(field.find('.'), field.size());
    if (comma_ && point < field.size()) field[point] = ',';
    if (!grouped_ || std::abs(value) < 1000) return field;
    field.insert(point - 3, comma_ ? "." : ",");
    return separator_ == "," ? '"' + field + '"' : field;
  }

  void write_header() {
    if (chance(5)) return;
    const Strings pool = {"energy", "m2", "Temp", blanks_ ? "P[bar]" : "Pressure (bar)", "x_1"};
    for (std::size_t i = 0, first = engine_() % 2; i < columns.size(); ++i)
      names.push_back(has_steps_ && i == 0 ? "step" : pool[first + i]);
    const std::string sign = chance(3) ? "# " : "";
    text += sign + joined(names, separator_) + "\n";
    if (chance(4))
      text += sign + joined(Strings(columns.size(), one_of({"(kJ/mol)", "[ps]", "eV"})), separator_) + "\n";
    if (chance(8)) text += "----------\n";
  }

  std::string other_table() {
    Strings header, row;
    for (auto i = 2 + engine_() % 4; i > 0; --i) {
      header.push_back("part" + std::to_string(i));
      row.push_back(std::to_string(500000 + engine_() % 9));
    }
    return "\n" + joined(header, separator_) + "\n" + joined(row, separator_) + "\n" +
           joined(row, separator_) + "\n\n";
  }

  void write_footer() {
    if (chance(3)) text += "\n";
    Strings means;
    for (const auto& column : columns) means.push_back(field_for(column[column.size() / 2]));
    if (chance(5)) {
      text += "Averages:\n" + joined(means, separator_) + "\n";
    } else if (chance(3) && columns.size() > 1) {
      means[0] = "Mean";
      text += joined(means, separator_) + "\n";
    }
    if (chance(4)) text += other_table();
    for (auto count = engine_() % 3; count > 0; --count) text += one_of(kAsides) + "\n";
  }

  std::mt19937 engine_;
  std::string separator_;
  bool blanks_ = false, comma_ = false, grouped_ = false, has_steps_ = false;
};

TEST(Delimited, GivesBackTheExactTableOrRefusesAndNeverGivesAnother) {
  constexpr unsigned kTables = 4000;
  unsigned refusals = 0;
  unsigned wrong = 0;
  for (unsigned seed = 0; seed < kTables && wrong < 10; ++seed) {
    const Decorated written(seed);
    Contents contents;
    try {
      contents = chosen_tables(read_contents(source_of(written.text), "f"));
    } catch (const Error&) {
      ++refusals;
      continue;
    }
    const Table& table = contents.tables.at(0);
    std::vector<std::vector<double>> columns;
    for (const Column& column : table.columns) columns.push_back(column.values);
    if (std::ranges::any_of(table.columns, [](const Column& column) { return !column.gaps.empty(); })) {
      ++refusals;
    } else if (contents.tables.size() > 1 || columns != written.columns ||
               (!written.names.empty() && table.names() != written.names)) {
      ++wrong;
      ADD_FAILURE() << "seed " << seed << " gives " << table.rows << " of " << written.columns[0].size()
                    << " rows of " << joined(table.names(), "|") << "\n"
                    << joined(contents.notes, " ") << "\n"
                    << written.text;
    }
  }
  RecordProperty("refusals", static_cast<int>(refusals));
  // A reader that refused everything would pass the test above.
  EXPECT_LT(refusals, kTables / 10);
}

}  // namespace
}  // namespace calibar::testing
