#include "calibar/harness/loading/lambda_states.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "calibar/harness/base/spelling.hpp"

namespace calibar {
namespace {

/// In kJ / (mol K).
constexpr double kGasConstant = 8.314462618e-3;

using Lambda = std::vector<double>;

/// The numbers in 0.25 or (0.25, 1.0). It is empty if anything else stands there.
Lambda lambda_in(std::string_view text) {
  Lambda lambda;
  text = trimmed(text);
  if (text.starts_with('(') && text.ends_with(')')) text = text.substr(1, text.size() - 2);
  while (!text.empty()) {
    const std::string_view own = text.substr(0, text.find(','));
    if (!std::isfinite(lambda.emplace_back(parse_number(trimmed(own)).value_or(kNoValue)))) return {};
    text.remove_prefix(std::min(own.size() + 1, text.size()));
  }
  return lambda;
}

std::string_view after_last(std::string_view text, std::string_view mark) {
  const std::size_t place = text.rfind(mark);
  return place == std::string_view::npos ? "" : text.substr(place + mark.size());
}

double first_number_in(std::string_view text) {
  return parse_number(text.substr(0, text.find_first_of(" :"))).value_or(kNoValue);
}

std::string name_of(const Lambda& lambda) {
  return fmt::format(fmt::runtime(lambda.size() == 1 ? "lambda = {}" : "lambda = ({})"),
                     fmt::join(lambda, ", "));
}

bool is_energy_difference(std::string_view name) {
  return name.starts_with("\\xD\\f{}H") || name.starts_with("\\8D\\4H") || name.starts_with("DeltaH");
}

/// What the subtitle and the legends of a dhdl.xvg say.
struct DhdlFile {
  const DataRun* run;
  double temperature, number;
  Lambda own;
  /// Such as coul-lambda.
  std::string components;
  /// The states that it has energies in, each with its column.
  std::vector<std::pair<Lambda, std::size_t>> others = {};
  std::vector<double> lambdas = {};
  std::vector<std::size_t> slopes = {};

  // The subtitle reads as in: T = 300 (K) lambda state 1: fep-lambda = 0.2500
  explicit DhdlFile(const DataRun& file)
      : run(&file),
        temperature(file.subtitle.starts_with("T = ") ? first_number_in(file.subtitle.substr(4)) : kNoValue),
        number(first_number_in(after_last(file.subtitle, " state "))),
        own(lambda_in(after_last(file.subtitle, "="))),
        components(after_last(file.subtitle.substr(0, file.subtitle.rfind('=')), ":")) {
    if (!(temperature > 0) || own.empty())
      throw Error({file.name},
                  "no subtitle gives its temperature and its one value of lambda. Runs in which lambda "
                  "changes, as in an expanded ensemble, cannot be used");
    for (std::size_t i = 0; i < file.columns.size(); ++i) {
      const std::string& name = file.columns[i].name;
      if (name.starts_with("dH/d")) {
        const Lambda stated = lambda_in(after_last(name, "="));
        lambdas.push_back(stated.size() == 1 ? stated[0] : own.size() == 1 ? own[0] : kNoValue);
        slopes.push_back(i);
      } else if (is_energy_difference(name)) {
        others.emplace_back(
            lambda_in(after_last(name, name.find(" to ") == std::string::npos ? " " : " to ")), i);
        if (others.back().first.size() != own.size())
          throw Error({file.name}, fmt::format("the legend {} does not name a state like {}", in_quotes(name),
                                               name_of(own)));
      }
    }
    if (slopes.empty() && others.empty())
      throw Error({file.name}, "no legend names dH/dlambda or an energy difference");
    refuse_unequal_twins();
  }

  /// GROMACS rounds lambda to four places, so that two states may have one name.
  void refuse_unequal_twins() const {
    constexpr double kSameEnergy = 1e-2;
    for (const auto& [lambda, column] : others) {
      const std::size_t first =
          std::ranges::find(others, lambda, &std::pair<Lambda, std::size_t>::first)->second;
      const auto agree = [](double a, double b) {
        return !(std::abs(a - b) > kSameEnergy * (1 + std::abs(a)));
      };
      if (!std::ranges::equal(run->columns[column].values, run->columns[first].values, agree))
        throw Error({run->name}, "two states with different energies are both called " + name_of(lambda));
    }
  }
};

/// Each file lists some states in the order of the path. One that is new goes after the one before it.
std::vector<Lambda> path_in(const std::vector<DhdlFile>& files) {
  std::vector<Lambda> all;
  for (const DhdlFile& file : files) {
    auto next = all.end();
    for (const auto& [lambda, column] : file.others) {
      const auto known = std::ranges::find(all, lambda);
      next = (known == all.end() ? all.insert(next, lambda) : known) + 1;
    }
    if (std::ranges::count(all, file.own) == 0) all.push_back(file.own);
  }
  // Older versions number no states, and list the others in any order.
  if (std::isnan(files[0].number)) std::ranges::sort(all);
  // Windows may have been added at the end of the list later.
  if (const bool falls = all.size() > 1 && all[1] < all[0]; all[0].size() == 1)
    std::ranges::sort(all, [falls](const Lambda& a, const Lambda& b) { return falls ? b < a : a < b; });
  return all;
}

/// The run with just its energies u[k] in the states and its slopes dudl[c], all in units of kT.
DataRun reduced_run(const DhdlFile& file, const std::vector<Lambda>& path,
                    std::deque<std::vector<double>>& reduced) {
  DataRun run{file.run->name, {}, file.run->warnings, name_of(file.own)};
  const auto add = [&](const std::string& name, std::size_t column) {
    if (contains(names_of(run), name)) return;
    const DataColumn& own = file.run->columns[column];
    for (double& value : reduced.emplace_back(own.values.begin(), own.values.end()))
      value /= kGasConstant * file.temperature;
    run.columns.push_back(
        {name, reduced.back(), own.role == ColumnRole::text ? own.role : ColumnRole::quantity, {}, own.gaps});
  };
  for (const auto& [lambda, column] : file.others)
    add(fmt::format("u[{}]", std::ranges::find(path, lambda) - path.begin()), column);
  for (std::size_t i = 0; i < file.slopes.size(); ++i) add(fmt::format("dudl[{}]", i), file.slopes[i]);
  return run;
}

std::vector<UserEnsemble> gromacs_states(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                                         Spec& spec, std::deque<std::vector<double>>& reduced,
                                         Strings& notes) {
  std::vector<DhdlFile> files(runs.begin(), runs.end());
  std::ranges::stable_sort(
      files, {}, [](const DhdlFile& file) { return std::pair(std::fmax(file.number, -1), file.own); });
  const std::vector<Lambda> path = path_in(files);
  std::map<std::string, Lambda> state_of;
  for (const DhdlFile& file : files) {
    if (file.temperature != files[0].temperature || file.components != files[0].components ||
        file.own.size() != files[0].own.size() || file.slopes.size() != files[0].slopes.size())
      throw Error({file.run->name},
                  fmt::format("its temperature or its components of lambda are not those of {}, so it "
                              "belongs to another calculation",
                              files[0].run->name));
    if (!file.run->ensemble.empty() &&
        state_of.try_emplace(file.run->ensemble, file.own).first->second != file.own)
      throw Error({file.run->name},
                  "its ensemble has files of several states. Give the files of one calculation, "
                  "without naming ensembles, and analyze each leg of a cycle on its own");
  }
  const auto add_key = [&](const std::string& key, const std::string& value) {
    spec.settings[key].values.push_back(value);
    spec.settings[key].list = true;
  };
  std::vector<UserEnsemble> states;
  for (const Lambda& lambda : path) {
    std::vector<DataRun> own;
    for (const DhdlFile& file : files) {
      if (file.own != lambda) continue;
      for (const double component : own.empty() ? file.lambdas : Lambda())
        add_key("lambdas", fmt::format("{}", component));
      own.push_back(reduced_run(file, path, reduced));
    }
    add_key("names", name_of(lambda));
    if (own.empty()) add_key("without", std::to_string(states.size()));
    states.push_back(own.empty() ? UserEnsemble{{name_of(lambda), {}}}
                                 : ensembles_in(own, options, true, notes)[0]);
  }
  if (!files[0].slopes.empty()) spec.settings["slopes"] = {{"dudl"}};
  notes.push_back(fmt::format("Free energies are in kT, which is {:.5g} kJ/mol at {} K.",
                              kGasConstant * files[0].temperature, files[0].temperature));
  return states;
}

/// Each ensemble is a state, and its quantities are the reduced energies.
std::vector<UserEnsemble> tabled_states(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                                        Strings& notes) {
  std::vector<UserEnsemble> states = ensembles_in(runs, options, true, notes);
  Strings order;
  std::size_t count = 0;
  for (UserEnsemble& state : states) {
    std::ranges::fill(state.layout.channels, "");
    std::size_t own = 0;
    for (const UserQuantity& quantity : state.quantities) {
      for (const std::size_t channel :
           quantity.role == ColumnRole::quantity ? quantity.channels : std::vector<std::size_t>())
        state.layout.channels[channel] = fmt::format("u[{}]", own++);
    }
    if (order.empty()) count = own;
    if (own != count || own < std::max<std::size_t>(2, states.size()))
      throw Error({state.runs[0].name},
                  fmt::format("it is no dhdl.xvg of GROMACS with its legends, and so must have the reduced "
                              "energy in each of {} states, but has {}",
                              std::max({states.size(), count, std::size_t{2}}), counted(own, "column")));
    order.push_back(in_quotes(state.layout.name));
  }
  notes.push_back(fmt::format(
      "The {} columns were taken as reduced energies, and the runs in the states from 0 on as {}.", count,
      joined(order, ", ")));
  return states;
}

}  // namespace

std::vector<UserEnsemble> states_in(const std::vector<DataRun>& runs, const AnalyzeOptions& options,
                                    Spec& spec, std::deque<std::vector<double>>& reduced, Strings& notes) {
  const auto is_gromacs = [](const DataRun& run) {
    return run.subtitle.starts_with("T = ") || std::ranges::any_of(run.columns, [](const DataColumn& column) {
             return column.name.starts_with("dH/d") || is_energy_difference(column.name);
           });
  };
  if (std::ranges::none_of(runs, is_gromacs)) return tabled_states(runs, options, notes);
  if (!options.columns.empty() || !options.vectors.empty() || options.columns_are_runs ||
      spec.settings.size() > spec.settings.count("exchange"))
    throw Error(
        ErrorKind::option,
        "the legends of a dhdl.xvg say what its columns and its states are, so no option can say otherwise");
  return gromacs_states(runs, options, spec, reduced, notes);
}

}  // namespace calibar
