// Numbers and text as little-endian bytes, for record files and messages between ranks.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/harness/error.hpp"

namespace calibar {

static_assert(std::endian::native == std::endian::little);

inline std::string_view bytes_of(std::span<const double> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

/// A list is preceded by its length.
struct ByteWriter {
  std::string bytes;

  void integer(std::uint64_t value) { bytes.append(reinterpret_cast<const char*>(&value), sizeof value); }
  void text(std::string_view value) {
    integer(value.size());
    bytes += value;
  }
  void numbers(std::span<const double> values) {
    integer(values.size());
    bytes += bytes_of(values);
  }
};

/// Throws Error rather than read past the end.
struct ByteReader {
  std::string_view rest;

  std::string_view take(std::uint64_t count, std::size_t size = 1) {
    if (count > rest.size() / size) throw Error("it ends too soon");
    const std::string_view front = rest.substr(0, count * size);
    rest.remove_prefix(front.size());
    return front;
  }
  std::uint64_t integer() {
    std::uint64_t value = 0;
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }
  std::string_view text() { return take(integer()); }
  std::vector<double> numbers() {
    const std::string_view raw = take(integer(), sizeof(double));
    std::vector<double> values(raw.size() / sizeof(double));
    raw.copy(reinterpret_cast<char*>(values.data()), raw.size());
    return values;
  }
};

}  // namespace calibar
