// Errors that a user can mend. Public.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>

namespace calibar {

/// Where a piece of input came from. Zero and the empty string mean unknown.
struct Place {
  std::string file = {};
  std::size_t line = 0;

  /// Returns "file:line: ", or as much of it as is known.
  [[nodiscard]] std::string prefix() const {
    if (file.empty()) return "";
    return file + (line > 0 ? ":" + std::to_string(line) : "") + ": ";
  }
};

/// The program prints the message and exits with status 2.
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message) : std::runtime_error(message) {}
  Error(const Place& place, const std::string& message) : std::runtime_error(place.prefix() + message) {}
};

}  // namespace calibar
