#include "calibar/harness/base/spelling.hpp"

#include <fmt/core.h>

#include <atomic>

#include "calibar/harness/base/text.hpp"

namespace calibar {
namespace {

std::atomic<Front> front_in_use = Front::command;

std::string python_value(std::string_view value) {
  if (value == "yes" || value == "no") return value == "yes" ? "True" : "False";
  if (value.find_first_not_of("0123456789") == std::string_view::npos) return std::string(value);
  return fmt::format("'{}'", replaced(replaced(printable(value), "\\", "\\\\"), "'", "\\'"));
}

}  // namespace

void spell_options_for(Front front) { front_in_use = front; }

std::string spelled_apart(std::string for_command, std::string for_python) {
  return std::move(front_in_use == Front::command ? for_command : for_python);
}

std::string spelled(std::string_view option) {
  return spelled_apart(fmt::format("--{}", option), replaced(std::string(option), "-", "_") + "=");
}

std::string spelled(std::string_view option, std::string_view value) {
  return fmt::format("`{}{}`", spelled(option),
                     spelled_apart(" " + shell_word(printable(value)), python_value(value)));
}

std::string spelled_switch(std::string_view option) { return spelled(option) + spelled_apart("", "True"); }

}  // namespace calibar
