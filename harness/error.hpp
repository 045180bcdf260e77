// Errors that a user can mend. Public.
#pragma once

#include <array>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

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

/// What has to be mended. Programs should go by this, as a message may be reworded in any release.
enum class ErrorKind {
  other,
  option,   ///< An option or a key is unknown or missing, has a wrong value, or contradicts another.
  file,     ///< A file cannot be opened, or not be read as a table.
  column,   ///< A column is missing or ambiguous, or cannot be what it is said to be.
  gap,      ///< A value that is needed is missing, or is no finite number.
  copy,     ///< One run is given twice.
  formula,  ///< An observable, a formula or an analysis is malformed, or does not fit the columns.
  data,     ///< The values support no such analysis, as when states do not overlap.
  study,    ///< A study cannot be read or planned.
  output,   ///< A result cannot be written where it was asked for.
};

inline std::string_view to_string(ErrorKind kind) {
  constexpr std::array<std::string_view, 10> kNames = {"other", "option",  "file", "column", "gap",
                                                       "copy",  "formula", "data", "study",  "output"};
  return kNames.at(static_cast<std::size_t>(kind));
}

/// The program prints the message and exits with status 2.
class Error : public std::runtime_error {
 public:
  explicit Error(const std::string& message) : std::runtime_error(message) {}
  Error(const Place& place, const std::string& message) : Error(ErrorKind::other, place, message) {}
  Error(ErrorKind what, const std::string& message) : Error(what, {}, message) {}
  Error(ErrorKind what, const Place& place, const std::string& message)
      : std::runtime_error(place.prefix() + message), kind(what) {}

  ErrorKind kind = ErrorKind::other;
};

/// Does one stage of the work. An Error from it gets this kind, unless it has one already.
template <typename Work>
auto with_error_kind(ErrorKind kind, const Work& work) {
  try {
    return work();
  } catch (Error& error) {
    if (error.kind == ErrorKind::other) error.kind = kind;
    throw;
  }
}

}  // namespace calibar
