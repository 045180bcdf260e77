// The quantities that a claim can put bounds on, and how a finding about each is worded.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/harness/results/evidence.hpp"

namespace calibar {

/// What a cell's quantities may depend on, besides its own scores.
struct Context {
  const std::vector<Score>& all;
  /// The study's runs, for a summary that does not say how many its references have.
  double runs;
};

struct Scored {
  /// The value of the key `score`.
  const char* name;
  /// Its formula, for the column `condition`.
  const char* meaning;
  /// A sentence reads "`subject` is 3(1)`unit` below `against`". The last two may be empty.
  const char* subject;
  std::string_view unit, against;
  /// Nothing where the quantity does not apply to the cell; NaN where it should exist and does not.
  std::optional<Reading> (*read)(const Score&, const Context&);
};

std::span<const Scored> scored_quantities();

/// What was measured and what the claim allows. `versus` names the estimator whose value was taken off, if
/// any.
std::string finding(const Scored& scored, const Reading& reading, Bounds bounds, const std::string& versus);

}  // namespace calibar
