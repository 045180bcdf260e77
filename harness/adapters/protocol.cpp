#include "calibar/harness/adapters/protocol.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "calibar/estimators/derived/regions.hpp"
#include "calibar/estimators/runs.hpp"

namespace calibar {
namespace {

using Json = nlohmann::ordered_json;

/// Every language can seed its generator with 31 bits.
std::uint64_t short_seed(const Request& request) { return request.seed >> 33; }

/// JSON has no numbers that are not finite, so those come as text, such as "-inf" or "NaN".
double number_or_none(const Json& value, std::string_view key, double if_null = kNoValue) {
  if (value.is_null()) return if_null;
  const double written = value.is_string() ? parse_number(value.get<std::string>()).value_or(0) : 0;
  if (!std::isfinite(written)) return written;
  if (!value.is_number()) throw NoAnswer(fmt::format("`{}` must be a plain number", key));
  return value.get<double>();
}

Json object_in(std::string_view line) {
  constexpr int kDeepest = 100;
  Json json = Json::parse(
      line,
      [](int depth, Json::parse_event_t /*event*/, Json& /*parsed*/) {
        if (depth > kDeepest) throw NoAnswer("its brackets are nested too deeply");
        return true;
      },
      false);
  if (json.is_object()) return json;
  if (line.find("NaN") != std::string_view::npos || line.find("Infinity") != std::string_view::npos)
    throw NoAnswer(R"(JSON has no NaN or Infinity; answer with {"error": "the reason"} instead)");
  throw NoAnswer(
      R"(an answer is one JSON object, such as {"std_error": 0.02}, and any other output belongs on standard error)");
}

/// What an answer says under the key `error`. Throws if it is the answer to another request.
std::optional<std::string> stated_failure(const Json& json, const Request& request) {
  constexpr std::size_t kLongestReason = 300;
  if (json.contains("seed") && json["seed"] != short_seed(request))
    throw NoAnswer("its `seed` is not that of the request");
  const Json error = json.value("error", Json());
  if (error.is_null()) return {};
  return printable((error.is_string() ? error.get<std::string>() : error.dump()).substr(0, kLongestReason)) +
         (error.is_number()
              ? " (the key `error` says why there is no answer; an error bar goes in `std_error`)"
              : "");
}

/// The numbers under the keys that mean nothing to calibar. A short list gives one for each of its places.
Details further_numbers(const Json& json, const Strings& known) {
  Details details;
  for (const auto& item : json.items()) {
    if (contains(known, item.key()) || item.key() == "seed" || item.value().size() > kMostNumbersInList)
      continue;
    const Json values = item.value().is_array() ? item.value() : Json::array({item.value()});
    for (std::size_t i = 0; i < values.size(); ++i) {
      const std::string name =
          printable(item.key()) + (item.value().is_array() ? fmt::format("[{}]", i) : "");
      if (values[i].is_number()) details[name] = values[i].get<double>();
      if (values[i].is_boolean()) details[name] = values[i].get<bool>() ? 1 : 0;
    }
  }
  return details;
}

/// A list of so many entries. A lone number counts as a list of one.
Json list_of_size(const Json& value, std::size_t size, std::string_view key, std::string_view each) {
  Json list = value.is_array() ? value : Json::array({value});
  if (list.size() != size)
    throw NoAnswer(fmt::format("`{}` must be a list of {}, one for each {}", key, size, each));
  return list;
}

std::vector<double> numbers_of_outputs(const Json& value, std::size_t size, std::string_view key) {
  std::vector<double> numbers;
  for (const Json& number : list_of_size(value, size, key, "output"))
    numbers.push_back(number_or_none(number, key));
  return numbers;
}

/// Reads the intervals, indexed [level][output]. One null end is an open end. Two null ends mean no interval,
/// as many languages write NaN as null.
std::vector<std::vector<Interval>> intervals_by_level(const Json& value, std::size_t size,
                                                      const Request& request, std::string_view key) {
  std::vector<std::vector<Interval>> intervals;
  for (const Json& level : list_of_size(value, request.levels.size(), key, "level")) {
    std::vector<Interval>& own = intervals.emplace_back();
    for (const Json& pair : list_of_size(level, size, key, "output within a level")) {
      const Json ends = list_of_size(pair, 2, key, "end of an interval");
      const double open = ends[0].is_null() && ends[1].is_null() ? kNoValue : HUGE_VAL;
      own.push_back({number_or_none(ends[0], key, -open), number_or_none(ends[1], key, open)});
    }
  }
  return intervals;
}

/// Each of its intervals must pass as that of a single output does.
Band band_from(const std::vector<std::vector<Interval>>& intervals) {
  for (const std::vector<Interval>& level : intervals) {
    for (const auto& [low, high] : level) {
      if (!(low <= high && low < HUGE_VAL && high > -HUGE_VAL))
        return {Status::failed, "an interval of the band has no ends, or ends before it starts"};
    }
  }
  return {.intervals = intervals};
}

void read_joint_answers(Json& json, const std::vector<double>& values, const Request& request,
                        DerivedEstimate& estimate) {
  if (!json["p_value"].is_null()) estimate.p_value = number_or_none(json["p_value"], "p_value");
  if (!json["band"].is_null())
    estimate.band = [band = band_from(intervals_by_level(json["band"], values.size(), request, "band"))] {
      return band;
    };
  if (json["covariance"].is_null()) return;
  std::vector<std::vector<double>> matrix;
  for (const Json& row : list_of_size(json["covariance"], values.size(), "covariance", "output"))
    matrix.push_back(numbers_of_outputs(row, values.size(), "covariance"));
  const double degrees = number_or_none(json["degrees_of_freedom"], "degrees_of_freedom", HUGE_VAL);
  Region region = region_from(values, matrix, degrees, request.levels);
  if (!json["radii"].is_null())
    region.radii = numbers_of_outputs(json["radii"], request.levels.size(), "radii");
  const auto has_gap = [](const std::vector<double>& numbers) {
    return !std::ranges::all_of(numbers, [](double number) { return std::isfinite(number); });
  };
  if (has_gap(values) || std::ranges::any_of(matrix, has_gap) || has_gap(region.radii))
    region = {Status::failed, "an estimate, a radius or the covariance is not finite"};
  estimate.region = [region] { return region; };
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
  Json json = object_in(line);
  Strings keys;
  for (const auto& item : json.items()) keys.push_back(in_quotes(item.key()));
  if (const auto reason = stated_failure(json, request)) return failed(*reason);
  if (!json.contains("std_error") && !json.contains("intervals")) {
    keys.resize(std::min<std::size_t>(keys.size(), 5));
    throw NoAnswer(fmt::format("it needs the key `std_error` or `intervals`, and has {}",
                               keys.empty() ? "none" : joined(keys, ", ")));
  }
  Estimate answer{
      .value = number_or_none(json["estimate"], "estimate"),
      .std_error = number_or_none(json["std_error"], "std_error"),
      .details = further_numbers(json, {"estimate", "std_error", "intervals", "skipped", "length_used"})};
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

std::string analysis_request_line(const std::vector<Ensemble>& ensembles,
                                  const std::vector<Strings>& channels, const Strings& wanted,
                                  const Request& request) {
  Strings objects;
  for (std::size_t e = 0; e < ensembles.size(); ++e) {
    JoinedRuns runs;
    const Series whole = runs.join(ensembles[e].runs);
    Strings lists;
    for (std::size_t i = 0; i < whole.size(); ++i)
      lists.push_back(
          fmt::format("{}:[{}]", Json(printable(channels[e][i])).dump(), fmt::join(whole[i], ",")));
    objects.push_back(fmt::format(R"({{"name":{},"run_lengths":[{}],"channels":{{{}}}}})",
                                  Json(printable(ensembles[e].name)).dump(),
                                  fmt::join(runs.run_lengths(), ","), fmt::join(lists, ",")));
  }
  return fmt::format(R"({{"ensembles":[{}],"levels":[{}],"seed":{},"wanted":{}}})"
                     "\n",
                     fmt::join(objects, ","), fmt::join(request.levels, ","), short_seed(request),
                     Json(wanted).dump());
}

DerivedEstimate parse_analysis_answer(std::string_view line, const Request& request) {
  Json json = object_in(line);
  if (const auto reason = stated_failure(json, request)) throw std::invalid_argument(*reason);
  if (!json.contains("estimate") || (json["std_error"].is_null() && json["intervals"].is_null()))
    throw NoAnswer("it needs the key `estimate`, and `std_error` or `intervals`");
  const std::size_t size = json["estimate"].is_array() ? json["estimate"].size() : 1;
  const std::vector<double> values = numbers_of_outputs(json["estimate"], size, "estimate");
  const std::vector<double> errors = json["std_error"].is_null()
                                         ? std::vector(size, kNoValue)
                                         : numbers_of_outputs(json["std_error"], size, "std_error");
  const auto intervals = json["intervals"].is_null()
                             ? std::vector<std::vector<Interval>>()
                             : intervals_by_level(json["intervals"], size, request, "intervals");
  const Details details = further_numbers(json, {"estimate", "std_error", "intervals", "band", "covariance",
                                                 "degrees_of_freedom", "radii", "p_value"});
  DerivedEstimate estimate;
  for (std::size_t i = 0; i < size; ++i) {
    Estimate& answer = estimate.values.emplace_back(Estimate{.value = values[i], .std_error = errors[i]});
    for (const std::vector<Interval>& level : intervals) answer.intervals.push_back(level[i]);
    if (!json["std_error"].is_null() && std::isnan(errors[i]))
      answer = {Status::failed, "the analysis gave this output no error bar", values[i]};
    answer.details = details;
  }
  read_joint_answers(json, values, request, estimate);
  return estimate;
}

}  // namespace calibar
