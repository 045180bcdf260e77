// The options of `analyze`. The command's flags, Python's keywords, `list` and the reference all follow this
// one table.
#pragma once

#include "calibar/harness/loading/data_sets.hpp"

namespace calibar {

/// All that a front can ask for.
struct AnalyzeCall : AnalyzeOptions {
  DataFiles data = {};
  ReadOptions reading = {};
  /// These two become the lattice.
  std::optional<std::size_t> size = {};
  std::optional<double> temperature = {};
};

struct AnalyzeOption : Option {
  /// What the help calls its value. A switch has none.
  std::string value_name;
  /// Whether it says how files are to be read, and so means nothing for arrays.
  bool is_for_files = false;
  std::function<void(AnalyzeCall&, const Settings&, const std::string& key)> set = {};
  /// If it is a spelling of `analysis`: the type that it implies, if any, and the key that it gives a value,
  /// if any. `get` returns that value, or nothing if the option was not given.
  std::string type = {}, key = {};
  std::function<Strings(const AnalyzeCall&)> get = {};

  /// Checks the texts, and sets the option. A switch takes "true" or "false".
  void apply(const Strings& texts, AnalyzeCall& call) const;
};

const std::vector<AnalyzeOption>& analyze_options();

/// Throws for a mistake in the options that shows without the data.
void check_options(const AnalyzeOptions& options, const Catalogue& catalogue);

/// The analysis that `analysis` and its spellings ask for together, if they ask for any.
std::optional<Spec> analysis_asked_for(const AnalyzeOptions& options, const Catalogue& catalogue);

}  // namespace calibar
