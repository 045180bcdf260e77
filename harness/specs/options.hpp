// Short ways to declare an Option.
#pragma once

#include <string>
#include <utility>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/settings.hpp"

namespace calibar::option {

/// The longest series, and the bound of most counts.
inline constexpr double kLarge = 1e9;

/// The bounds on a confidence level.
inline constexpr double kLeastLevel = 0.001, kMostLevel = 0.999999;

inline Option integer(std::string name, std::string fallback, std::string help, double least,
                      double most = kLarge, Strings words = {}) {
  return {std::move(name), OptionKind::integer, std::move(fallback), std::move(help), least, most,
          std::move(words)};
}

inline Option number(std::string name, std::string fallback, std::string help, double least = Option{}.least,
                     double most = Option{}.most, Strings words = {}) {
  return {std::move(name), OptionKind::number, std::move(fallback), std::move(help), least, most,
          std::move(words)};
}

inline Option word(std::string name, std::string fallback, std::string help, Strings words) {
  return {.name = std::move(name),
          .kind = OptionKind::word,
          .fallback = std::move(fallback),
          .help = std::move(help),
          .words = std::move(words)};
}

inline Option flag(std::string name, std::string fallback, std::string help) {
  return word(std::move(name), std::move(fallback), std::move(help), {"false", "true"});
}

inline Option text(std::string name, std::string fallback, std::string help) {
  return {std::move(name), OptionKind::text, std::move(fallback), std::move(help)};
}

inline Option optional(Option option) {
  option.optional = true;
  return option;
}

inline Option list_of(Option option) {
  option.list = true;
  return option;
}

}  // namespace calibar::option
