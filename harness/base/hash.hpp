// XXH3, whose values are fixed for good: streams, record keys and checksums all rest on it.
#pragma once

#include <xxhash.h>

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>

namespace calibar {

inline std::uint64_t hash_of(std::string_view bytes, std::uint64_t seed = 0) {
  return XXH3_64bits_withSeed(bytes.data(), bytes.size(), seed);
}

/// Each part is preceded by its length, so that no two lists give the same bytes.
inline std::uint64_t hash_of_parts(std::initializer_list<std::string_view> parts) {
  std::string bytes;
  for (const std::string_view part : parts)
    bytes.append(std::to_string(part.size())).append(":").append(part);
  return hash_of(bytes);
}

}  // namespace calibar
