#include "calibar/harness/catalogue/protocol.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "calibar/harness/base/text.hpp"

namespace calibar {
namespace {

using Json = nlohmann::json;

/// Every language can seed its generator with 31 bits.
std::uint64_t short_seed(const Request& request) { return request.seed >> 33; }

double number_or_none(const Json& value) { return value.is_null() ? kNoValue : value.get<double>(); }

}  // namespace

std::string request_line(const Statistic& statistic, const Request& request) {
  const Observable& observable = statistic.observable();
  Strings channels;
  for (const std::size_t channel : observable.channels)
    channels.push_back(fmt::format("[{}]", fmt::join(statistic.series()[channel], ",")));
  return fmt::format(R"({{"series":{},"observable":{},"levels":[{}],"seed":{}{}}})"
                     "\n",
                     channels.front(), Json(printable(observable.name)).dump(),
                     fmt::join(request.levels, ","), short_seed(request),
                     channels.size() > 1 ? R"(,"channels":[)" + joined(channels, ",") + "]" : "");
}

std::optional<Estimate> parse_answer(std::string_view line, const Request& request) {
  constexpr std::ptrdiff_t kMostBrackets = 1000;
  constexpr std::size_t kLongestReason = 300;
  if (std::ranges::count(line, '[') + std::ranges::count(line, '{') > kMostBrackets) return {};
  try {
    Json json = Json::parse(line);
    if (!json.is_object() || json.value("seed", short_seed(request)) != short_seed(request)) return {};
    if (const Json& error = json["error"]; !error.is_null()) {
      return failed(
          printable((error.is_string() ? error.get<std::string>() : error.dump()).substr(0, kLongestReason)));
    }
    if (!json.contains("std_error") && !json.contains("intervals")) return {};
    Estimate answer{.value = number_or_none(json["estimate"]),
                    .std_error = number_or_none(json["std_error"])};
    for (const Json& ends : json["intervals"]) {
      if (!ends.is_array() || ends.size() != 2) return {};
      answer.intervals.push_back({number_or_none(ends[0]), number_or_none(ends[1])});
    }
    return answer;
  } catch (const Json::exception&) {
    return {};
  }
}

}  // namespace calibar
