#include "calibar/harness/catalogue/whole_formula.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "calibar/estimators/peaks.hpp"
#include "calibar/estimators/runs.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/catalogue/user_columns.hpp"

namespace calibar {
namespace {

constexpr const char* kTemperature = "T";

/// From numbers with commas between them, or from a range.
std::vector<double> temperatures_in(std::string_view text) {
  constexpr int kStepsInRange = 40;
  std::vector<double> found;
  const auto [low, high] = numbers_around(text, "..");
  for (int i = 0; low < high && i <= kStepsInRange; ++i)
    found.push_back(
        parse_number(fmt::format("{:.12g}", std::lerp(low, high, i / double{kStepsInRange}))).value_or(0));
  for (std::string_view rest = text; !(low < high) && !rest.empty();) {
    const std::string_view own = rest.substr(0, rest.find(','));
    found.push_back(parse_number(trimmed(own)).value_or(kNoValue));
    rest.remove_prefix(std::min(own.size() + 1, rest.size()));
  }
  if (!std::ranges::all_of(found, [](double own) { return own > 0 && std::isfinite(own); }))
    throw std::invalid_argument("`at` takes positive temperatures, as in 2.2,2.3 or 2.2..2.5; not " +
                                in_quotes(text));
  return found;
}

std::string with_key(const std::string& keys, const std::string& more) {
  return keys.empty() ? more : keys + "," + more;
}

Derived parts_of(const Peak& found) { return stack(std::vector{found.position, found.height}); }

}  // namespace

std::pair<double, double> numbers_around(std::string_view text, std::string_view mark) {
  const std::size_t middle = text.find(mark);
  if (middle == std::string_view::npos) return {kNoValue, kNoValue};
  return {parse_number(trimmed(text.substr(0, middle))).value_or(kNoValue),
          parse_number(trimmed(text.substr(middle + mark.size()))).value_or(kNoValue)};
}

std::optional<std::pair<std::string, double>> system_and_temperature(const std::string& name) {
  const std::size_t mark = name.find_last_of("T_=");
  const std::size_t start = mark == std::string::npos ? 0 : mark + 1;
  const double temperature = parse_number(name.substr(start)).value_or(kNoValue);
  std::string system = name.substr(0, start);
  const auto trim = [&] { system.erase(system.find_last_not_of("_=-") + 1); };
  trim();
  const bool says_temperature = system.ends_with('T');
  if (says_temperature) system.pop_back();
  trim();
  if (!(temperature > 0 && std::isfinite(temperature)) ||
      !(says_temperature || system.empty() || parse_number(system)))
    return {};
  return std::pair(system.empty() ? "1" : system, temperature);
}

WholeFormula::WholeFormula(const std::string& text, const std::vector<EnsembleLayout>& ensembles,
                           const CurveTexts& texts, const FormulaContext& context)
    : texts_(texts), text_(text), stop_if_asked_(context.stop_if_asked), channels_(ensembles.size()) {
  const std::string range = texts.peak + texts.root;
  std::tie(range_.low, range_.high) = numbers_around(range, "..");
  if ((!texts.peak.empty() && !texts.root.empty()) || (!range.empty() && !texts.at.empty()))
    throw std::invalid_argument("`peak`, `root` and `at` exclude each other");
  if (!range.empty() && !(range_.low < range_.high && std::isfinite(range_.high - range_.low)))
    throw std::invalid_argument("a peak or a root is sought in a range, as in 2.2..2.5; not " +
                                in_quotes(range));
  if (texts.degree > 0 && (range.empty() || !texts.reweight.empty()))
    throw std::invalid_argument("`degree` is for the peak or the root of values on a grid");
  if (texts.reweight.empty()) {
    if (!texts.at.empty() || texts.exchange || text == kHeatCapacity || text == kFreeEnergy)
      throw std::invalid_argument("`at`, `exchange`, heat-capacity and free-energy go with `reweight`");
    formula_ =
        std::make_shared<BoundFormula>(text, ensembles, context.usual_index, "", context.in_place_of_mean);
    for (std::size_t e = 0; e < ensembles.size(); ++e) channels_[e] = formula_->channels(e);
    if (!range.empty()) gather_curves();
  } else {
    if (range_.low <= 0) throw std::invalid_argument("the temperatures of the range must be positive");
    bind_systems(text, ensembles, context);
  }
  name_outputs();
}

void WholeFormula::bind_systems(const std::string& text, const std::vector<EnsembleLayout>& ensembles,
                                const FormulaContext& context) {
  std::vector<EnsembleLayout> layouts;
  for (std::size_t e = 0; e < ensembles.size(); ++e) {
    const auto state = system_and_temperature(context.states.empty() ? ensembles[e].name : context.states[e]);
    if (!state)
      throw std::invalid_argument(
          fmt::format("the name of the ensemble {} does not give its temperature. Call it as in 2.3 or T2.3, "
                      "and with several systems as in 16_T2.3",
                      in_quotes(ensembles[e].name)));
    const auto& [name, temperature] = *state;
    const std::size_t s = std::ranges::find(systems_, name, &System::name) - systems_.begin();
    if (s == systems_.size()) {
      systems_.push_back({name});
      layouts.push_back({name, ensembles[e].channels});
    }
    if (ensembles[e].channels != layouts[s].channels)
      throw std::invalid_argument(
          fmt::format("the ensembles {} and {} are reweighted together, but have other columns",
                      in_quotes(ensembles[systems_[s].members[0]].name), in_quotes(ensembles[e].name)));
    systems_[s].members.push_back(e);
    systems_[s].temperatures.push_back(temperature);
  }
  energy_ = std::make_shared<BoundFormula>("mean(" + texts_.reweight + ")", layouts);
  if (energy_->outputs().size() != systems_.size() || !energy_->outputs()[0].index.empty())
    throw std::invalid_argument(
        "`reweight` takes the total energy of a row, as in 256 * e, for every system");
  const bool is_named = text == kHeatCapacity || text == kFreeEnergy;
  // A row without its energy is of no use, so only other channels may be measured on some rows.
  std::vector<std::size_t> firsts;
  for (std::size_t s = 0; s < systems_.size(); ++s) {
    layouts[s].marks = ensembles[firsts.emplace_back(systems_[s].members[0])].marks;
    for (const std::size_t channel : energy_->channels(s)) layouts[s].marks.erase(channel);
  }
  BoundFormula::InPlaceOfMean of_system;
  if (context.in_place_of_mean)
    of_system = [firsts, of_ensemble = context.in_place_of_mean](std::size_t s, std::size_t channel,
                                                                 double temperature) {
      return of_ensemble(firsts[s], channel, temperature);
    };
  if (is_named && of_system)
    throw std::invalid_argument(text + " has no mean that an observable could replace");
  formula_ =
      is_named ? energy_
               : std::make_shared<BoundFormula>(text, layouts, context.usual_index, kTemperature, of_system);
  for (std::size_t s = 0; s < systems_.size(); ++s) {
    std::vector<std::size_t> read;
    if (!formula_->channels(s).empty())
      std::ranges::set_union(formula_->channels(s), energy_->channels(s), std::back_inserter(read));
    for (const std::size_t e : systems_[s].members) channels_[e] = read;
  }
  for (const Output& value : formula_->outputs()) {
    std::vector<double>& own = temperatures_.emplace_back(temperatures_in(texts_.at));
    for (const System& system : systems_) {
      if (texts_.at.empty() && (value.ensemble.empty() || value.ensemble == system.name))
        own.insert(own.end(), system.temperatures.begin(), system.temperatures.end());
    }
    std::ranges::sort(own);
    own.erase(std::unique(own.begin(), own.end()), own.end());
  }
}

// Values without an index stand at the numbers of their ensembles.
void WholeFormula::gather_curves() {
  for (std::size_t i = 0; i < formula_->outputs().size(); ++i) {
    Output value = formula_->outputs()[i];
    if (value.index.empty() && value.ensemble.empty())
      throw std::invalid_argument("a peak or a root needs a curve: a formula with an index, or `reweight`");
    if (value.index.empty()) {
      value.x = ensemble_as_number(std::exchange(value.ensemble, ""));
      value.curve.erase(std::max<std::size_t>(1, value.curve.find(kEnsembleIndex)) - 1);
    }
    value.keys = value.curve;
    if (curves_.empty() || curves_.back().first.keys != value.keys) curves_.push_back({value});
    curves_.back().values.push_back(i);
    curves_.back().x.push_back(value.x);
  }
  // A range that holds too few points shows on any values.
  static_cast<void>(over_grid(constants(std::vector<double>(formula_->outputs().size()))));
}

void WholeFormula::name_outputs() {
  std::vector<Output> values = formula_->outputs();
  if (texts_ == CurveTexts()) {
    outputs_ = values;
    return;
  }
  if (!curves_.empty()) values.clear();
  for (const GridCurve& curve : curves_) values.push_back(curve.first);
  const Strings parts =
      !texts_.peak.empty() ? Strings{"position", "height"} : Strings(texts_.root.empty() ? 0 : 1, "root");
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Output& value = values[i];
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const std::string keys = with_key(value.keys, parts[k]);
      outputs_.push_back({.keys = keys,
                          .curve = keys,
                          .index = "",
                          .part = value.part * parts.size() + k,
                          .ensemble = value.ensemble});
    }
    for (const double x : parts.empty() ? temperatures_[i] : std::vector<double>())
      outputs_.push_back({.keys = with_key(value.keys, fmt::format("T={}", x)),
                          .curve = value.keys,
                          .index = kTemperature,
                          .x = x,
                          .part = value.part,
                          .ensemble = value.ensemble});
  }
}

std::vector<bool> WholeFormula::known_to_be_zero() const {
  std::vector<bool> is_zero;
  for (const Output& output : outputs_)
    is_zero.push_back(text_ == kFreeEnergy && std::ranges::any_of(systems_, [&](const System& system) {
                        return output.x == system.temperatures[0] &&
                               (output.ensemble.empty() || output.ensemble == system.name);
                      }));
  return is_zero;
}

Ensemble WholeFormula::runs_for(const BoundFormula& formula, std::size_t system,
                                const std::vector<Ensemble>& ensembles) const {
  Ensemble all{systems_[system].name, {}};
  for (const std::size_t e : systems_[system].members) {
    for (const Series& run : ensembles[e].runs) {
      Series& own = all.runs.emplace_back();
      for (const std::size_t channel : formula.channels(system))
        own.push_back(run.at(std::ranges::lower_bound(channels_[e], channel) - channels_[e].begin()));
    }
  }
  return all;
}

Reweighting WholeFormula::reweighting_of(std::size_t system, const std::vector<Ensemble>& ensembles) const {
  std::vector<Ensemble> rows(systems_.size());
  rows[system] = runs_for(*energy_, system, ensembles);
  std::optional<Reweighting> found;
  const auto solve = [&](const Ensemble& energies, std::size_t /*system*/) {
    std::vector<Ensemble> members;
    auto next = energies.runs.begin();
    for (const std::size_t e : systems_[system].members) {
      for (Series& run : members.emplace_back(ensembles[e]).runs) run = *next++;
    }
    found.emplace(members, systems_[system].temperatures, stop_if_asked_);
    return constants(std::vector{0.0});
  };
  static_cast<void>(energy_->value_on(system, rows, solve));
  return std::move(found).value();
}

Derived WholeFormula::over_temperature(const AtTemperature& value) const {
  std::vector<Derived> results;
  for (std::size_t i = 0; i < temperatures_.size(); ++i) {
    const DerivedCurve curve = [&](double temperature) { return value(i, temperature); };
    if (!texts_.peak.empty()) results.push_back(parts_of(peak(curve, range_.low, range_.high)));
    if (!texts_.root.empty()) results.push_back(root(curve, range_.low, range_.high).position);
    if (std::isnan(range_.low)) std::ranges::transform(temperatures_[i], std::back_inserter(results), curve);
  }
  return stack(results);
}

Derived WholeFormula::over_grid(const Derived& values) const {
  std::vector<Derived> results;
  for (const auto& [first, positions, x] : curves_) {
    const Derived y = values.select(positions);
    results.push_back(texts_.peak.empty() ? root(x, y, range_.low, range_.high, texts_.degree).position
                                          : parts_of(peak(x, y, range_.low, range_.high, texts_.degree)));
  }
  return curves_.empty() ? values : stack(results);
}

std::vector<Ensemble> WholeFormula::with_exchange(std::vector<Ensemble> ensembles) const {
  for (std::size_t s = 0; texts_.exchange && s < systems_.size(); ++s) {
    if (formula_->channels(s).empty()) continue;
    std::vector<Ensemble> members;
    for (const std::size_t e : systems_[s].members) members.push_back(ensembles[e]);
    members = exchanging(members, systems_.size() == 1 ? "replicas" : "replicas of " + systems_[s].name);
    for (std::size_t k = 0; k < members.size(); ++k) ensembles[systems_[s].members[k]] = members[k];
  }
  return ensembles;
}

Derived WholeFormula::on(const std::vector<Ensemble>& given) const {
  if (systems_.empty()) return over_grid(formula_->on(given, stop_if_asked_));
  const std::vector<Ensemble> ensembles = with_exchange(given);
  std::vector<Ensemble> rows(systems_.size());
  std::map<std::size_t, Reweighting> reweightings;
  for (std::size_t s = 0; s < systems_.size(); ++s) {
    if (formula_->channels(s).empty()) continue;
    reweightings.emplace(s, reweighting_of(s, ensembles));
    rows[s] = runs_for(*formula_, s, ensembles);
  }
  BoundFormula::KeptRows kept;
  std::size_t kept_for = 0;
  return over_temperature([&](std::size_t value, double temperature) {
    stop_if_asked_();
    if (std::exchange(kept_for, value) != value) kept.clear();
    if (text_ == kHeatCapacity) return reweightings.at(value).heat_capacity(temperature);
    if (text_ == kFreeEnergy) return reweightings.at(value).free_energy(temperature);
    const auto mean = [&](const Ensemble& averaged, std::size_t system) {
      JoinedRuns joined;
      return reweightings.at(system).means(joined.join(averaged.runs), temperature);
    };
    return formula_->value_on(value, rows, mean, temperature, &kept);
  });
}

std::optional<std::vector<double>> WholeFormula::exact(const std::vector<EnsembleSource>& sources) const {
  if (users_columns(sources) != nullptr) return {};
  if (systems_.empty()) {
    const auto values = formula_->exact([&](std::size_t e, std::size_t channel, int power) {
      return sources[e].generator->moment(channel, power);
    });
    return values ? std::optional(over_grid(constants(*values)).values()) : std::nullopt;
  }
  const auto model = [&](std::size_t system, double temperature) {
    return sources[systems_[system].members[0]].generator->at_temperature(temperature);
  };
  // The truth is that of the model, whether or not `reweight` states its energy rightly.
  const auto thermal = [&](std::size_t system, double temperature) {
    const GeneratorPtr own = model(system, temperature);
    if (!own || !own->lattice() || own->log_partition_functions().size() != 1) return kNoValue;
    if (text_ == kFreeEnergy)
      return model(system, systems_[system].temperatures[0])->log_partition_functions()[0] -
             own->log_partition_functions()[0];
    const auto energy = find_channel(kEnergyChannel, *own);
    if (!energy) return kNoValue;
    return own->variance(*energy).value_or(kNoValue) * std::pow(own->lattice()->sites() / temperature, 2);
  };
  bool is_known = true;
  const Derived found = over_temperature([&](std::size_t value, double temperature) {
    const auto moment = [&](std::size_t system, std::size_t channel, int power) {
      const GeneratorPtr own = model(system, temperature);
      return own ? own->moment(channel, power) : std::nullopt;
    };
    const double own =
        formula_ == energy_
            ? thermal(value, temperature)
            : formula_->exact(moment, temperature).value_or(std::vector(value + 1, kNoValue))[value];
    is_known = is_known && !std::isnan(own);
    return constants({&own, 1});
  });
  return is_known ? std::optional(found.values()) : std::nullopt;
}

}  // namespace calibar
