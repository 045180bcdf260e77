// The keys by which a figure or an expectation picks cells.
#pragma once

#include <vector>

#include "calibar/harness/results/summary.hpp"
#include "calibar/harness/study/plan.hpp"

namespace calibar {

/// `options`, and the keys generator, estimator, observable, repeats, level, n, and the bounds on a length.
std::vector<Option> with_selection(std::vector<Option> options);

/// Whether the key is absent, or one of its names is the label or the label's part before the colon.
bool picks(const Settings& settings, const std::string& key, const std::string& label);

bool is_selected(const Score& score, const Settings& settings);
std::vector<Score> selected(const std::vector<Score>& scores, const Settings& settings);

/// Works as `selected`, but a name that is a whole label picks only that label. Throws if nothing is picked.
std::vector<Score> some_selected(const std::vector<Score>& scores, const Settings& settings);

/// The keys that pick the cells, as in "estimator = naive, min_n = 100".
std::string selection_text(const Settings& settings);

/// Throws for a name that picks nothing in the plan. `more_estimator_keys` also hold estimators' names.
void check_selection(const Settings& settings, const Plan& plan, const Strings& more_estimator_keys);

}  // namespace calibar
