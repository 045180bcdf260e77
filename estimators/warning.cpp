#include "calibar/estimators/warning.hpp"

#include <algorithm>
#include <array>

namespace calibar {
namespace {

constexpr std::array<std::string_view, kWarningKinds> kWarningNames = {"other",
                                                                       "adjusted",
                                                                       "short_series",
                                                                       "heavy_tail",
                                                                       "curvature",
                                                                       "long_burn_in",
                                                                       "drift",
                                                                       "runs_disagree",
                                                                       "stuck",
                                                                       "anticorrelated",
                                                                       "interleaved",
                                                                       "running_average",
                                                                       "repeated",
                                                                       "dependent_runs",
                                                                       "uneven_weights",
                                                                       "poor_overlap",
                                                                       "inconsistent_states",
                                                                       "poor_fit",
                                                                       "coarse_grid",
                                                                       "not_established",
                                                                       "singular_covariance",
                                                                       "rounding",
                                                                       "wrapped",
                                                                       "irregular_rows",
                                                                       "calibration",
                                                                       "no_error_bar"};

}  // namespace

std::string_view to_string(WarningKind kind) { return kWarningNames.at(static_cast<std::size_t>(kind)); }

WarningKind warning_kind_called(std::string_view name) {
  const auto* const found = std::ranges::find(kWarningNames, name);
  return found == kWarningNames.end() ? WarningKind::other
                                      : static_cast<WarningKind>(found - kWarningNames.begin());
}

std::uint32_t kinds_among(const Warnings& warnings) {
  std::uint32_t bits = 0;
  for (const Warning& warning : warnings) bits |= 1U << static_cast<unsigned>(warning.kind);
  return bits;
}

}  // namespace calibar
