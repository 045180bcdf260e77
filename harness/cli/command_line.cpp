// The flags of every subcommand, and the way from an error to an exit status.
#include "calibar/harness/command_line.hpp"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <csignal>

#include "calibar/harness/catalogue/listing.hpp"
#include "calibar/harness/catalogue/options.hpp"
#include "calibar/harness/catalogue/practice.hpp"
#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/cli/console.hpp"
#include "calibar/harness/system/machine.hpp"

namespace calibar {
namespace {

Settings checked(const Option& option, const std::string& text) {
  return {{"", {{option.name, {{text}}}}}, {option}};
}

/// Numbers are read as in a study file, so 1e6 is a whole number and -1 is no seed.
template <typename Target>
CLI::Option* add_number(CLI::App& app, const Option& option, Target& target) {
  const auto read = [option, &target](const std::string& text) {
    const Settings settings = checked(option, text);
    if constexpr (std::is_floating_point_v<Target>) {
      target = settings.number(option.name);
    } else {
      target = settings.integer(option.name);
    }
  };
  return app.add_option_function<std::string>(option.name, read, option.help)
      ->type_name(option.kind == OptionKind::integer ? "N" : "X");
}

void add_seed(CLI::App& app, auto& target, const std::string& help) {
  add_number(app, option::integer("--seed", "", help, 0, kLargestSeed), target);
}

void add_study_flags(CLI::App& app, StudyArguments& arguments, const std::string& out_help) {
  app.add_option("STUDY", arguments.study, "A study file, or the name of a shipped study")
      ->required()
      ->type_name("");
  app.add_option("--out", arguments.out, out_help)->type_name("DIR");
  add_seed(app, arguments.seed, "In place of the study's seed");
  add_number(app, option::integer("--threads", "", "Threads to work on (default: every core)", 1, 1024),
             arguments.threads);
  app.add_option("--cache", arguments.cache, "Keep the generated series here, and reuse them")
      ->type_name("DIR");
}

/// An option that takes one of `words`, and passes on its position among them.
void add_choice(CLI::App& app, const Option& option, const std::function<void(std::size_t)>& take) {
  const auto read = [=](const std::string& text) {
    take(checked(option, text).choice<std::size_t>(option.name));
  };
  app.add_option_function<std::string>(option.name, read, option.help)->type_name(joined(option.words, "|"));
}

/// One value each time that it is given, so that a file name after it is not swallowed.
void add_repeated(CLI::App& app, const std::string& name, const std::string& value, Strings& target,
                  const std::string& help) {
  app.add_option(name, target, help + "; may repeat")->type_name(value)->allow_extra_args(false);
}

void add_reading_flags(CLI::App& app, ReadOptions& reading) {
  add_choice(
      app,
      option::word("--separator", "", "If the file does not show it", {"comma", "tab", "semicolon", "space"}),
      [&](std::size_t i) { reading.separator = ",\t; "[i]; });
  add_choice(app, option::word("--decimal", "", "If the file does not show it", {"point", "comma"}),
             [&](std::size_t i) { reading.decimal = ".,"[i]; });
  add_choice(app,
             option::word("--header", "", "Whether a first row of numbers holds the names of the columns",
                          {"no", "yes"}),
             [&](std::size_t i) { reading.header = i == 1; });
  app.add_option("--table", reading.tables,
                 "The table to take, or several to join, as in 2 or 1,3-5 or all (default: the longest)")
      ->type_name("LIST");
  add_number(
      app,
      option::integer(
          "--time-axis", "",
          "The axis of an .npy array along which time runs (default: the longer of the first two)", 0, 2),
      reading.time_axis);
}

/// Holds the subcommands, and the work of the one that is chosen.
class Parser {
 public:
  explicit Parser(const Catalogue& catalogue) : catalogue_(catalogue) {
    app_.set_version_flag("--version",
                          fmt::format("calibar {} ({})", build_info().version, build_info().commit));
    app_.require_subcommand(0, 1);
    app_.footer(
        short_listing(catalogue) +
        "\n`calibar list NAME` shows a name's keys. Exit status: 0 done, 1 a check failed, 2 any error.");
    add_run();
    add_merge();
    add_report();
    add_check();
    add_replay();
    add_analyze();
    add_generate();
    add_list();
  }

  int run(const Strings& arguments) {
    Strings names;
    for (const CLI::App* command : app_.get_subcommands({})) names.push_back(command->get_name());
    if (!arguments.empty() && !arguments[0].starts_with('-') && !contains(names, arguments[0]))
      throw Error(unknown_name("command", arguments[0], names));
    try {
      app_.parse(Strings(arguments.rbegin(), arguments.rend()));
    } catch (const CLI::Success& help_or_version) {
      return app_.exit(help_or_version);
    } catch (const CLI::ParseError& error) {
      throw Error(fmt::format("{}; see `calibar {}--help`", error.what(),
                              contains(names, arguments[0]) ? arguments[0] + " " : ""));
    }
    if (!chosen_) throw Error(fmt::format("name a command: {}; see `calibar --help`", joined(names, ", ")));
    return chosen_();
  }

 private:
  template <typename Arguments>
  std::pair<CLI::App&, Arguments&> add(const std::string& name, const std::string& summary,
                                       int (*command)(const Arguments&, const Catalogue&)) {
    const auto arguments = std::make_shared<Arguments>();
    CLI::App& app = *app_.add_subcommand(name, summary);
    app.callback([=, this] { chosen_ = [=, this] { return command(*arguments, catalogue_); }; });
    return {app, *arguments};
  }

  void add_run() {
    auto [app, arguments] = add("run", "Run a study, or continue it, and draw its figures", run_command);
    add_study_flags(app, arguments, "The result folder (default: out/NAME)");
    app.add_option("--shard", arguments.shard, "Do only the Ith of N parts, counting from 0")
        ->type_name("I/N");
    app.add_flag("--dry-run", arguments.dry_run,
                 "Print the jobs, with their time, memory and disk, and stop");
    app.add_flag("--fresh", arguments.fresh,
                 "Discard this study's records in the folder, and compute everything");
    app.add_flag("--no-figures", arguments.no_figures, "Draw nothing, and so do without gnuplot");
  }

  void add_merge() {
    auto [app, arguments] = add("merge", "Join the folders of a study's shards", merge_command);
    app.add_option("DIR", arguments.folders, "The shards' folders")->required()->type_name("");
    app.add_option("--out", arguments.out, "The result folder")->required()->type_name("DIR");
    app.add_flag("--no-figures", arguments.no_figures, "Draw nothing, and so do without gnuplot");
  }

  void add_report() {
    auto [app, folder] =
        add("report", "Make the figures and the report again from a result's tables", report_command);
    app.add_option("DIR", folder, "A result folder")->required()->type_name("");
  }

  void add_check() {
    auto [app, arguments] = add(
        "check", "Run a study, and judge it by its [[expect]] entries and against a baseline", check_command);
    add_study_flags(app, arguments,
                    "Keep the result here, and reuse its current records (default: keep nothing)");
    app.add_option("--baseline", arguments.baseline, "An earlier run's summary")->type_name("SUMMARY.csv");
    app.add_option("--junit", arguments.junit, "Write the outcome as JUnit XML")->type_name("FILE");
    add_number(app,
               option::number("--false-alarm", "", "The chance allowed for any false alarm (default: 0.01)",
                              1e-12, 0.5),
               arguments.false_alarm);
  }

  void add_replay() {
    auto [app, arguments] =
        add("replay", "Do one trial again, and show the estimator's working", replay_command);
    app.add_option("DIR", arguments.source, "A result folder, or a study")->required()->type_name("");
    add_seed(app, arguments.seed, "In place of a study's seed");
    app.add_option("--generator", arguments.generator, "As in summary.csv, if there are several")
        ->type_name("LABEL");
    app.add_option("--estimator", arguments.estimator, "Likewise")->type_name("LABEL");
    app.add_option("--observable", arguments.observable, "Default: all")->type_name("LABEL");
    add_number(app, option::integer("--n", "", "The length (default: the longest)", 1), arguments.n);
    add_number(app, option::integer("--repeats", "", "M, if there are several", 1), arguments.repeats);
    add_number(app, option::integer("--trial", "", "Counting from 0 (default: 0)", 0), arguments.trial);
    app.add_option("--series", arguments.series, "Write the trial's series to this .csv or .npy file")
        ->type_name("FILE");
  }

  void add_analyze() {
    auto [app, arguments] = add("analyze", "Put error bars on your own series", analyze_command);
    app.add_option("FILE", arguments.files,
                   "Tables or .npy arrays, one for each independent run; - is standard input")
        ->required()
        ->type_name("");
    add_repeated(app, "--column", "C", arguments.columns,
                 "A name, or a number from 1 (default: every numeric column)");
    add_repeated(app, "--observable", "O", arguments.observables, "A name or a formula (default: mean)");
    add_repeated(app, "--estimator", "SPEC", arguments.estimators,
                 "An estimator, or all (default: recommended)");
    app.add_option_function<std::string>(
           "--skip", [&skip = arguments.skip](const std::string& text) { skip = parse_skip(text); },
           "The burn-in to drop from each run: a number of rows, a share such as 10%, or the rule auto, "
           "mser, chodera or window")
        ->type_name("N|RULE");

    app.add_option("--weights", arguments.weights, "A column that weights every mean")->type_name("C");
    app.add_flag("--columns-are-runs", arguments.columns_are_runs,
                 "Take the columns as independent runs of one thing");
    app.add_option_function<std::string>(
           "--plot", [&plot = arguments.plot](const std::string& folder) { plot = folder; },
           "Draw the trace, autocorrelation and other checks here")
        ->type_name("DIR");
    app.add_flag("--calibrate", arguments.calibrate,
                 "Measure how often each estimator (default: all) would cover on series like yours");
    add_number(
        app,
        option::integer("--trials", "", "Of the calibration (default: 100 to 1000, by the length)", 20, 1e6),
        arguments.trials);
    add_number(app, option::number("--level", "", "Of the intervals (default: 0.6827)", 0.001, 0.999999),
               arguments.level);
    const Strings formats = {"table", "csv", "json"};
    add_choice(app, option::word("--format", "", "Of the output (default: table)", formats),
               [formats, &format = arguments.format](std::size_t i) { format = formats[i]; });
    add_seed(app, arguments.seed, "For the methods that resample (default: 1)");
    add_number(app,
               option::integer("--size", "", "The lattice's side, for specific-heat and the like", 2, 1e6),
               arguments.size);
    add_number(app, option::number("--temperature", "", "The run's temperature, likewise", 1e-9),
               arguments.temperature);
    app.add_option("--chain", arguments.chain,
                   "The column that divides the rows into runs, or none (default: one called chain)")
        ->type_name("C");
    app.add_flag("--list", arguments.list, "Show the tables and columns that each file holds, and stop");
    add_reading_flags(app, arguments.reading);
  }

  void add_generate() {
    auto [app, arguments] = add("generate", "Write a generator's series to a file", generate_command);
    app.add_option("SPEC", arguments.spec, "A generator, as in ar1:phi=0.9")->required()->type_name("");
    add_number(app, option::integer("--length", "", "Measurements in a run", 1), arguments.length)
        ->required();
    add_number(app, option::integer("--runs", "", "Independent runs (default: 1)", 1), arguments.runs);
    add_seed(app, arguments.seed, "A study of this seed scores the same series (default: 1)");
    app.add_option("--channel", arguments.channel, "The channel to write (default: the first)")
        ->type_name("NAME");
    app.add_option("--out", arguments.out, "A .csv or .npy file, with one column for each run")
        ->required()
        ->type_name("FILE");
  }

  void add_list() {
    auto [app, arguments] =
        add("list", "Show the generators, estimators, observables and shipped studies", list_command);
    app.add_option("NAME", arguments.name, "One of those four words, or one name")->type_name("");
    app.add_flag("--markdown", arguments.markdown, "Write the page of keys in the manual");
  }

  const Catalogue& catalogue_;
  CLI::App app_{"calibar tells whether a Monte Carlo error bar covers the truth as often as it claims.",
                "calibar"};
  std::function<int()> chosen_;
};

}  // namespace

int command_line(const Strings& arguments, const Catalogue& catalogue) {
  std::signal(SIGXFSZ, SIG_IGN);  // a limit on file size becomes an error that names the file
  try {
    return Parser(catalogue).run(arguments);
  } catch (const Stopped& stop) {
    note(stop.what());
  } catch (const std::bad_alloc&) {
    note("error: out of memory");
  } catch (const std::exception& error) {
    note(fmt::format("error: {}", error.what()));
  }
  return 2;
}

}  // namespace calibar
