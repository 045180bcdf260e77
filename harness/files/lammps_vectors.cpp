// What LAMMPS's fix ave/time, ave/chunk and ave/histo write for vectors: frames of numbered rows, each under
// a line that gives the step and the number of rows.
#include <fmt/format.h>

#include <algorithm>

#include "calibar/harness/files/rows.hpp"

namespace calibar {
namespace {

bool has_lammps_vectors(const std::vector<Line>& sample) {
  return sample.size() > 2 && sample[2].text.starts_with("# ") &&
         (sample[1].text.starts_with("# TimeStep Number-of-") ||
          sample[1].text.starts_with("# Timestep Number-of-"));
}

void read_lammps_vectors(TextFile& file) {
  Fields words;
  std::optional<Rows> rows;
  double left_in_frame = 0;
  while (const std::optional<Line> line = file.lines.next()) {
    split(line->text, ' ', words);
    if (line->number == 3 && words.size() > 1) {
      rows.emplace(Strings(words.begin() + 1, words.end()), ' ', file);
      file.use();
    } else if (!rows || words.empty() || is_comment(line->text)) {
      file.leave_out(*line);
    } else if (left_in_frame < 1) {
      left_in_frame = words.size() > 1 ? parse_number(words[1]).value_or(0) : 0;
      file.leave_out("frame header", line->number);
    } else if (rows->fit(line->text) == Rows::Fit::row || rows->half_written(*line)) {
      rows->add(*line);
      --left_in_frame;
    } else {
      throw Error(file.lines.place(line->number),
                  fmt::format("the frame is not yet whole, so a row of {} should stand here",
                              counted(rows->table().columns.size(), "number")));
    }
  }
  if (!rows) return;
  rows->table().in_frames = true;
  file.add(std::move(rows->table()));
}

}  // namespace

TextFormat lammps_vectors() { return {has_lammps_vectors, read_lammps_vectors}; }

}  // namespace calibar
