// The slopes of a step, by finite differences that are checked along the ways in which its inputs really
// move.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <unordered_map>
#include <utility>

#include "calibar/estimators/derived/steps.hpp"
#include "calibar/estimators/numerics/gradient.hpp"

namespace calibar {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

/// Where so much of the inputs' errors cancels, a later step would be differentiated far outside its own
/// error. The value then becomes a term.
constexpr double kMostCancellation = 300;

/// Rounding of less than this share of a slope is left as it is.
constexpr double kHarmlessShare = 1e-6;

/// The slopes of one output.
struct Slopes {
  std::vector<std::size_t> reads = {};
  std::vector<double> slopes = {};
  /// The error that it would have if no two inputs were correlated, and the rounding in that.
  double gross = 0, rounding = 0;
  std::string flaw = {};
  Projections projections = {};
  /// The rounding of the inputs' values, as it reaches this one.
  double rounding_of_value = 0;
  /// Whether the function really changes by its projections, however much has cancelled in that.
  bool is_confirmed = false;

  void add(std::size_t position, const StepOutput& input, double slope) {
    reads.push_back(position);
    slopes.push_back(slope);
    gross = std::hypot(gross, slope * input.scale);
    rounding = std::hypot(rounding, slope * input.rounding);
    rounding_of_value += kEpsilon * std::abs(slope * input.value);
    for (std::size_t k = 0; k < projections.size(); ++k) projections[k] += slope * input.projections[k];
  }
};

double length_of(const Projections& projections) {
  double length = 0;
  for (const double part : projections) length = std::hypot(length, part);
  return length;
}

class Differences {
 public:
  explicit Differences(const DerivationStep& step)
      : step_(step), centre_(step.inputs.values()), point_(centre_) {}

  /// Five-point differences, with steps of this fraction of each input's scale.
  std::vector<Slopes> slopes(double fraction) {
    std::vector<Slopes> all(step_.outputs.size());
    for (std::size_t i = 0; i < centre_.size(); ++i) add_input(i, fraction, all);
    return all;
  }

  /// How each output changes along the inputs' projections, on a move of about this share of their scales.
  std::vector<Projections> secants(double fraction) {
    const double factor = fraction * std::sqrt(real(Projections().size()));
    std::vector<Projections> all(step_.outputs.size());
    for (std::size_t k = 0; k < Projections().size(); ++k) {
      const auto at = [&](double multiple) {
        for (std::size_t i = 0; i < centre_.size(); ++i)
          point_[i] = centre_[i] + multiple * input(i).projections[k];
        return values();
      };
      const std::vector<double> up = at(factor), down = at(-factor);
      for (std::size_t o = 0; o < all.size(); ++o) all[o][k] = (up[o] - down[o]) / (2 * factor);
    }
    point_ = centre_;
    return all;
  }

 private:
  [[nodiscard]] const StepOutput& input(std::size_t i) const { return output_of(step_.inputs.parts()[i]); }

  std::vector<double> values() {
    std::vector<double> found = step_.function(point_);
    if (found.size() != step_.outputs.size())
      throw std::invalid_argument(
          fmt::format("the function gives {} values, and {} for nearly the same input", step_.outputs.size(),
                      found.size()));
    return found;
  }

  void add_input(std::size_t i, double fraction, std::vector<Slopes>& all) {
    const StepOutput& own = input(i);
    const double centre = centre_[i];
    if (std::isnan(centre) || (own.scale == 0 && own.flaw.empty())) return;
    // Any step shows which outputs inherit the flaw of an input.
    const double wanted = own.flaw.empty() ? own.scale * fraction : 1 + std::abs(centre);
    const double distance = (centre + std::max(wanted, 4 * kEpsilon * std::abs(centre))) - centre;
    const auto at = [&](double multiple) {
      point_[i] = centre + multiple * distance;
      return values();
    };
    const std::vector<double> up = at(1), down = at(-1), far_up = at(2), far_down = at(-2);
    point_[i] = centre;
    for (std::size_t o = 0; o < all.size(); ++o) {
      const double value = step_.outputs[o].value;
      Slopes& found = all[o];
      // A function of a few values may come to depend on one of them further away, as a maximum does.
      if (up[o] == value && down[o] == value &&
          (all.size() > 1 || centre_.size() > kMostTerms || !own.flaw.empty()))
        continue;
      const double slope = (8 * (up[o] - down[o]) - (far_up[o] - far_down[o])) / (12 * distance);
      if (found.flaw.empty()) found.flaw = own.flaw;
      if (found.flaw.empty() && !std::isfinite(slope))
        found.flaw = "the function has no finite value right beside the estimate";
      if (!found.flaw.empty()) continue;
      found.add(i, own, slope);
      if (slope != 0) found.rounding = std::hypot(found.rounding, kEpsilon * value / distance * own.scale);
    }
  }

  const DerivationStep& step_;
  std::vector<double> centre_, point_;
};

/// Below the first share of what has cancelled in it, a fluctuation may be the error of the differences, and
/// is taken for none unless it is confirmed. Below the second it always is.
constexpr double kNothingLeft = 1e-8, kSurelyNothingLeft = 3e-11;

/// How far the slopes are from giving this change along the projections.
double miss_of(const Slopes& found, Projections change) {
  for (std::size_t k = 0; k < change.size(); ++k) change[k] -= found.projections[k];
  return found.flaw.empty() ? length_of(change) : HUGE_VAL;
}

/// The chain rule, as far as the nearest terms.
void carry_to_terms(const DerivationStep& step, StepOutput& output) {
  std::unordered_map<const StepOutput*, std::size_t> places;
  for (std::size_t j = 0; j < output.reads.size(); ++j) {
    const StepOutput& input = output_of(step.inputs.parts()[output.reads[j]]);
    const std::vector<StepOutput::Slope> itself = {{&input, 1}};
    for (const auto& [term, slope] : input.is_term ? itself : input.terms) {
      const auto [place, is_new] = places.try_emplace(term, output.terms.size());
      if (is_new) output.terms.push_back({term, 0});
      output.terms[place->second].slope += output.slopes[j] * slope;
    }
  }
}

void adopt(const DerivationStep& step, Slopes found, bool makes_term, StepOutput& output) {
  constexpr double kClearOfRounding = 20;
  output.flaw = found.flaw;
  if (!output.flaw.empty()) return;
  output.reads = std::move(found.reads);
  output.slopes = std::move(found.slopes);
  output.projections = found.projections;
  output.scale = length_of(found.projections);
  output.rounding = found.rounding;
  carry_to_terms(step, output);
  const double noise = std::max({found.rounding, found.rounding_of_value, kSurelyNothingLeft * found.gross});
  const double least =
      std::max(kClearOfRounding * found.rounding,
               found.is_confirmed ? std::min(noise, kNothingLeft * found.gross) : kNothingLeft * found.gross);
  if (output.scale <= least) {
    output.scale = 0;
    for (const auto& [name, series] : output.influence())
      output.scale = std::hypot(output.scale, naive_scale(series));
  }
  // An estimator's own steps would be rounded when they are added to inputs that are far from zero.
  const bool is_far_from_zero = kStepsPerError * found.rounding_of_value > kHarmlessShare * found.gross;
  output.is_term = makes_term || is_far_from_zero || output.terms.size() > kMostTerms ||
                   found.gross > kMostCancellation * output.scale;
  if (output.scale > least) return;
  if (output.scale > 0 && found.rounding > kNothingLeft * found.gross)
    output.flaw =
        "rounding hides how the value changes with the data, as where large terms cancel; subtract a "
        "constant inside each mean";
  output = {.value = output.value, .rounding = noise, .flaw = output.flaw};
}

/// A finite difference, and the secant that checks it. Both lengths are shares of each input's scale.
struct DifferenceRule {
  double step, secant;
  /// Whether an estimator would get the slopes wrong with its own step, so that the value must be a term.
  bool makes_term = false;
  /// Whether slopes that are all zero are believed. A staircase, too, is flat on a short enough step.
  bool accepts_flat = false;
};

/// The usual step is the one that `Statistic` takes.
constexpr double kUsualStep = 1 / kStepsPerError, kShortStep = kUsualStep * kUsualStep, kLongStep = 0.5;

/// Each output takes the first rule whose secant agrees with its slopes.
constexpr DifferenceRule kDifferenceRules[] = {
    {.step = kUsualStep, .secant = 0x1p-5, .accepts_flat = true},  // a smooth function
    {.step = kUsualStep, .secant = 0x1p-10},                       // close to a pole
    {.step = kShortStep, .secant = 0x1p-5, .makes_term = true},    // large terms cancel
    {.step = kShortStep, .secant = 4 * kShortStep},                // very close to a pole
    {.step = kLongStep, .secant = 1, .makes_term = true},          // solved only to a tolerance
};

}  // namespace

void adopt_slopes(DerivationStep& step, const std::vector<std::vector<double>>& slopes) {
  for (std::size_t o = 0; o < step.outputs.size(); ++o) {
    Slopes found{.flaw = step.outputs[o].flaw};
    for (std::size_t i = 0; i < step.inputs.size(); ++i) {
      const StepOutput& input = output_of(step.inputs.parts()[i]);
      if (slopes[o][i] == 0) continue;
      found.add(i, input, slopes[o][i]);
      if (found.flaw.empty()) found.flaw = input.flaw;
    }
    StepOutput& output = step.outputs[o];
    adopt(step, std::move(found), true, output);
    // The coefficients of one curve share the rounding of its data, which so cancels wherever they do.
    if (step.outputs.size() > 1 && output.scale > 0)
      output.rounding = std::min(output.rounding, kSurelyNothingLeft * output.scale);
  }
}

void differentiate(DerivationStep& step) {
  Differences differences(step);
  std::vector<std::size_t> open;
  for (std::size_t o = 0; o < step.outputs.size(); ++o) {
    if (step.outputs[o].flaw.empty()) open.push_back(o);
  }
  std::vector<Slopes> found, on_long_step;
  double last_step = 0;
  // The usual step loses digits to a large offset. The long one is better if that explains their difference.
  const auto is_better_on_long_step = [&](std::size_t o) {
    if (last_step != kUsualStep || !(found[o].rounding > kHarmlessShare * found[o].gross)) return false;
    if (on_long_step.empty()) on_long_step = differences.slopes(kLongStep);
    return on_long_step[o].rounding < found[o].rounding / 2 &&
           miss_of(on_long_step[o], found[o].projections) < 2 * found[o].rounding;
  };
  for (const DifferenceRule& rule : kDifferenceRules) {
    if (open.empty()) return;
    if (std::exchange(last_step, rule.step) != rule.step) found = differences.slopes(rule.step);
    const std::vector<Projections> secants = differences.secants(rule.secant);
    std::erase_if(open, [&](std::size_t o) {
      if (rule.step == kUsualStep) step.outputs[o].flaw = found[o].flaw;
      const bool may_be_stair = found[o].gross == 0 && !rule.accepts_flat;
      constexpr double kTolerance = 0.05;
      const double miss = miss_of(found[o], secants[o]), change = length_of(found[o].projections);
      found[o].is_confirmed = miss < kTolerance * change;
      const bool is_nothing =
          miss <= kNothingLeft * found[o].gross && change <= kNothingLeft * found[o].gross;
      if (may_be_stair || !(found[o].is_confirmed || is_nothing)) return false;
      const bool takes_long = is_better_on_long_step(o);
      adopt(step, std::move((takes_long ? on_long_step : found)[o]), takes_long || rule.makes_term,
            step.outputs[o]);
      return true;
    });
  }
  for (const std::size_t o : open) {
    if (step.outputs[o].flaw.empty())
      step.outputs[o].flaw =
          "the function is too rough to have slopes. If large terms cancel in it, subtract a constant inside "
          "each mean; if it calls a solver, tighten the tolerance";
  }
}

}  // namespace calibar
