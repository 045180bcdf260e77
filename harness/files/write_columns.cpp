#include "calibar/harness/files/write_columns.hpp"

#include <fmt/format.h>

#include <iterator>

#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/files/csv.hpp"
#include "calibar/harness/system/outputs.hpp"

namespace calibar {
namespace {

/// Format 1.0, padded so that the data start on a multiple of 64 bytes.
std::string npy_header(std::size_t rows, std::size_t columns) {
  constexpr std::size_t kTotal = 128;
  constexpr std::size_t kPreamble = 10;
  const std::string dictionary =
      fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, {}), }}", rows, columns);
  return std::string("\x93NUMPY\x01\x00", 8) + static_cast<char>(kTotal - kPreamble) + '\0' +
         fmt::format("{:{}}\n", dictionary, kTotal - kPreamble - 1);
}

}  // namespace

void check_columns_file(const Path& file, const Strings& names, const std::vector<Path>& inputs) {
  if (file.extension() != ".csv" && file.extension() != ".npy")
    throw Error("the output file must end in .csv or .npy, unlike " + in_quotes(file.string()));
  // The columns of `generate` are runs, or the components of a vector.
  const auto has_our_header = [&](std::string_view bytes) {
    const std::string_view header = bytes.substr(0, bytes.find('\n') + 1);
    const std::string_view first = header.substr(0, header.find_first_of(",\r"));
    return header.ends_with("\r\n") &&
           (first == "run0" || first.ends_with("[0]") || header == csv_line(names));
  };
  const std::string name = "a table of series that calibar has written";
  const std::string array = npy_header(0, 0);
  check_output(file,
               file.extension() == ".csv" ? FileKind{name, has_our_header}
                                          : marked_by(name, array.substr(0, array.find('('))),
               inputs);
}

void write_columns(const Path& file, const Strings& names, const std::vector<std::vector<double>>& columns) {
  check_columns_file(file, names, {});
  const bool binary = file.extension() == ".npy";
  const std::size_t rows = columns.front().size();
  AtomicFile out(file);
  std::string bytes = binary ? npy_header(rows, columns.size()) : csv_line(names);
  for (std::size_t row = 0; row < rows; ++row) {
    for (const std::vector<double>& column : columns) {
      if (binary) {
        bytes += bytes_of({&column[row], 1});
      } else {
        fmt::format_to(std::back_inserter(bytes), "{}{}", column[row],
                       &column == &columns.back() ? "\r\n" : ",");
      }
    }
    if (bytes.size() > 1 << 20) out.write(std::exchange(bytes, {}));
  }
  out.write(bytes);
  out.commit();
}

}  // namespace calibar
