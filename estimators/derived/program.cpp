#include "calibar/estimators/derived/program.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <unordered_map>

#include "calibar/estimators/burn_in/burn_in.hpp"
#include "calibar/estimators/numerics/distributions.hpp"

namespace calibar {
namespace {

/// It is 1 unless the value fluctuates by very little or very much.
double unit_for(const StepOutput& value) {
  constexpr int kLargestSafeExponent = 200;
  const int exponent = std::isnormal(value.scale) ? std::ilogb(value.scale) : 0;
  return std::abs(exponent) > kLargestSafeExponent ? std::ldexp(1, exponent) : 1;
}

}  // namespace

Program::Program(Derived result, Reach reach) : result_(std::move(result)) {
  std::unordered_map<const StepOutput*, std::size_t> slot_of;
  std::unordered_map<const DerivationStep*, std::size_t> call_of;
  std::vector<const StepOutput*> found;
  const auto slot_for = [&](const StepOutput& output) {
    const auto [place, is_new] = slot_of.try_emplace(&output, found.size());
    if (is_new) found.push_back(&output);
    return place->second;
  };
  for (const Derived::Value& value : result_.parts()) result_slots_.push_back(slot_for(output_of(value)));
  const bool whole = reach != Reach::nearest_terms;
  for (std::size_t slot = 0; slot < found.size(); ++slot) {
    const StepOutput& output = *found[slot];
    const DerivationStep& step = *output.step;
    slots_.push_back(output.value);
    if (whole ? step.is_mean() || (step.is_solved && reach == Reach::nearest_solutions) : output.is_term) {
      terms_.push_back(&output);
      term_slots_.push_back(slot);
    } else if (step.function) {
      const auto [place, is_new] = call_of.try_emplace(&step, calls_.size());
      if (is_new && whole && !step.is_repeatable())
        throw std::invalid_argument(
            "a function no longer gives what it gave when the result was derived, so something that it "
            "reads has changed since. Give it its own copy of that");
      if (is_new) calls_.push_back({&step, step.inputs.values()});
      Call& call = calls_[place->second];
      call.outputs.emplace_back(&output - step.outputs.data(), slot);
      const auto wire = [&](std::size_t i) {
        call.inputs.emplace_back(i, slot_for(output_of(step.inputs.parts()[i])));
      };
      if (!whole) std::ranges::for_each(output.reads, wire);
      for (std::size_t i = 0; whole && is_new && i < step.inputs.size(); ++i) wire(i);
    }
  }
  std::ranges::stable_sort(calls_, {}, [](const Call& call) { return call.step->depth; });
}

Values Program::operator()(Values terms) {
  for (std::size_t i = 0; i < terms.size(); ++i) slots_[term_slots_[i]] = terms[i];
  for (Call& call : calls_) {
    for (const auto& [input, slot] : call.inputs) call.arguments[input] = slots_[slot];
    const std::vector<double> outputs = call.step->function(call.arguments);
    const bool fits = outputs.size() == call.step->outputs.size();
    for (const auto& [output, slot] : call.outputs) slots_[slot] = fits ? outputs[output] : kNoValue;
  }
  values_.clear();
  for (const std::size_t slot : result_slots_) values_.push_back(slots_[slot]);
  return values_;
}

std::vector<double> Program::own_terms() const {
  std::vector<double> values;
  for (const StepOutput* term : terms_) values.push_back(term->value);
  return values;
}

OnEnsemble::OnEnsemble(const std::shared_ptr<Program>& program, const EnsembleRows& rows)
    : program_(program), rows_(&rows), unit_(unit_for(program->first_value())) {
  Series series;
  std::vector<std::size_t> moving;
  std::vector<double> units;
  for (std::size_t i = 0; i < program->terms().size(); ++i) {
    const Influence& own = program->terms()[i]->series();
    if (!own.contains(rows.name)) continue;
    series.emplace_back(own.at(rows.name));
    moving.push_back(i);
    if (units.emplace_back(unit_for(*program->terms()[i])) == 1) continue;
    for (double& value : scaled_.emplace_back(own.at(rows.name))) value /= units.back();
    series.back() = scaled_.back();
  }
  Observable observable{.channels = std::vector<std::size_t>(series.size()),
                        .name = program->is_plain() ? "mean" : "derived"};
  std::iota(observable.channels.begin(), observable.channels.end(), 0);
  observable.bind = [program, moving, units, unit = unit_](Terms& terms) {
    FunctionOfMeans form;
    std::vector<double> centres;
    for (std::size_t channel = 0; channel < moving.size(); ++channel) {
      form.terms.push_back(terms.powers(channel, 1).front());
      centres.push_back(program->terms()[moving[channel]]->offset() + terms.centre(channel) * units[channel]);
    }
    if (program->is_plain())
      return FunctionOfMeans{form.terms, [](Values d) { return d[0]; }, centres[0] / unit};
    form.function = [program, moving, centres, units, unit, point = program->own_terms()](Values d) mutable {
      for (std::size_t channel = 0; channel < moving.size(); ++channel)
        point[moving[channel]] = centres[channel] + d[channel] * units[channel];
      return (*program)(point)[0] / unit;
    };
    return form;
  };
  sample_.emplace(std::move(series), std::span(&observable, 1), rows.run_lengths, rows.run_starts);
}

std::optional<Interval> OnEnsemble::image_of(double errors) const {
  constexpr int kPointsPerSide = 4;
  std::vector<double> values;
  for (int k = -kPointsPerSide; k <= kPointsPerSide; ++k) {
    std::vector<double> point = program_->own_terms();
    for (std::size_t i = 0; i < point.size(); ++i) {
      const Influence& own = program_->terms()[i]->series();
      if (const auto rows = own.find(rows_->name); rows != own.end())
        point[i] += errors * k / kPointsPerSide * (rows->second[0] - rows->second[1]) / 2;
    }
    if (!std::isfinite(values.emplace_back((*program_)(point)[0]))) return {};
  }
  if (values.front() > values.back()) std::ranges::reverse(values);
  if (std::ranges::adjacent_find(values, std::greater_equal()) != values.end()) return {};
  return Interval{values.front(), values.back()};
}

Estimate OnEnsemble::answer(const Estimator& estimator, const Request& asked) const {
  Request request = asked;
  if (request.target_error) *request.target_error /= unit_;
  if (request.tested_value) *request.tested_value /= unit_;
  if (rows_->is_stated) {
    const Statistic& statistic = sample_->statistics().front();
    Estimate answer =
        finished({.std_error = naive_scale(statistic.linearised().deviations())}, statistic.point(), request);
    if (request.target_error) answer.enough = answer.std_error <= *request.target_error;
    if (answer.enough == true) answer.length_needed = 0;
    answer = scaled_by(std::move(answer), unit_);
    for (std::size_t i = 0; answer.ok() && !program_->is_plain() && i < answer.intervals.size(); ++i)
      answer.intervals[i] =
          image_of(normal_quantile((1 + request.levels[i]) / 2)).value_or(answer.intervals[i]);
    return answer;
  }
  Estimate answer = finished(with_target(estimator)(*sample_, request).at(0),
                             {.value = sample_->statistics().front().point().value}, request);
  if (rows_->burn_in) rows_->burn_in->add_to(answer);
  return scaled_by(std::move(answer), unit_);
}

}  // namespace calibar
