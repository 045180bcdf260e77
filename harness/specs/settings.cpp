#include "calibar/harness/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <iterator>
#include <sstream>

#include "calibar/harness/specs/spec.hpp"

namespace calibar {
namespace {

/// The one spelling of a value that its option allows.
std::string canonical(const Option& option, const std::string& value, const Place& place) {
  if (option.kind == OptionKind::text || option.kind == OptionKind::command || contains(option.words, value))
    return value;
  if (option.kind == OptionKind::word)
    throw Error(ErrorKind::option, place, unknown_name(option.name, value, option.words));
  const auto number = parse_number(value);
  const bool whole = option.kind == OptionKind::integer;
  if (!number || !(*number >= option.least && *number <= option.most) ||
      (whole && *number != std::floor(*number))) {
    throw Error(ErrorKind::option, place,
                fmt::format("{} must be {}, not {}", option.name, allowed_values(option), in_quotes(value)));
  }
  if (!whole) return number_text(*number);
  // A seed can have more digits than a double.
  const bool plain = value.find_first_not_of("0123456789") == std::string::npos && !value.starts_with('0');
  return plain ? value : fmt::format("{:.0f}", *number + 0.0);
}

Strings checked_values(const Option& option, const Setting& setting) {
  if (setting.list && !option.list)
    throw Error(ErrorKind::option, setting.place, option.name + " takes one value here, not a list");
  Strings values;
  if (option.kind == OptionKind::command && !setting.list) {
    std::istringstream words(setting.values.front());
    values.assign(std::istream_iterator<std::string>(words), {});
  } else {
    for (const std::string& value : setting.values) values.push_back(canonical(option, value, setting.place));
  }
  if (values.empty()) throw Error(ErrorKind::option, setting.place, option.name + " is empty");
  return values;
}

}  // namespace

Settings::Settings(Spec spec, const std::vector<Option>& options, std::filesystem::path folder)
    : spec_(std::move(spec)), folder_(std::move(folder)) {
  Strings names;
  for (const Option& option : options) names.push_back(option.name);
  for (const auto& [key, setting] : spec_.settings) {
    if (!contains(names, key))
      throw Error(ErrorKind::option, setting.place, unknown_name(spec_.type + " key", key, names));
  }
  Spec distinctive{.type = spec_.type};
  for (const Option& option : options) {
    if (!given(option.name) && option.fallback.empty()) {
      if (option.optional) continue;
      throw Error(
          ErrorKind::option, spec_.place,
          fmt::format("{} needs the key {}: {}", spec_.type, in_quotes(option.name), allowed_values(option)));
    }
    const Strings fallback = {option.fallback};
    const Strings& values = values_[option.name] =
        given(option.name) ? checked_values(option, spec_.settings[option.name]) : fallback;
    choices_[option.name] = std::ranges::find(option.words, values.front()) - option.words.begin();
    if (values != fallback && !option.incidental) distinctive.settings[option.name] = {values, option.list};
  }
  identity_ = spec_text(distinctive);
}

double Settings::number(const std::string& key) const { return parse_number(text(key)).value(); }

std::size_t Settings::integer(const std::string& key) const { return std::stoull(text(key)); }

Strings Settings::list(const std::string& key) const { return has(key) ? values_.at(key) : Strings(); }

const Place& Settings::place(const std::string& key) const {
  return given(key) ? spec_.settings.at(key).place : spec_.place;
}

}  // namespace calibar
