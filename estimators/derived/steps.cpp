#include "calibar/estimators/derived/steps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "calibar/estimators/burn_in/burn_in.hpp"
#include "calibar/estimators/recommended/binned_series.hpp"
#include "calibar/estimators/resampling/random.hpp"

namespace calibar {
namespace {

std::string lengths_text(const EnsembleRows& rows) {
  return rows.run_lengths.size() == 1 ? fmt::format("{} rows", rows.run_lengths[0])
                                      : fmt::format("runs of {} rows", fmt::join(rows.run_lengths, ", "));
}

Derived all_outputs_of(const std::shared_ptr<DerivationStep>& step) {
  std::vector<Derived::Value> parts;
  for (StepOutput& output : step->outputs) {
    output.step = step.get();
    parts.push_back({step, parts.size()});
  }
  return Derived(std::move(parts));
}

Projections projections_of(const std::string& ensemble, Values series, double mean) {
  std::uint64_t seed = 0;
  for (const unsigned char c : ensemble) seed = ResamplingEngine(seed + c)();
  ResamplingEngine engine(seed);
  Projections projections{};
  for (std::size_t first = 0; first < series.size(); first += projections.size()) {
    for (std::size_t k = 0; k < projections.size() && first + k < series.size(); ++k) {
      // Weights of unequal size keep discrete values from cancelling exactly.
      const double weight = static_cast<double>(static_cast<std::int64_t>(engine())) * 0x1p-63;
      projections[k] += (weight + std::copysign(0.5, weight)) * (series[first + k] - mean);
    }
  }
  for (double& part : projections) part /= real(series.size());
  return projections;
}

/// A step holds its inputs. Those that go with it wait their turn here, as a long chain of steps that each
/// freed the next would overflow the stack.
void free_in_turn(const DerivationStep* step) {
  thread_local std::vector<const DerivationStep*>* waiting = nullptr;
  if (waiting != nullptr) return waiting->push_back(step);
  std::vector steps{step};
  waiting = &steps;
  while (!steps.empty()) {
    const std::unique_ptr<const DerivationStep> last(steps.back());
    steps.pop_back();
  }
  waiting = nullptr;
}

/// A function with its values, but without its slopes.
std::shared_ptr<DerivationStep> evaluated_step(DerivedFunction function, const Derived& arguments,
                                               std::size_t most_values = SIZE_MAX) {
  const auto require_few = [&](std::size_t count, const char* verb) {
    if (count > most_values)
      throw std::invalid_argument(
          fmt::format("the function {} {} values, and the limit is {}", verb, count, most_values));
  };
  require_few(arguments.size(), "takes");
  std::shared_ptr<DerivationStep> step =
      shared_step({{}, ensembles_of(arguments), arguments, std::move(function)});
  for (const Derived::Value& input : arguments.parts()) {
    step->depth = std::max(step->depth, input.step->depth + 1);
    step->is_beyond_reach |= input.step->is_beyond_reach;
    // The points of a curve say the same with other numbers, so only the first input's word of a kind is
    // kept, unless a later one is graver.
    if (input.step->warnings.empty()) continue;
    const Warnings said = step->warnings;
    std::ranges::copy_if(
        input.step->warnings, std::back_inserter(step->warnings), [&](const Warning& warning) {
          return std::ranges::none_of(said, [&](const Warning& earlier) {
            return earlier.kind == warning.kind && (earlier.withholds || !warning.withholds) &&
                   (warning.kind != WarningKind::other || earlier == warning);
          });
        });
  }
  if (step->depth > kDeepestDerivation)
    throw std::invalid_argument(
        fmt::format("functions are nested deeper than the limit of {}", kDeepestDerivation));
  const std::vector<double> values = step->function(arguments.values());
  require_few(values.size(), "gives");
  StepOutput lacking{
      .step = step.get(), .value = kNoValue, .flaw = "the function has no finite value at the means"};
  for (const Derived::Value& input : arguments.parts()) {
    if (const StepOutput& own = output_of(input); own.status_of_flaw != Status::failed)
      std::tie(lacking.flaw, lacking.status_of_flaw) = std::tie(own.flaw, own.status_of_flaw);
  }
  for (const double value : values)
    step->outputs.push_back(std::isfinite(value) ? StepOutput{step.get(), value} : lacking);
  if (!step->is_repeatable())
    throw std::invalid_argument("the function gives other values each time, so it has no slope");
  return step;
}

}  // namespace

std::shared_ptr<DerivationStep> shared_step(DerivationStep step) {
  return {new DerivationStep(std::move(step)), free_in_turn};
}

void require_same_rows(const EnsembleRows& one, const EnsembleRows& other) {
  if (one.is_stated != other.is_stated)
    throw std::invalid_argument(
        fmt::format("'{}' is the name of both an ensemble and a stated number", one.name));
  if (one.stated_value != other.stated_value || one.stated_error != other.stated_error)
    throw std::invalid_argument(
        fmt::format("'{}' is the name of two stated numbers, {} +- {} and {} +- {}; give each its own name",
                    one.name, one.stated_value, one.stated_error, other.stated_value, other.stated_error));
  if (one.run_starts.size() == other.run_starts.size() && one.run_starts != other.run_starts)
    throw std::invalid_argument(
        fmt::format("the ensemble '{}' has lost {} rows as burn-in in one result, and {} in another. It "
                    "needs one cut, so "
                    "take all its means at once, or skip the same number of rows in each",
                    one.name, fmt::join(one.run_starts, ", "), fmt::join(other.run_starts, ", ")));
  if (one.run_lengths != other.run_lengths)
    throw std::invalid_argument(
        fmt::format("the ensemble '{}' has {} in one result, and {} in another. Results of one name share "
                    "their rows, so give an independent ensemble another name",
                    one.name, lengths_text(one), lengths_text(other)));
}

std::shared_ptr<const EnsembleRows> rows_of(const Ensemble& ensemble) {
  const auto refuse = [&](const std::string& what) {
    throw std::invalid_argument(fmt::format("the ensemble '{}' {}", ensemble.name, what));
  };
  if (ensemble.name.empty()) throw std::invalid_argument("an ensemble needs a name");
  if (ensemble.runs.empty() || ensemble.runs[0].empty()) refuse("has no series");
  const auto rows = std::make_shared<EnsembleRows>(EnsembleRows{ensemble.name, {}, {}, ensemble.burn_in});
  for (std::size_t r = 0; r < ensemble.runs.size(); ++r) {
    const Series& run = ensemble.runs[r];
    if (run.size() != ensemble.runs[0].size())
      refuse(fmt::format("has {} components in run 1, and {} in run {}", ensemble.runs[0].size(), run.size(),
                         r + 1));
    if (run[0].empty()) refuse(fmt::format("has no row in run {}", r + 1));
    if (std::ranges::any_of(run, [&](Values x) { return x.size() != run[0].size(); }))
      refuse(fmt::format("has components of unequal length in run {}", r + 1));
    rows->run_lengths.push_back(run[0].size());
  }
  if (rows->length() < 2) refuse("has one row, which has no spread");
  rows->run_starts =
      ensemble.burn_in ? ensemble.burn_in->starts : std::vector<std::size_t>(ensemble.runs.size());
  return rows;
}

void require_numbers(const Ensemble& ensemble, bool may_be_infinite) {
  const double greatest = may_be_infinite ? HUGE_VAL : std::numeric_limits<double>::max();
  for (std::size_t r = 0; r < ensemble.runs.size(); ++r) {
    for (std::size_t channel = 0; channel < ensemble.runs[r].size(); ++channel) {
      const Values x = ensemble.runs[r][channel];
      const auto bad =
          std::ranges::find_if(x, [=](double value) { return !(value > -HUGE_VAL && value <= greatest); });
      if (bad == x.end()) continue;
      const std::size_t dropped = ensemble.burn_in ? ensemble.burn_in->starts.at(r) : 0;
      throw std::invalid_argument(
          fmt::format("the ensemble '{}' has {} in row {} of component {} of run {}, all counted from 1",
                      ensemble.name, *bad, dropped + (bad - x.begin()) + 1, channel + 1, r + 1));
    }
  }
}

double naive_scale(Values series) {
  return moments_of(series).deviation / std::sqrt(real(series.size() - 1));
}

const Influence& StepOutput::series() const {
  if (!stored.empty()) return stored;
  // The terms behind this one come first, from the rows upwards, as recursion could overflow the stack.
  std::vector lacking{this};
  std::unordered_set<const StepOutput*> seen;
  for (std::size_t next = 0; next < lacking.size(); ++next) {
    for (const Slope& term : lacking[next]->terms) {
      if (term.of->stored.empty() && seen.insert(term.of).second) lacking.push_back(term.of);
    }
  }
  std::ranges::sort(lacking, {}, [](const StepOutput* term) { return term->step->depth; });
  for (const StepOutput* term : lacking) term->stored = term->influence();
  return stored;
}

double StepOutput::offset() const { return step->is_mean() && !step->on_resample ? 0 : value; }

Influence StepOutput::influence() const {
  Influence sum;
  for (const auto& [term, slope] : step->is_mean() ? std::vector<Slope>{{this, 1}} : terms) {
    const double centre = term->value - term->offset();
    for (const auto& [name, own] : term->series()) {
      std::vector<double>& total = sum[name];
      total.resize(own.size());
      for (std::size_t t = 0; t < own.size(); ++t) total[t] += slope * (own[t] - centre);
    }
  }
  return sum;
}

bool DerivationStep::is_repeatable() const {
  // A sum may be taken in another order the next time.
  constexpr double kRepeatTolerance = 1e-13;
  return std::ranges::equal(function(inputs.values()), outputs, [](double again, const StepOutput& output) {
    return std::isnan(output.value) ? !std::isfinite(again)
                                    : std::abs(again - output.value) <=
                                          std::max(kRepeatTolerance * std::abs(again), output.rounding);
  });
}

EnsembleList ensembles_of(const Derived& result) {
  EnsembleList found;
  std::unordered_map<std::string_view, const EnsembleRows*> by_name;
  const DerivationStep* last = nullptr;
  for (const Derived::Value& value : result.parts()) {
    if (std::exchange(last, value.step.get()) == value.step.get()) continue;
    for (const auto& rows : value.step->ensembles) {
      const auto [known, is_new] = by_name.try_emplace(rows->name, rows.get());
      if (is_new) found.push_back(rows);
      if (known->second != rows.get()) require_same_rows(*known->second, *rows);
    }
  }
  return found;
}

std::vector<double> Derived::values() const {
  std::vector<double> values;
  for (const Value& part : parts_) values.push_back(output_of(part).value);
  return values;
}

Derived Derived::select(std::span<const std::size_t> indices) const {
  std::vector<Value> chosen;
  for (const std::size_t index : indices) chosen.push_back(parts_.at(index));
  return Derived(std::move(chosen));
}

Derived mean_on(std::shared_ptr<const EnsembleRows> rows, std::vector<double> series) {
  const auto step = std::make_shared<DerivationStep>();
  StepOutput& mean = step->outputs.emplace_back();
  mean.value = mean_of(series);
  mean.scale =
      std::ranges::adjacent_find(series, std::not_equal_to()) == series.end() ? 0 : naive_scale(series);
  if (mean.scale > 0) mean.projections = projections_of(rows->name, series, mean.value);
  mean.is_term = true;
  mean.rests_on_constant_series = mean.scale == 0;
  mean.stored[rows->name] = std::move(series);
  step->ensembles = {std::move(rows)};
  return all_outputs_of(step);
}

Derived means(const Ensemble& ensemble) {
  const auto rows = rows_of(ensemble);
  require_numbers(ensemble);
  std::vector<Derived> each;
  for (std::size_t channel = 0; channel < ensemble.runs[0].size(); ++channel) {
    std::vector<double> joined;
    joined.reserve(rows->length());
    for (const Series& run : ensemble.runs)
      joined.insert(joined.end(), run[channel].begin(), run[channel].end());
    each.push_back(mean_on(rows, std::move(joined)));
  }
  return stack(each);
}

Derived constants(Values values) {
  const auto step = std::make_shared<DerivationStep>();
  for (const double value : values) step->outputs.push_back({.value = value});
  return all_outputs_of(step);
}

Derived stated(double value, double std_error, const std::string& name) {
  return stated(value, std_error, name, {}, {});
}

Derived stated(double value, double std_error, const std::string& name, const Warnings& warnings,
               const Details& details) {
  if (name.empty() || !std::isfinite(value) || !(std_error > 0) || !std::isfinite(std_error))
    throw std::invalid_argument("a stated number needs a finite value, a positive error and a name");
  // The rows stand about zero, so that a tiny error is not lost in the value.
  const Derived error = mean_on(
      std::make_shared<EnsembleRows>(EnsembleRows{name, {2}, {0}, nullptr, true, value, std_error, details}),
      {std_error, -std_error});
  return solved({[value](Values x) { return std::vector{value + x[0]}; }, {{1}}, warnings}, error);
}

Derived stack(std::span<const Derived> results) {
  std::vector<Derived::Value> parts;
  for (const Derived& result : results)
    parts.insert(parts.end(), result.parts().begin(), result.parts().end());
  Derived whole(std::move(parts));
  ensembles_of(whole);
  return whole;
}

Derived derive(DerivedFunction function, const Derived& arguments) {
  return derive(std::move(function), arguments, {});
}

Derived derive(DerivedFunction function, const Derived& arguments, const Warnings& warnings) {
  const auto step = evaluated_step(std::move(function), arguments, kMostDerivedValues);
  for (const Warning& warning : warnings) {
    if (std::ranges::count(step->warnings, warning) == 0) step->warnings.push_back(warning);
  }
  differentiate(*step);
  const bool any_constant_series = std::ranges::any_of(arguments.parts(), [](const Derived::Value& input) {
    return output_of(input).rests_on_constant_series;
  });
  for (StepOutput& output : step->outputs) output.rests_on_constant_series = any_constant_series;
  return all_outputs_of(step);
}

Derived solved(Solution solution, const Derived& arguments) {
  const auto step = evaluated_step(std::move(solution.solve), arguments);
  adopt_slopes(*step, solution.slopes);
  step->is_solved = true;
  step->warnings.insert(step->warnings.end(), solution.warnings.begin(), solution.warnings.end());
  if (!std::isnan(solution.p_value)) step->p_value = solution.p_value;
  step->details = std::move(solution.details);
  return all_outputs_of(step);
}

Derived weighted_sum_of(const Derived& values, const std::vector<double>& weights, Warnings warnings) {
  const auto sum = [weights](Values y) {
    return std::vector{std::inner_product(y.begin(), y.end(), weights.begin(), 0.0)};
  };
  return solved({sum, {weights}, std::move(warnings)}, values);
}

Derived solved(RowSolution solution) {
  const auto step =
      std::make_shared<DerivationStep>(DerivationStep{.ensembles = std::move(solution.ensembles),
                                                      .warnings = std::move(solution.warnings),
                                                      .is_beyond_reach = solution.is_beyond_reach,
                                                      .on_resample = std::move(solution.on_resample)});
  for (std::size_t i = 0; i < solution.values.size(); ++i) {
    StepOutput& output = step->outputs.emplace_back(StepOutput{.value = solution.values[i],
                                                               .rounding = solution.rounding,
                                                               .is_term = true,
                                                               .stored = std::move(solution.influences[i])});
    for (const auto& [name, series] : output.stored) {
      output.scale = std::hypot(output.scale, naive_scale(series));
      std::ranges::transform(output.projections, projections_of(name, series, 0), output.projections.begin(),
                             std::plus());
    }
    if (output.scale > solution.rounding) continue;
    output.scale = 0;
    output.projections = {};
    output.rests_on_constant_series = true;
  }
  if (!step->on_resample)
    step->on_resample = [&outputs = step->outputs](RowWeights& weights) {
      std::vector<double> values;
      for (const StepOutput& output : outputs) {
        double& value = values.emplace_back(output.value);
        for (const auto& [name, series] : output.stored) {
          if (const auto own = weights.of.find(name); own != weights.of.end())
            value += std::inner_product(series.begin(), series.end(), own->second.begin(), 0.0) /
                     real(series.size());
        }
      }
      return values;
    };
  return all_outputs_of(step);
}

Derived without_values(const Derived& arguments, std::size_t count, const Estimate& why) {
  const auto step = evaluated_step([count](Values) { return std::vector(count, kNoValue); }, arguments);
  for (StepOutput& output : step->outputs)
    std::tie(output.flaw, output.status_of_flaw) = std::pair(why.reason, why.status);
  step->details = why.details;
  step->warnings.insert(step->warnings.end(), why.warnings.begin(), why.warnings.end());
  return all_outputs_of(step);
}

Derived derive_each(const std::function<double(Values)>& function, std::span<const Derived> arguments) {
  std::size_t size = 1;
  for (const Derived& argument : arguments) {
    if (size != 1 && argument.size() != 1 && argument.size() != size)
      throw std::invalid_argument(
          fmt::format("one argument has {} values, and another {}", size, argument.size()));
    if (argument.size() != 1) size = argument.size();
  }
  const auto shared = std::make_shared<const std::function<double(Values)>>(function);
  std::vector<Derived> each;
  for (std::size_t i = 0; i < size; ++i) {
    std::vector<Derived::Value> own;
    for (const Derived& argument : arguments) own.push_back(argument.parts()[argument.size() == 1 ? 0 : i]);
    each.push_back(derive([shared](Values x) { return std::vector{(*shared)(x)}; }, Derived(std::move(own))));
  }
  return stack(each);
}

}  // namespace calibar
