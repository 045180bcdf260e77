#include "calibar/harness/files/table.hpp"

#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>

#include "calibar/harness/files/formats.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {

std::vector<std::size_t> ReadOptions::numeric_columns(const std::vector<Column>& columns) {
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].numeric) chosen.push_back(i);
  }
  return chosen;
}

std::vector<std::size_t> chosen_columns(const Table& table, const ReadOptions& options) {
  std::vector<std::size_t> chosen = options.choose(table.columns);
  std::ranges::sort(chosen);
  chosen.erase(std::unique(chosen.begin(), chosen.end()), chosen.end());
  return chosen;
}

Table read_table(const Source& source, const std::string& name, const ReadOptions& options) {
  std::string start(kNpyMagic.size(), '\0');
  start.resize(source(start.data(), start.size()));
  if (start == kNpyMagic) return read_npy(source, name, options);
  if (start.starts_with("\x1f\x8b") || start.starts_with("PK\x03\x04"))
    throw Error({name}, "the file is compressed or a workbook; unpack it, or save it as CSV");
  Lines lines(source, start, name);
  const std::vector<Line> sample = lines.look_ahead();
  return is_lammps_log(sample) ? read_lammps_log(lines, options) : read_delimited(lines, sample, options);
}

Table read_table(const std::string& file, const ReadOptions& options) {
  const std::string name = file == "-" ? "standard input" : file;
  const Descriptor input = file == "-" ? Descriptor(::dup(STDIN_FILENO)) : open_to_read(file);
  ReadOptions sized = options;
  if (struct stat status = {}; ::fstat(input.number(), &status) == 0) sized.expected_bytes = status.st_size;
  return read_table([&](char* into, std::size_t size) { return read_some(input, name, into, size); }, name,
                    sized);
}

Source source_of(std::string_view bytes) {
  return [bytes](char* into, std::size_t size) mutable {
    const std::size_t count = bytes.copy(into, size);
    bytes.remove_prefix(count);
    return count;
  };
}

}  // namespace calibar
