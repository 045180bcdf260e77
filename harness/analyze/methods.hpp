// The estimators that an analysis was asked for.
#pragma once

#include "calibar/harness/analyze.hpp"
#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/catalogue/common_keys.hpp"

namespace calibar {

struct NamedMethod : BoundEstimator {
  std::string label;
  /// One of `all`, which is left out where it cannot work.
  bool optional = false;

  [[nodiscard]] Request request(const AnalyzeOptions& options, Monitor& monitor) const;
};

std::vector<NamedMethod> methods_for(const AnalyzeOptions& options, const Catalogue& catalogue);

/// Those that can work on the observable `label`. Throws for one that cannot, if it was asked for by name.
std::vector<NamedMethod> methods_on(const std::string& label, bool is_smooth, std::size_t runs,
                                    std::vector<NamedMethod> methods);

}  // namespace calibar
