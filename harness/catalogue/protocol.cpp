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

double number_or_none(const Json& value, std::string_view key) {
  if (value.is_null()) return kNoValue;
  if (!value.is_number()) throw NoAnswer(fmt::format("`{}` must be a plain number", key));
  return value.get<double>();
}

Json object_in(std::string_view line) {
  constexpr std::ptrdiff_t kMostBrackets = 1000;
  const bool shallow = std::ranges::count(line, '[') + std::ranges::count(line, '{') <= kMostBrackets;
  Json json = shallow ? Json::parse(line, nullptr, false) : Json();
  if (json.is_object()) return json;
  if (line.find("NaN") != std::string_view::npos || line.find("Infinity") != std::string_view::npos)
    throw NoAnswer(R"(JSON has no NaN or Infinity; answer with {"error": "the reason"} instead)");
  throw NoAnswer(
      R"(an answer is one JSON object, such as {"std_error": 0.02}, and any other output belongs on standard error)");
}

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

Estimate parse_answer(std::string_view line, const Request& request) {
  constexpr std::size_t kLongestReason = 300;
  Json json = object_in(line);
  Strings keys;
  for (const auto& item : json.items()) keys.push_back(in_quotes(item.key()));
  if (json.contains("seed") && json["seed"] != short_seed(request))
    throw NoAnswer("its `seed` is not that of the request");
  if (const Json& error = json["error"]; !error.is_null()) {
    const std::string reason =
        printable((error.is_string() ? error.get<std::string>() : error.dump()).substr(0, kLongestReason));
    return failed(error.is_number()
                      ? reason +
                            " (the key `error` says why there is no answer; an error bar goes in `std_error`)"
                      : reason);
  }
  if (!json.contains("std_error") && !json.contains("intervals")) {
    keys.resize(std::min<std::size_t>(keys.size(), 5));
    throw NoAnswer(fmt::format("it needs the key `std_error` or `intervals`, and has {}",
                               keys.empty() ? "none" : joined(keys, ", ")));
  }
  Estimate answer{.value = number_or_none(json["estimate"], "estimate"),
                  .std_error = number_or_none(json["std_error"], "std_error")};
  for (const auto& [key, count] :
       {std::pair("skipped", &answer.skipped), {"length_used", &answer.length_used}}) {
    if (json[key].is_null()) continue;
    if (!json[key].is_number_unsigned())
      throw NoAnswer(fmt::format("`{}` must be a whole number of measurements", key));
    *count = json[key].get<std::size_t>();
  }
  for (const Json& ends : json["intervals"]) {
    if (!ends.is_array() || ends.size() != 2)
      throw NoAnswer("`intervals` must be a list of [low, high], one for each level");
    answer.intervals.push_back({number_or_none(ends[0], "low"), number_or_none(ends[1], "high")});
  }
  return answer;
}

}  // namespace calibar
