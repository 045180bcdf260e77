#include "calibar/harness/catalogue/analyses.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <deque>

#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/adapters/children.hpp"
#include "calibar/harness/adapters/external.hpp"
#include "calibar/harness/adapters/protocol.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/specs/options.hpp"
#include "calibar/harness/specs/spec.hpp"

namespace calibar {
namespace {

constexpr std::array kJointRows = {RowKind::region, RowKind::band, RowKind::p_value};

/// A record holds the whole matrix of each trial's region.
constexpr std::size_t kMostValuesInRegion = 64;
constexpr std::size_t kMostOutputs = 2000;

/// Which outputs cannot change, as a correlator at 0 over itself. That shows on any rows at all.
std::vector<bool> constant_outputs(const BoundFormula& formula, const std::vector<EnsembleSource>& sources) {
  constexpr std::size_t kRows = 12;
  std::deque<std::vector<double>> columns;
  std::vector<Ensemble> ensembles;
  for (std::size_t e = 0; const auto& [name, generator] : sources) {
    Series& run = ensembles.emplace_back(Ensemble{name, {{}}}).runs[0];
    for (const std::size_t channel : formula.channels(e++)) {
      const double mean = generator->moment(channel, 1).value_or(1);
      std::vector<double>& column = columns.emplace_back(kRows, mean);
      for (std::size_t t = 0; t < kRows && generator->variance(channel) != 0.0; ++t)
        column[t] += (mean == 0 ? 1 : mean) * std::sin(real(t * t + kRows * columns.size())) / 100;
      run.emplace_back(column);
    }
  }
  std::vector<bool> constant(formula.outputs().size());
  try {
    const Derived result = formula.on(ensembles);
    const DerivedEstimate found = for_derived(linearised(naive_error))(result, {});
    // A threshold may be flat on these rows and on no others.
    for (std::size_t i = 0; i < constant.size(); ++i)
      constant[i] = found.values[i].status == Status::constant && !formula.outputs()[i].has_conditions;
  } catch (const std::invalid_argument&) {
    // These rows are none that the formula was meant for.
  }
  return constant;
}

/// An observable on any channel of an ensemble. Under reweighting it is that of the other temperature.
BoundFormula::InPlaceOfMean in_place_of_means(const std::string& text,
                                              const std::vector<EnsembleSource>& ensembles) {
  const Spec spec = parse_spec(text);
  const std::vector<ObservableEntry> entries = standard_observables();
  return [spec, entry = find_entry(entries, spec, "observable"), ensembles](
             std::size_t e, std::size_t channel, double temperature) {
    const GeneratorPtr own = ensembles[e].generator;
    const GeneratorPtr there = std::isnan(temperature) ? nullptr : own->at_temperature(temperature);
    Spec on_channel = spec;
    on_channel.settings["channel"] = {{own->channels()[channel]}};
    Observable observable = entry.make(Settings(on_channel, entry.options), there ? *there : *own).observable;
    if (!observable.smooth())
      throw std::invalid_argument(fmt::format(
          "{} is no smooth function of means, so it cannot be fitted, reweighted or searched", spec.type));
    return observable;
  };
}

WholeAnalysis formula_analysis(WholeFormula bound, const std::vector<EnsembleSource>& ensembles) {
  const auto formula = std::make_shared<const WholeFormula>(std::move(bound));
  const auto exact = formula->exact(ensembles);
  const std::vector<bool> constant = formula->plain() != nullptr && users_columns(ensembles) == nullptr
                                         ? constant_outputs(*formula->plain(), ensembles)
                                         : formula->known_to_be_zero();
  WholeAnalysis analysis = reading(formula, ensembles);
  analysis.derive = [formula](const std::vector<Ensemble>& rows) { return formula->on(rows); };
  const std::vector<EnsembleLayout> names = layouts_of(ensembles);
  for (const BoundFormula::Output& output : formula->outputs()) {
    Quantity known;
    if (exact) known.truth = exact->at(analysis.outputs.size());
    if (!std::isfinite(known.truth.value_or(0)))
      throw std::invalid_argument(
          fmt::format("it has no value at the exact means{}, so there is no truth to cover",
                      output.keys.empty() ? "" : " for " + output.keys));
    std::string column;
    if (output.of_channel) {
      const auto [e, channel] = *output.of_channel;
      const GeneratorPtr generator = ensembles[e].generator;
      column = names[e].channels[channel] + (ensembles.size() > 1 ? "@" + ensembles[e].name : "");
      if (output.is_plain_mean)
        known.mn_sigma2 = [generator, own = channel](std::size_t n) { return generator->mn_sigma2(own, n); };
      known.gaussian = output.is_plain_mean && generator->is_gaussian(channel);
    }
    analysis.outputs.push_back({output.keys, known, constant[analysis.outputs.size()], column, "",
                                output.curve, output.index, output.x});
  }
  return analysis;
}

WholeAnalysis external_analysis(const Settings& settings, const std::vector<EnsembleSource>& ensembles) {
  const ForeignAnalysis told(settings, ensembles);
  const auto children = std::make_shared<Children>(settings.list("command"), settings);
  const auto silences = std::make_shared<std::atomic<int>>(0);
  const auto answer = [=](const std::vector<Ensemble>& rows, const Request& request) {
    // One bad trial must not stop a study, and a program that can answer nothing must.
    constexpr int kMostSilences = 3;
    DerivedEstimate estimate;
    std::string failure;
    const auto read = [&](std::string_view line) {
      try {
        estimate = parse_analysis_answer(line, request);
      } catch (const std::invalid_argument& stated) {
        failure = stated.what();
      }
    };
    const std::string lost = children->exchange(analysis_request_line(rows, told.names, told.wanted, request),
                                                request.stop_if_asked, read);
    if (!children->has_answered() && ++*silences >= kMostSilences) children->give_up(lost);
    if (!lost.empty() || estimate.values.empty()) throw std::invalid_argument(lost.empty() ? failure : lost);
    return estimate;
  };
  return {.channels = told.channels, .answer = answer, .prepare = [children] { children->start_one(); }};
}

/// The outputs that the key `truth` describes: a list of numbers, a formula of the generator's exact
/// means, or the Green-Kubo integral of its first channel.
std::vector<WholeAnalysis::Output> stated_outputs(const Settings& settings,
                                                  const std::vector<EnsembleSource>& ensembles) {
  const Strings truth = settings.list("truth");
  std::vector<WholeAnalysis::Output> outputs;
  if (truth == Strings{"green-kubo"}) {
    const std::optional<double> spectrum = ensembles.at(0).generator->mn_sigma2(0, kEndless);
    if (!spectrum)
      throw std::invalid_argument("this generator does not know its Green-Kubo integral exactly");
    return {{"", {.observable = {}, .truth = *spectrum / 2}}};
  }
  if (truth.size() == 1 && truth[0].find("mean") != std::string::npos) {
    for (const WholeAnalysis::Output& output :
         formula_analysis({truth[0], layouts_of(ensembles)}, ensembles).outputs) {
      if (!output.known.truth)
        throw std::invalid_argument(
            "truth needs means that this generator does not know exactly; leave it out, and it is pooled");
      outputs.push_back({output.name, {.observable = {}, .truth = output.known.truth}});
    }
    return outputs;
  }
  for (const std::string& text : truth) {
    const double number = parse_number(text).value_or(kNoValue);
    if (!std::isfinite(number))
      throw std::invalid_argument("truth must be a list of numbers or a formula of means, not " +
                                  in_quotes(text));
    outputs.push_back(
        {truth.size() > 1 ? fmt::format("i={}", outputs.size()) : "", {.observable = {}, .truth = number}});
  }
  return outputs;
}

/// The key `outputs` holds their names, or their number.
Strings output_names(const Settings& settings) {
  Strings names = settings.list("outputs");
  const double count = names.size() == 1 ? parse_number(names[0]).value_or(kNoValue) : kNoValue;
  if (std::isnan(count)) return names;
  if (!(count >= 1 && count <= kMostOutputs) || count != std::floor(count))
    throw std::invalid_argument(
        fmt::format("outputs must be their names, or their number from 1 to {}", kMostOutputs));
  Strings numbered;
  for (int i = 0; i < count; ++i) numbered.push_back(count > 1 ? fmt::format("i={}", i) : "");
  return numbered;
}

void complete_outputs(const Settings& settings, const std::vector<EnsembleSource>& ensembles,
                      WholeAnalysis& analysis) {
  std::vector<WholeAnalysis::Output>& outputs = analysis.outputs;
  const std::vector<WholeAnalysis::Output> stated = stated_outputs(settings, ensembles);
  const Strings names = output_names(settings);
  if (outputs.empty()) outputs = stated;
  if (outputs.empty()) outputs.resize(std::max<std::size_t>(1, names.size()));
  for (const auto& [key, size] : {std::pair("truth", stated.size()), {"outputs", names.size()}}) {
    if (size != 0 && size != outputs.size())
      throw std::invalid_argument(fmt::format("{} has {}, and the analysis has {}", key,
                                              counted(size, "value"), counted(outputs.size(), "output")));
  }
  for (std::size_t i = 0; i < names.size(); ++i) outputs[i].name = names[i];
  for (std::size_t i = 0; i < stated.size(); ++i) {
    if (outputs[i].known.truth != stated[i].known.truth) outputs[i].known = stated[i].known;
  }
  if (std::ranges::all_of(outputs, &WholeAnalysis::Output::is_constant))
    throw std::invalid_argument("none of its outputs changes with the data");
  if (outputs.size() > kMostOutputs)
    throw std::invalid_argument(
        fmt::format("it has {} outputs, and the limit is {}", outputs.size(), kMostOutputs));
  if (settings.choice<bool>("region") && outputs.size() > kMostValuesInRegion)
    throw std::invalid_argument(fmt::format("region is scored for at most {} outputs, and there are {}",
                                            kMostValuesInRegion, outputs.size()));
}

}  // namespace

std::vector<EnsembleLayout> layouts_of(const std::vector<EnsembleSource>& ensembles) {
  std::vector<EnsembleLayout> layouts;
  for (const auto& [name, generator] : ensembles) {
    const UserColumns* user = users_columns(ensembles, layouts.size());
    layouts.push_back(user != nullptr ? user->layout : EnsembleLayout{name, generator->channels()});
  }
  return layouts;
}

Strings states_of(const std::vector<EnsembleSource>& ensembles) {
  Strings states;
  for (const EnsembleSource& ensemble : ensembles) {
    const std::optional<Lattice> lattice = ensemble.generator->lattice();
    if (!lattice || users_columns(ensembles) != nullptr) return {};
    states.push_back(fmt::format("{}_T{}", lattice->size, lattice->temperature));
  }
  return states;
}

Option exchange_option() {
  return option::flag("exchange", "false",
                      "Whether the runs in the several states or temperatures exchange replicas");
}

void refuse_p_value(const Settings& settings) {
  if (settings.choice<bool>("p_value"))
    throw std::invalid_argument("p_value is for an analysis that makes a test, unlike this one");
}

std::vector<Option> formula_options(const std::string& help, const std::vector<Option>& more) {
  using namespace option;  // NOLINT(google-build-using-namespace)
  std::vector<Option> options = {text("formula", "", help)};
  options.insert(options.end(), more.begin(), more.end());
  options.insert(
      options.end(),
      {optional(text(
           "observable", "",
           "A smooth observable, such as variance, which takes the place of each mean of a single channel")),
       optional(
           text("reweight", "",
                "The total energy of a row, as in 256 * e. Each mean is then taken at the temperature T")),
       optional(list_of(
           text("at", "",
                "The temperatures to reweight to, as in 2.2,2.3 or 2.2..2.5; by default those of the runs"))),
       optional(text("peak", "",
                     "A range such as 2.2..2.5, in which the position and the height of the curve's maximum "
                     "are sought")),
       optional(text("root", "", "A range such as 2.2..2.5, in which the curve's zero is sought")),
       optional(integer("degree", "",
                        "The degree of a polynomial that smooths a curve on a grid, for its peak or its root",
                        1, 12)),
       exchange_option()});
  return options;
}

WholeFormula formula_on(const Settings& settings, const std::vector<EnsembleSource>& ensembles) {
  const auto text = [&](const char* key) { return joined(settings.list(key), ","); };
  const UserColumns* user = users_columns(ensembles);
  return {settings.text("formula"),
          layouts_of(ensembles),
          {text("reweight"), text("at"), text("peak"), text("root"),
           settings.has("degree") ? settings.integer("degree") : 0, text("exchange") == "true"},
          {user != nullptr ? user->index : "i", states_of(ensembles),
           settings.has("observable") ? in_place_of_means(text("observable"), ensembles) : nullptr,
           stopper_of(ensembles)}};
}

WholeAnalysis reading(const std::shared_ptr<const WholeFormula>& formula,
                      const std::vector<EnsembleSource>& ensembles) {
  WholeAnalysis analysis{
      .with_exchange = [formula](const std::vector<Ensemble>& rows) { return formula->with_exchange(rows); }};
  for (std::size_t e = 0; e < ensembles.size(); ++e) analysis.channels.push_back(formula->channels(e));
  return analysis;
}

std::vector<AnalysisEntry> standard_analyses() {
  Option timeout = option::number("timeout", "60", "Seconds allowed for one answer", 0.01, 1e6);
  timeout.incidental = true;
  std::vector<AnalysisEntry> entries = {
      {"formula", "A formula with indices and ensembles, on which every estimator puts error bars",
       formula_options("As in log(mean(G[t]) / mean(G[t + 1])) for t = 0..7"),
       [](const Settings& settings, const std::vector<EnsembleSource>& ensembles) {
         refuse_p_value(settings);
         return formula_analysis(formula_on(settings, ensembles), ensembles);
       }},
      {"external",
       "Another program, over lines of JSON, which gives its own error bars",
       {command_option("Run without a shell, from the study file's folder"),
        ForeignAnalysis::channels_option(), timeout},
       external_analysis,
       [](const Settings& settings) {
         return command_hash(settings.list("command"), settings.folder(), hash_of(settings.text("timeout")));
       }}};
  for (const std::vector<AnalysisEntry>& more :
       {fitted_analyses(), free_energy_analyses(), {scaling_analysis()}})
    entries.insert(entries.end() - 1, more.begin(), more.end());
  return entries;
}

const std::vector<Option>& keys_of_every_analysis() {
  using namespace option;  // NOLINT(google-build-using-namespace)
  static const std::vector<Option> options = [] {
    std::vector<Option> keys = {
        optional(list_of(text("outputs", "", "The names of its outputs, or their number"))),
        optional(list_of(text("truth", "",
                              "The true values of the outputs, a formula that gives them from the "
                              "generator's exact means, or green-kubo"))),
        flag("region", "false", "Adds a row for the joint region of the outputs"),
        flag("band", "false", "Adds a row for the band that holds them all"),
        flag("p_value", "false", "Adds a row for the p-value that the analysis gives")};
    for (Option& key : keys) key.incidental = true;
    return keys;
  }();
  return options;
}

std::vector<Option> all_options(const AnalysisEntry& entry) {
  std::vector<Option> options = entry.options;
  options.insert(options.end(), keys_of_every_analysis().begin(), keys_of_every_analysis().end());
  return options;
}

bool has_key(const AnalysisEntry& entry, const std::string& key) {
  return std::ranges::count(entry.options, key, &Option::name) > 0;
}

std::size_t BoundAnalysis::channel_count() const {
  std::size_t count = 0;
  for (const std::vector<std::size_t>& own : channels) count += own.size();
  return count;
}

std::optional<std::vector<double>> BoundAnalysis::known_truth() const {
  std::vector<double> truth;
  for (const Output& output : outputs) {
    if (!output.known.truth) return {};
    truth.push_back(*output.known.truth);
  }
  return truth;
}

std::string joint_row_name(RowKind kind) {
  return kind == RowKind::region ? "region" : kind == RowKind::band ? "band" : "p_value";
}

BoundAnalysis bind_analysis(const Spec& spec, const Catalogue& catalogue, const std::filesystem::path& folder,
                            const std::vector<EnsembleSource>& ensembles) {
  AnalysisEntry entry = find_entry(catalogue.analyses, spec, "analysis");
  entry.make = [own = entry.make](const Settings& settings, const std::vector<EnsembleSource>& sources) {
    WholeAnalysis analysis = own(settings, sources);
    complete_outputs(settings, sources, analysis);
    analysis.channels.resize(sources.size());
    return analysis;
  };
  const Settings settings(spec, all_options(entry), folder);
  BoundAnalysis bound{make_from(entry, settings, ensembles), settings.identity(), version_of(entry, settings),
                      spec.place, entry.is_opaque};
  if (bound.channel_count() == 0) throw Error(spec.place, "the analysis reads no channel");
  for (const RowKind kind : kJointRows) {
    if (settings.choice<bool>(joint_row_name(kind))) bound.joint_rows.push_back(kind);
  }
  bound.generator_channels = bound.channels;
  for (std::size_t e = 1, first = 0; e < ensembles.size(); ++e) {
    first += ensembles[e - 1].generator->channels().size();
    for (std::size_t& channel : bound.generator_channels[e]) channel += first;
  }
  return bound;
}

Option ForeignAnalysis::channels_option() {
  return option::optional(
      option::list_of(option::text("channels", "", "The channels and vectors that it is given, if not all")));
}

ForeignAnalysis::ForeignAnalysis(const Settings& settings, const std::vector<EnsembleSource>& ensembles) {
  for (const EnsembleSource& ensemble : ensembles) {
    const Strings all = ensemble.generator->channels();
    std::set<std::size_t> chosen;
    for (std::size_t channel = 0; !settings.has("channels") && channel < all.size(); ++channel)
      chosen.insert(channel);
    for (const std::string& name : settings.list("channels")) {
      if (contains(all, name)) {
        chosen.insert(std::ranges::find(all, name) - all.begin());
        continue;
      }
      const auto components = components_of(name, all);
      if (components.empty())
        throw std::invalid_argument("channels holds an " + unknown_name("channel", name, all));
      for (const auto& [index, channel] : components) chosen.insert(channel);
    }
    channels.emplace_back(chosen.begin(), chosen.end());
    Strings& own = names.emplace_back();
    for (const std::size_t channel : chosen) own.push_back(all[channel]);
  }
  for (const RowKind kind : kJointRows) {
    if (settings.choice<bool>(joint_row_name(kind))) wanted.push_back(joint_row_name(kind));
  }
}

}  // namespace calibar
