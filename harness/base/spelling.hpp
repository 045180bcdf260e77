// How a message names an option. The command writes --skip auto where Python writes skip='auto'.
#pragma once

#include <string>
#include <string_view>

namespace calibar {

enum class Front { command, python };

/// The Python package says so once, as it is imported. Any other program gets the command's flags.
void spell_options_for(Front front);

/// --time-axis, or time_axis=
std::string spelled(std::string_view option);
/// With a value, and in backticks: `--skip auto`, or `skip='auto'`.
std::string spelled(std::string_view option, std::string_view value);
/// For an option that takes no value: --calibrate, or calibrate=True.
std::string spelled_switch(std::string_view option);
/// For advice that the two fronts give in different ways.
std::string spelled_apart(std::string for_command, std::string for_python);

}  // namespace calibar
