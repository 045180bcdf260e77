#include "calibar/harness/files/write_columns.hpp"

#include <fmt/format.h>

#include <iterator>

#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/files/csv.hpp"
#include "calibar/harness/system/outputs.hpp"

namespace calibar {
namespace {

constexpr std::size_t kNpyHeaderBytes = 128;

/// Format 1.0, padded so that the data start on a multiple of 64 bytes. NumPy puts a comma after the shape,
/// and its absence tells our arrays from a user's own.
std::string npy_header(std::size_t rows, std::size_t columns) {
  constexpr std::size_t kPreamble = 10;
  const std::string dictionary =
      fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, {})}}", rows, columns);
  return std::string("\x93NUMPY\x01\x00", 8) + static_cast<char>(kNpyHeaderBytes - kPreamble) + '\0' +
         fmt::format("{:{}}\n", dictionary, kNpyHeaderBytes - kPreamble - 1);
}

}  // namespace

void check_columns_file(const Path& file, const Strings& names, const std::vector<Path>& inputs) {
  if (file.extension() != ".csv" && file.extension() != ".npy")
    throw Error("the output file must end in .csv or .npy, unlike " + in_quotes(file.string()));
  const auto is_ours = [&](std::string_view bytes) {
    const std::string_view header = bytes.substr(0, bytes.find('\n') + 1);
    if (file.extension() == ".npy")
      return header.size() == kNpyHeaderBytes && header.find(")} ") != header.npos;
    return header.ends_with("\r\n") &&
           (names.empty() || header == csv_line(names) || header.starts_with("run0"));
  };
  check_output(file,
               {file.extension() == ".npy" ? "an array that calibar has written"
                                           : "a table that calibar has written with the same columns",
                is_ours},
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
