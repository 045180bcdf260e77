#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/system/disk.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace calibar {
namespace {

void check_sweep(double settings, const Place& place) {
  constexpr double kMostSettings = 10000;
  if (!(settings <= kMostSettings))
    throw Error(place,
                fmt::format("the grid is too large: this table sweeps more than {} settings", kMostSettings));
}

/// Takes one value off the front of `text`, up to one of `stops` that is not in quotes.
std::string take_value(std::string_view& text, std::string_view stops, const Place& place) {
  text = trimmed(text);
  if (!text.starts_with('"')) {
    const std::string_view value = text.substr(0, text.find_first_of(stops));
    text.remove_prefix(value.size());
    return std::string(trimmed(value));
  }
  std::string value;
  for (std::size_t i = 1; i < text.size(); ++i) {
    if (text[i] == '"') {
      text = trimmed(text.substr(i + 1));
      return value;
    }
    if (text[i] == '\\' && i + 1 < text.size()) ++i;
    value += text[i];
  }
  throw Error(place, "a quotation mark is never closed in " + in_quotes(text));
}

bool take(std::string_view& text, char expected) {
  text = trimmed(text);
  const bool found = text.starts_with(expected);
  if (found) text.remove_prefix(1);
  return found;
}

std::string value_text(const std::string& value) {
  if (!value.empty() && trimmed(value) == value && value.find_first_of(",[]\"") == std::string::npos)
    return value;
  std::string text = "\"";
  for (const char c : value) text.append(c == '"' || c == '\\' ? "\\" : "").append(1, c);
  return text + '"';
}

}  // namespace

Spec parse_spec(std::string_view text, const Place& place) {
  const Error malformed(ErrorKind::option, place,
                        in_quotes(text) + " is not of the form type:key=value,key=value");
  Spec spec{.type = take_value(text, ":", place), .place = place};
  for (bool more = take(text, ':'); more; more = take(text, ',')) {
    const std::string key = take_value(text, "=,", place);
    if (!take(text, '=')) throw Error(malformed);
    Setting setting{.list = take(text, '['), .place = place};
    do {
      setting.values.push_back(take_value(text, setting.list ? ",]" : ",", place));
    } while (setting.list && take(text, ','));
    if (setting.list && !take(text, ']')) throw Error(malformed);
    if (!spec.settings.emplace(key, setting).second) throw Error(place, in_quotes(key) + " is given twice");
  }
  if (!text.empty()) throw Error(malformed);
  return spec;
}

std::string spec_text(const Spec& spec) {
  Strings pairs;
  for (const auto& [key, setting] : spec.settings) {
    Strings values;
    for (const std::string& value : setting.values) values.push_back(value_text(value));
    pairs.push_back(key + "=" + (setting.list ? "[" + joined(values, ",") + "]" : values.front()));
  }
  return pairs.empty() ? spec.type : spec.type + ":" + joined(pairs, ",");
}

Spec take_keys(Spec& spec, const std::vector<Option>& options) {
  Spec taken{.type = spec.type, .place = spec.place};
  for (const Option& option : options) taken.settings.insert(spec.settings.extract(option.name));
  return taken;
}

void spell_out_ranges(Spec& spec, const std::vector<Option>& options) {
  for (const Option& option : options) {
    if (option.kind != OptionKind::integer || !spec.settings.contains(option.name)) continue;
    Setting& setting = spec.settings.at(option.name);
    for (const std::string& value : std::exchange(setting.values, {})) {
      const std::size_t dots = value.find("..");
      if (dots == std::string::npos) {
        setting.values.push_back(value);
        continue;
      }
      const double first = parse_number(trimmed(value.substr(0, dots))).value_or(NAN);
      const double last = parse_number(trimmed(value.substr(dots + 2))).value_or(NAN);
      if (value.find('.', dots + 2) != std::string::npos || first != std::floor(first) ||
          last != std::floor(last) || !(first <= last))
        throw Error(setting.place,
                    fmt::format("{} is not a range of whole numbers, such as 10..19", in_quotes(value)));
      check_sweep(static_cast<double>(setting.values.size()) + last - first + 1, setting.place);
      for (int i = 0; i <= last - first; ++i) setting.values.push_back(fmt::format("{:.0f}", first + i));
      setting.list = true;
    }
  }
}

Strings swept_keys(const Spec& spec, const std::vector<Option>& options) {
  Strings keys;
  for (const Option& option : options) {
    const auto found = spec.settings.find(option.name);
    if (found != spec.settings.end() && found->second.list && !option.list) keys.push_back(option.name);
  }
  return keys;
}

std::vector<Spec> sweep(const Spec& spec, const Strings& keys) {
  Spec base = spec;
  for (const std::string& key : keys) base.settings.erase(key);
  std::vector<Spec> specs = {base};
  for (const std::string& key : keys) {
    const Setting& setting = spec.settings.at(key);
    check_sweep(static_cast<double>(specs.size() * setting.values.size()), setting.place);
    std::vector<Spec> longer;
    for (const Spec& partial : specs) {
      for (const std::string& value : setting.values)
        longer.emplace_back(partial).settings[key] = {{value}, false, setting.place};
    }
    specs = std::move(longer);
  }
  return specs;
}

std::vector<Path> files_named_in(const Spec& spec, const Path& folder) {
  std::vector<Path> files;
  for (const auto& [key, setting] : spec.settings) {
    for (const std::string& value : setting.values) {
      if (std::error_code absent; is_regular_file(folder / value, absent)) files.push_back(folder / value);
      if (key == "path") std::ranges::copy(files_matching(folder, value), std::back_inserter(files));
    }
  }
  return files;
}

std::string allowed_values(const Option& option) {
  if (option.kind == OptionKind::word) return "one of " + joined(option.words, ", ");
  if (option.kind == OptionKind::text) return "text";
  if (option.kind == OptionKind::command) return "a program and its arguments";
  std::string text = option.kind == OptionKind::integer ? "a whole number" : "a number";
  const Option unbounded{};
  if (option.least > unbounded.least) text += " from " + number_text(option.least);
  if (option.most < unbounded.most) text += " to " + number_text(option.most);
  return option.words.empty() ? text : text + ", or " + joined(option.words, ", ");
}

}  // namespace calibar
