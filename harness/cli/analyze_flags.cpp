// The flags of calibar analyze: the library's options, and those that only a command has.
#include "calibar/harness/cli/flags.hpp"

namespace calibar {

void add_analyze_flags(CLI::App& app, AnalyzeArguments& arguments) {
  app.add_option("FILE", arguments.data.files,
                 "These are tables or .npy arrays, one for each independent run. A dash is standard input.")
      ->type_name("");
  for (const AnalyzeOption& option : analyze_options()) {
    const std::string flag = "--" + option.name,
                      help = option.help + (option.list ? ". It may be given several times." : ".");
    const auto keep = [&option, &arguments](const Strings& texts) {
      arguments.given.emplace_back(&option, texts);
    };
    if (option.value_name.empty()) {
      app.add_flag_callback(
          flag, [keep] { keep({"true"}); }, help);
    } else if (option.list) {
      app.add_option_function<Strings>(flag, keep, help)
          ->type_name(option.value_name)
          ->allow_extra_args(false);
    } else {
      app.add_option_function<std::string>(
             flag, [keep](const std::string& text) { keep({text}); }, help)
          ->type_name(option.value_name);
    }
  }
  app.add_option("--ensemble", arguments.ensembles,
                 "Takes these files as one independent ensemble of this name. It may be given several times.")
      ->type_name("NAME FILE");
  app.add_flag("--require-enough", arguments.require_enough,
               "Exits with status 1 unless the run is long enough for --target-error.");
  const Strings formats = {"table", "csv", "json"};
  add_choice(app,
             option::word("--format", "", "Prints a table to read, or every digit as CSV or JSON.", formats),
             [formats, &format = arguments.format](std::size_t i) { format = formats[i]; });
  app.add_flag("--list", arguments.list, "Shows the tables and columns that each file holds, and stops.");
}

}  // namespace calibar
