// The lines that pass between calibar and an external estimator.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

#include "calibar/estimators/sample.hpp"

namespace calibar {

/// Every request starts with this.
inline constexpr char kRequestStart = '{';

/// With its line end.
std::string request_line(const Statistic& statistic, const Request& request);

/// A line that is no answer under the protocol. The message says what is wrong with it.
class NoAnswer : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Throws NoAnswer. An answer may still be a failure.
Estimate parse_answer(std::string_view line, const Request& request);

}  // namespace calibar
