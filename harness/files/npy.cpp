// NumPy's .npy format, versions 1 to 3. Memory is taken as data arrive, never on the header's word.
#include "calibar/harness/files/npy.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <map>

#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/files/division.hpp"
#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/files/formats.hpp"

namespace calibar {
namespace {

constexpr std::size_t kLongestHeader = 1 << 16;

using Convert = double (*)(const char* bytes, bool swapped);

template <typename Number>
double convert(const char* bytes, bool swapped) {
  std::array<char, sizeof(Number)> copy{};
  std::copy_n(bytes, copy.size(), copy.begin());
  if (swapped) std::ranges::reverse(copy);
  return static_cast<double>(std::bit_cast<Number>(copy));
}

double convert_half(const char* bytes, bool swapped) {
  const auto bits = static_cast<int>(convert<std::uint16_t>(bytes, swapped));
  const int exponent = bits >> 10 & 31;
  const double size = exponent == 31
                          ? HUGE_VAL
                          : std::ldexp((bits & 1023) + (exponent > 0 ? 1024 : 0), std::max(exponent, 1) - 25);
  return bits >> 15 != 0 ? -size : size;
}

struct Header {
  Convert convert = nullptr;
  std::size_t item_bytes = 0;
  bool swapped = false;
  bool fortran_order = false;
  std::array<std::size_t, 3> shape = {1, 1, 1};
  std::size_t dimensions = 0;
  /// A complex number is two items.
  std::size_t parts = 1;
};

std::string take(const Source& source, std::size_t size, const Place& file) {
  std::string bytes(size, '\0');
  if (source(bytes.data(), size) < size) throw Error(file, "the .npy header is cut short");
  return bytes;
}

/// The text after `'key':` in the header's dictionary.
std::string_view value_of(std::string_view dictionary, const std::string& key, const Place& file) {
  const std::size_t colon = dictionary.find(':', dictionary.find(key));
  if (colon == std::string_view::npos) throw Error(file, "the .npy header has no " + key);
  return trimmed(dictionary.substr(colon + 1));
}

Header read_header(const Source& source, const Place& file) {
  static const std::map<std::string, Convert, std::less<>> types = {
      {"f2", convert_half},           {"f4", convert<float>},         {"f8", convert<double>},
      {"b1", convert<std::uint8_t>},  {"i1", convert<std::int8_t>},   {"i2", convert<std::int16_t>},
      {"i4", convert<std::int32_t>},  {"i8", convert<std::int64_t>},  {"u1", convert<std::uint8_t>},
      {"u2", convert<std::uint16_t>}, {"u4", convert<std::uint32_t>}, {"u8", convert<std::uint64_t>}};
  const char version = take(source, 2, file)[0];
  if (version < 1 || version > 3)
    throw Error(file, fmt::format("the file has .npy version {}, and only 1 to 3 are known", int{version}));
  const auto length = static_cast<std::size_t>(convert<std::uint32_t>(
      (take(source, version == 1 ? 2 : 4, file) + std::string(2, '\0')).data(), false));
  if (length > kLongestHeader)
    throw Error(file, fmt::format("the .npy header is longer than the limit of {} bytes", kLongestHeader));
  const std::string dictionary = take(source, length, file);

  const std::string_view described = value_of(dictionary, "descr", file);
  if (described.starts_with('[') || described.size() < 3)
    throw Error(file, "the array has named fields; save one of them as an array of its own");
  const std::string_view code = described.substr(2, described.find(described[0], 2) - 2);
  const auto known = types.find(code == "c8" ? "f4" : code == "c16" ? "f8" : code);
  if (known == types.end())
    throw Error(file, fmt::format("the array's type, {}, is no plain whole, real or complex number",
                                  in_quotes(code)));
  Header header{.convert = known->second,
                .item_bytes = static_cast<std::size_t>(known->first[1] - '0'),
                .swapped = described[1] == '>',
                .fortran_order = value_of(dictionary, "fortran_order", file).starts_with("True"),
                .parts = code.starts_with('c') ? 2U : 1U};
  const std::string_view shape = value_of(dictionary, "shape", file);
  if (!shape.starts_with('(')) throw Error(file, "the .npy header's shape is malformed");
  Fields sizes;
  split(shape.substr(1, shape.find(')') - 1), ',', sizes);
  std::erase(sizes, "");
  header.dimensions = sizes.size();
  if (sizes.empty() || sizes.size() > 3)
    throw Error(file,
                fmt::format("the array has {}, and must have 1, 2 or 3", counted(sizes.size(), "dimension")));
  double values = 1;
  for (std::size_t axis = 0; axis < sizes.size(); ++axis) {
    // Python 2 wrote an L after a long integer.
    const double size = parse_number(sizes[axis].substr(0, sizes[axis].find('L'))).value_or(0);
    if (!(size >= 1 && size * values <= 1e15) || size != std::floor(size))
      throw Error(file, "the array is empty, or its shape is beyond any file: " + in_quotes(sizes[axis]));
    header.shape.at(axis) = static_cast<std::size_t>(size);
    values *= size;
  }
  return header;
}

std::size_t time_axis_of(const std::array<std::size_t, 3>& shape, std::optional<std::size_t> given) {
  return given.value_or(shape[1] > shape[0] ? 1 : 0);
}

ArrayAxes axes_of(const Header& header, const ReadOptions& options, const Place& file) {
  const auto& shape = header.shape;
  if (header.dimensions == 1)
    return {0, 1, 2,
            options.time_axis > 0U
                ? fmt::format("An array of one axis has no use for {}.", spelled("time-axis"))
                : ""};
  const std::size_t time = time_axis_of(shape, options.time_axis);
  if (time >= header.dimensions) throw Error(file, fmt::format("the array has no axis {}", time));
  if (header.dimensions == 2) {
    return {time, 2, 1 - time,
            options.time_axis || shape[1 - time] == 1
                ? ""
                : fmt::format("The array has shape ({}, {}), and time was taken to run along axis {}; {} "
                              "reads it the other way.",
                              shape[0], shape[1], time, spelled("time-axis", std::to_string(1 - time)))};
  }
  return three_axes_of(shape, time, "The array");
}

/// Appends each value to its series. `series` has one entry for each run, part and quantity, which is null if
/// that is not wanted.
void read_values(const Source& source, const Header& header, const ArrayAxes& axes,
                 const std::vector<std::vector<double>*>& series, const Place& file) {
  const std::size_t total = series.size() * header.shape[axes.time];
  std::array<std::size_t, 3> order = {2, 1, 0};
  if (header.fortran_order) std::ranges::reverse(order);
  std::array<std::size_t, 3> index{};
  const bool is_one_series =
      series.size() == 1 && series[0] != nullptr && header.convert == convert<double> && !header.swapped;
  std::vector<double> buffer(1 << 14);
  char* bytes = reinterpret_cast<char*>(buffer.data());
  for (std::size_t left = total; left > 0;) {
    const std::size_t count = std::min(left, buffer.size());
    if (source(bytes, count * header.item_bytes) < count * header.item_bytes)
      throw Error(file, fmt::format("the header claims {} values, which is more than the file holds", total));
    left -= count;
    if (is_one_series)
      series[0]->insert(series[0]->end(), buffer.begin(),
                        buffer.begin() + static_cast<std::ptrdiff_t>(count));
    for (std::size_t i = 0; i < count && !is_one_series; ++i) {
      const std::size_t part = i & (header.parts - 1);
      if (auto* values = series[(index[axes.run] * header.parts + part) * header.shape[axes.quantity] +
                                index[axes.quantity]])
        values->push_back(header.convert(bytes + i * header.item_bytes, header.swapped));
      if (part + 1 < header.parts) continue;
      for (const std::size_t axis : order) {
        if (++index[axis] < header.shape[axis]) break;
        index[axis] = 0;
      }
    }
  }
}

/// One table for each run of the array that follows the magic bytes.
std::vector<Table> read_array(const Source& source, const ReadOptions& options, const Place& file) {
  const Header header = read_header(source, file);
  const ArrayAxes axes = axes_of(header, options, file);
  const std::size_t runs = header.shape[axes.run];
  const std::size_t rows = header.shape[axes.time];
  const std::size_t count = runs * header.shape[axes.quantity];
  if (options.expected_bytes > 0 && count * rows > options.expected_bytes / header.item_bytes)
    throw Error(file,
                fmt::format("the header claims {} values, which is more than the file holds", count * rows));
  if (count > kMostColumns)
    throw Error(file, fmt::format("the array has more than the limit of {} columns", kMostColumns));
  std::vector<Column> columns = numbered_columns(header.shape[axes.quantity], file);
  for (std::size_t i = 0; header.parts > 1 && i < header.shape[axes.quantity]; ++i)
    add_imaginary_part(columns, i);
  std::vector<Table> tables(runs, Table{columns, rows});
  std::vector<char> wanted = wanted_columns(tables[0].columns, options);
  if (const auto chain = chain_column(tables[0].names(), options.chain)) wanted[*chain] = 1;
  std::vector<std::vector<double>*> series;
  for (Table& table : tables) {
    if (runs > 1) table.run = fmt::format("run {}", &table - tables.data() + 1);
    if (!axes.note.empty()) table.notes.push_back(axes.note);
    for (std::size_t i = 0; i < wanted.size(); ++i) {
      series.push_back(wanted[i] != 0 ? &table.columns[i].values : nullptr);
      if (wanted[i] != 0 && options.expected_bytes > 0) reserve_column(*series.back(), rows);
    }
  }
  read_values(source, header, axes, series, file);
  return tables;
}

}  // namespace

ArrayAxes three_axes_of(const std::array<std::size_t, 3>& shape, std::optional<std::size_t> time_axis,
                        const std::string& name) {
  const std::size_t time = time_axis_of(shape, time_axis);
  if (time >= shape.size()) throw Error(fmt::format("{} has no axis {}", name, time));
  ArrayAxes axes{time, time == 0 ? 1U : 0U, time == 2 ? 1U : 2U};
  axes.note = fmt::format(
      "{} has shape ({}, {}, {}), and was taken as {} along axis {}, {} along axis {} and {} along axis {}; "
      "{} names another axis for the steps.",
      name, shape[0], shape[1], shape[2], counted(shape[time], "step"), time, counted(shape[axes.run], "run"),
      axes.run, counted(shape[axes.quantity], "column"), axes.quantity, spelled("time-axis"));
  return axes;
}

Contents read_npy(const Source& source, const std::string& name, const ReadOptions& options) {
  Contents contents{name};
  for (std::size_t arrays = 1;; ++arrays) {
    std::string magic(kNpyMagic.size(), '\0');
    magic.resize(source(magic.data(), magic.size()));
    if (magic != kNpyMagic) {
      if (!magic.empty())
        contents.notes.emplace_back("Left out: some bytes after the last array, which are no array.");
      if (arrays > 2)
        contents.notes.push_back(fmt::format(
            "The file holds {} arrays, and each was taken on its own; {} picks one or joins several.",
            arrays - 1, spelled("table")));
      return contents;
    }
    for (Table& table : read_array(source, options, {name})) {
      table.set = fmt::format("array {}", arrays);
      contents.tables.push_back(std::move(table));
    }
    if (contents.tables.size() > kMostColumns)
      throw Error({name}, fmt::format("the file has more than the limit of {} tables", kMostColumns));
  }
}

}  // namespace calibar
