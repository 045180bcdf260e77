// The ionic steps in VASP's OSZICAR, without the electronic steps between them.
#include <algorithm>

#include "calibar/harness/files/frames.hpp"

namespace calibar {
namespace {

/// An ionic step reads "12 T= 300. E= -.1E+03 F= ...", or without T and E in a relaxation.
std::vector<Pair> ionic_step(std::string_view text) {
  std::string_view rest = text;
  const std::string_view step = trimmed(take_field(rest, ' ').text);
  const bool fits = (trimmed(rest).starts_with("T=") || trimmed(rest).starts_with("F=")) &&
                    rest.find("E0=") != std::string_view::npos;
  std::vector<Pair> pairs = fits && kind_of(step) != FieldKind::word ? pairs_in(rest) : std::vector<Pair>();
  if (!pairs.empty()) pairs.insert(pairs.begin(), {"step", step});
  return pairs;
}

bool is_oszicar(const std::vector<Line>& sample) {
  return std::ranges::any_of(sample, [](const Line& line) { return !ionic_step(line.text).empty(); });
}

void read_oszicar(TextFile& file) {
  Frames frames(file);
  while (const std::optional<Line> line = file.lines.next()) {
    const std::vector<Pair> pairs = ionic_step(line->text);
    if (pairs.empty()) file.leave_out(*line);
    if (!pairs.empty()) frames.start(pairs, *line);
  }
  frames.finish();
}

}  // namespace

TextFormat vasp_oszicar() { return {is_oszicar, read_oszicar}; }

}  // namespace calibar
