// NumPy's .npy format, versions 1 to 3. Memory is taken as data arrive, never on the header's word.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <map>

#include "calibar/harness/files/fields.hpp"
#include "calibar/harness/files/formats.hpp"
#include "calibar/harness/files/step_watch.hpp"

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
  std::array<std::size_t, 2> shape = {1, 1};
  std::size_t dimensions = 0;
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

  const std::string_view type = value_of(dictionary, "descr", file).substr(0, 5);
  const auto known = type.size() == 5 && type[0] == type[4] ? types.find(type.substr(2, 2)) : types.end();
  if (known == types.end())
    throw Error(file,
                fmt::format("the array's type, {}, is not a plain real or whole number", printable(type)));
  Header header{known->second, static_cast<std::size_t>(type[3] - '0'), type[1] == '>',
                value_of(dictionary, "fortran_order", file).starts_with("True")};
  const std::string_view shape = value_of(dictionary, "shape", file);
  if (!shape.starts_with('(')) throw Error(file, "the .npy header's shape is malformed");
  Fields sizes;
  split(shape.substr(1, shape.find(')') - 1), ',', sizes);
  std::erase(sizes, "");
  header.dimensions = sizes.size();
  if (sizes.empty() || sizes.size() > 2)
    throw Error(file,
                fmt::format("the array has {}, and must have 1 or 2", counted(sizes.size(), "dimension")));
  for (std::size_t axis = 0; axis < sizes.size(); ++axis) {
    const double size = parse_number(sizes[axis]).value_or(0);
    if (!(size >= 1 && size <= 1e13) || size != std::floor(size))
      throw Error(file, "the array is empty, or its shape is beyond any file: " + in_quotes(sizes[axis]));
    header.shape.at(axis) = static_cast<std::size_t>(size);
  }
  return header;
}

}  // namespace

Table read_npy(const Source& source, const std::string& name, const ReadOptions& options) {
  const Place file{name};
  const Header header = read_header(source, file);
  const std::size_t time_axis =
      header.dimensions == 1 ? 0 : options.time_axis.value_or(header.shape[1] > header.shape[0] ? 1 : 0);
  const std::size_t length = header.shape.at(time_axis);
  const std::size_t width = header.shape.at(1 - time_axis);
  if (width > kMostColumns)
    throw Error(file, fmt::format("the array has more than the limit of {} columns", kMostColumns));
  Table table;
  for (std::size_t i = 0; i < width; ++i) table.columns.push_back({std::to_string(i + 1)});
  if (width > 1 && !options.time_axis) {
    table.notes.push_back(
        fmt::format("The array has shape ({}, {}), and time was taken to run along axis {}; --time-axis {} "
                    "reads it the other way.",
                    header.shape[0], header.shape[1], time_axis, 1 - time_axis));
  }
  std::vector<char> wanted(width);
  for (const std::size_t i : chosen_columns(table, options)) wanted[i] = 1;

  const bool time_is_fastest = (time_axis == 0) == header.fortran_order;
  std::string buffer(1 << 16, '\0');
  std::size_t time = 0;
  std::size_t column = 0;
  for (std::size_t left = length * width; left > 0;) {
    const std::size_t count = std::min(left, buffer.size() / header.item_bytes);
    if (source(buffer.data(), count * header.item_bytes) < count * header.item_bytes) {
      throw Error(file, fmt::format("the header claims {} values, which is more than the file holds",
                                    length * width));
    }
    for (std::size_t i = 0; i < count; ++i) {
      if (wanted[column] != 0) {
        const double value = table.columns[column].values.emplace_back(
            header.convert(&buffer[i * header.item_bytes], header.swapped));
        if (!std::isfinite(value))
          throw Error(file, fmt::format("column {}: value {} is not a finite number", column + 1, time + 1));
      }
      auto [fast, slow] = time_is_fastest ? std::tie(time, column) : std::tie(column, time);
      if (++fast == (time_is_fastest ? length : width))
        std::tie(fast, slow) = std::pair(std::size_t{0}, slow + 1);
    }
    left -= count;
  }
  StepWatch steps(table.columns);
  const std::vector<double>& first = table.columns.front().values;
  for (std::size_t row = 0; row < first.size() && steps.column(); ++row) steps.add(first[row], row + 1);
  steps.finish(table, "row");
  return table;
}

}  // namespace calibar
