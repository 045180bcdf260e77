#include "calibar/harness/loading/column_names.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "calibar/estimators/formula/syntax.hpp"
#include "calibar/harness/base/spelling.hpp"

namespace calibar {

Strings names_of(const DataRun& run) {
  Strings names;
  for (const DataColumn& column : run.columns) names.push_back(column.name);
  return names;
}

bool ColumnNames::is_complex(const std::string& name) const {
  return !contains(own, name) && contains(own, name + ".re") && contains(own, name + ".im");
}

std::size_t ColumnNames::find(const std::string& wanted) const {
  if (std::ranges::count(own, wanted) > 1)
    throw Error(file, fmt::format("several columns are called {}; give {} a number", in_quotes(wanted),
                                  spelled("column")));
  for (const Strings* names : {&own, &as_components}) {
    if (contains(*names, wanted)) return std::ranges::find(*names, wanted) - names->begin();
  }
  if (const auto number = parse_number(wanted)) {
    const std::size_t count = numbered.size();
    if (!(*number >= 1 && *number <= static_cast<double>(count)) || *number != std::floor(*number))
      throw Error(file, fmt::format("there is no column {}; the file has {}, counted from 1",
                                    printable(wanted), counted(count, "column")));
    const std::size_t position = static_cast<std::size_t>(*number) - 1;
    const bool has_name = own != numbered && !parse_number(numbered[position]);
    if (!has_name && position < own.size()) return position;
    if (has_name && contains(own, numbered[position])) return find(numbered[position]);
    throw Error(file, unknown_name("column", numbered[position], own));
  }
  // A name may be given without its unit.
  const auto without_unit = [&](const std::string& name) {
    return trimmed(std::string_view(name).substr(0, name.find_first_of("([{"))) == wanted;
  };
  if (std::ranges::count_if(own, without_unit) == 1)
    return std::ranges::find_if(own, without_unit) - own.begin();
  throw Error(file, unknown_name("column", wanted, own));
}

std::vector<std::size_t> ColumnNames::find_all(const Strings& wanted) const {
  std::vector<std::size_t> columns;
  for (const std::string& name : wanted) {
    const std::size_t before = columns.size();
    if (is_complex(name)) columns.insert(columns.end(), {find(name + ".re"), find(name + ".im")});
    if (!contains(own, name) && !is_complex(name) && !name.empty()) {
      for (const auto& [index, channel] : components_of(name, as_components)) {
        if (as_components[channel].starts_with(name + "[")) columns.push_back(channel);
      }
    }
    try {
      if (columns.size() == before) columns.push_back(find(name));
    } catch (const Error&) {
      if (found == nullptr || contains(own, name)) throw;
    }
    if (found != nullptr) (*found)[name] |= columns.size() > before;
  }
  return columns;
}

}  // namespace calibar
