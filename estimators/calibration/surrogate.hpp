// A process that resembles a user's series, and whose truth is known.
//
// A hidden Gaussian process picks one of the user's own rows at each step, by the rank of that row. The
// surrogate therefore has exactly the user's distribution, and the truth of any observable is its value on
// the user's series. The hidden process is an autoregression fitted to the normal scores of the ranks,
// sometimes with a slow mode added.
#pragma once

#include <cstdint>
#include <vector>

#include "calibar/estimators/resampling/random.hpp"
#include "calibar/estimators/whitened/low_frequencies.hpp"

namespace calibar {

class Surrogate {
 public:
  struct Draw {
    /// The rows of the user's series that make up this draw.
    std::vector<std::size_t> rows;
    /// n Var(mean) of the hidden process, which differs from draw to draw as the fit is uncertain.
    double slowness = 0;
  };

  /// Rows are ranked by `driver`, which must not be constant.
  explicit Surrogate(Values driver);

  /// Independent runs of these lengths, end to end, from a fit that is drawn first. Safe from several
  /// threads.
  [[nodiscard]] Draw draw(const std::vector<std::size_t>& lengths, std::uint64_t seed) const;

 private:
  /// All ranks are found before any is looked up, so that the cache misses of the lookups overlap.
  [[nodiscard]] std::vector<std::size_t> ranks_at(Values hidden) const;
  [[nodiscard]] std::vector<double> draw_partials(ResamplingEngine& engine) const;

  std::vector<std::size_t> rows_by_rank_;
  /// The normal scores, by rank. Ties share their middle rank.
  std::vector<double> scores_;
  std::vector<double> partials_;
  /// With floors in units of the scores' variance. The first is no mode at all.
  std::vector<SlowMode> modes_;
  std::vector<double> mode_weights_;
};

}  // namespace calibar
