// The lines that pass between calibar and an external estimator.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "calibar/estimators/sample.hpp"

namespace calibar {

/// With its line end.
std::string request_line(const Statistic& statistic, const Request& request);

/// Nothing for a line that is no answer under the protocol. An answer may still be a failure.
std::optional<Estimate> parse_answer(std::string_view line, const Request& request);

}  // namespace calibar
