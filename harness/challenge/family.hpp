// The processes that a challenge searches, and the steps from one of them to another.
#pragma once

#include <string>
#include <vector>

#include "calibar/estimators/resampling/random.hpp"
#include "calibar/generators/random_process/recipe.hpp"

namespace calibar {

/// The family of `random-process`, or a part of it. Every recipe that it gives lies in it, and has two
/// digits.
class Family {
 public:
  /// The arguments are those of ChallengeOptions. Throws Error for a mistake in them.
  Family(const std::vector<std::string>& shapes, const std::vector<std::string>& views, double max_time);

  [[nodiscard]] Recipe drawn(ResamplingEngine& engine) const;
  /// With some of its numbers moved, or with another part or view.
  [[nodiscard]] Recipe varied(Recipe recipe, ResamplingEngine& engine) const;
  /// The recipes that have one number larger or smaller by this factor, or at an end of its range, and the
  /// recipes that are slower or faster as a whole.
  [[nodiscard]] std::vector<Recipe> next_to(const Recipe& recipe, double factor) const;
  /// The recipes that have another shape in one part, or another view.
  [[nodiscard]] std::vector<Recipe> of_other_kinds(const Recipe& recipe) const;
  /// The recipes that are one step simpler, with the largest steps first.
  [[nodiscard]] std::vector<Recipe> simpler_than(const Recipe& recipe) const;

 private:
  [[nodiscard]] Recipe::Part drawn_part(double longest, ResamplingEngine& engine) const;
  void draw_view(Recipe& recipe, ResamplingEngine& engine) const;
  [[nodiscard]] Recipe confined(Recipe recipe) const;

  std::vector<Recipe::Shape> shapes_;
  std::vector<Recipe::View> views_;
  double max_time_;
};

/// It grows with the parts, with a view, and with the length of the series.
double complexity_of(const Recipe& recipe);

/// What kind of series it is, as a noun phrase.
std::string in_words(const Recipe& recipe);

}  // namespace calibar
