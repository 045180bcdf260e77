// The energies in the log of GROMACS's mdrun. Its averages have the same form as a frame but no step, and are
// left out.
#include <algorithm>

#include "calibar/harness/files/frames.hpp"

namespace calibar {
namespace {

bool starts_energies(const Line& line) { return trimmed(line.text) == "Energies (kJ/mol)"; }

/// Names stand above their values, in cells of a fixed width. There are no pairs if the lines do not match.
std::vector<Pair> cells_of(std::string_view names, std::string_view values) {
  constexpr std::size_t kCell = 15;
  Fields numbers;
  split(values, ' ', numbers);
  std::vector<Pair> pairs;
  if (names.find_last_not_of(' ') + 1 != kCell * numbers.size()) return pairs;
  for (const std::string_view number : numbers)
    pairs.push_back({trimmed(names.substr(kCell * pairs.size(), kCell)), number});
  return pairs;
}

void read_gromacs_log(TextFile& file) {
  Frames frames(file);
  std::string above, step_names, step_values;
  std::size_t lines_in_block = 0;
  while (const std::optional<Line> line = file.lines.next()) {
    if (line->text.starts_with("Started ") && line->text.find(" on ") != std::string_view::npos)
      frames.table().minimises = !line->text.starts_with("Started mdrun");
    if (trimmed(above).starts_with("Step           Time"))
      std::tie(step_names, step_values) = std::pair(above, line->text);
    if (is_empty_row(line->text)) lines_in_block = 0;
    if (starts_energies(*line) && !step_names.empty()) {
      frames.start(cells_of(step_names, step_values), *line);
      step_names.clear();
      lines_in_block = 1;
    } else if (lines_in_block == 0) {
      file.leave_out(*line);
    } else if (++lines_in_block % 2 == 0) {
      frames.extend({}, *line);
    } else if (const std::vector<Pair> pairs = cells_of(above, line->text); !pairs.empty() || !line->ended) {
      frames.extend(pairs, *line);
    } else {
      throw Error(
          file.lines.place(line->number),
          "the energies do not match the names above them; take them from the .edr file with `gmx energy`");
    }
    if (line->text.find("A V E R A G E S") != std::string_view::npos) step_names.clear();
    above = line->text;
  }
  frames.finish();
}

}  // namespace

TextFormat gromacs_log() {
  return {[](const std::vector<Line>& sample) { return std::ranges::any_of(sample, starts_energies); },
          read_gromacs_log};
}

}  // namespace calibar
