// The names of the channels that form a vector.
#pragma once

#include <string>
#include <vector>

namespace calibar {

/// Returns the names that are given, and after them vector[0], vector[1] and so on.
inline std::vector<std::string> component_names(const std::string& vector, std::size_t count,
                                                std::vector<std::string> names = {}) {
  for (std::size_t i = 0; i < count; ++i) names.push_back(vector + "[" + std::to_string(i) + "]");
  return names;
}

}  // namespace calibar
