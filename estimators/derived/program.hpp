// The steps of a derived result, laid out so that they can be done again on other means.
#pragma once

#include <deque>

#include <memory>
#include <vector>

#include "calibar/estimators/derived/steps.hpp"

namespace calibar {

class Program {
 public:
  enum class Reach {
    nearest_terms,      ///< It starts at the nearest terms, and follows only what changes the values.
    all_means,          ///< It does every step from the means on, with every input.
    nearest_solutions,  ///< As `all_means`, but it starts at a solution where it meets one.
  };

  /// With all the means, it throws if a function has changed.
  Program(Derived result, Reach reach);

  /// What the program starts from.
  [[nodiscard]] const std::vector<const StepOutput*>& terms() const { return terms_; }
  /// Whether its first value is its first term.
  [[nodiscard]] bool is_plain() const { return calls_.empty() && terms_.size() == 1; }

  /// The values of the result, if the terms had these. They are valid until the next call.
  Values operator()(Values terms);
  /// The values that the terms do have.
  [[nodiscard]] std::vector<double> own_terms() const;
  [[nodiscard]] const StepOutput& first_value() const { return output_of(result_.parts().at(0)); }

 private:
  /// A position among a step's inputs or outputs, and the slot that holds that number.
  using Wires = std::vector<std::pair<std::size_t, std::size_t>>;

  struct Call {
    const DerivationStep* step;
    std::vector<double> arguments;
    Wires inputs = {}, outputs = {};
  };

  Derived result_;
  std::vector<const StepOutput*> terms_;
  std::vector<std::size_t> term_slots_, result_slots_;
  std::vector<Call> calls_;
  std::vector<double> slots_, values_;
};

/// The first value of a program as an ordinary observable of one ensemble, while the others keep their means.
class OnEnsemble {
 public:
  /// Some term of the program must belong to the ensemble.
  OnEnsemble(const std::shared_ptr<Program>& program, const EnsembleRows& rows);

  [[nodiscard]] const Sample& sample() const { return *sample_; }
  /// The sample measures the value in this unit, so that a double holds its squares.
  [[nodiscard]] double unit() const { return unit_; }
  /// The estimator's answer, checked as any other, and with what is to be said about the burn-in.
  [[nodiscard]] Estimate answer(const Estimator& estimator, const Request& asked) const;

 private:
  /// For a stated number: where the function takes the range of so many errors to either side, if it rises or
  /// falls steadily there.
  [[nodiscard]] std::optional<Interval> image_of(double errors) const;

  std::shared_ptr<Program> program_;
  const EnsembleRows* rows_;
  double unit_;
  std::deque<std::vector<double>> scaled_;
  std::optional<Sample> sample_;
};

}  // namespace calibar
