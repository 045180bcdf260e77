// Standard normal deviates: bit for bit those of Boost's ziggurat (Marsaglia & Tsang 2000), but sooner.
//
// The density is covered by layers of equal area, and a random word picks a layer, a sign and a point along
// that layer. In 97% of all draws the point lies under the layer above, and is taken at once. That is told
// here from the word alone, so that the processor learns early of a branch that it has guessed wrongly.
#pragma once

#include <array>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <cstdint>
#include <utility>

#include "calibar/generators/engine.hpp"

namespace calibar {

class Ziggurat {
 public:
  Ziggurat() : layers_(layers().data()) {}

  double operator()(Sfc64& engine) const {
    for (;;) {
      const std::uint64_t word = engine();
      const Layer& layer = layers_[word % kSignedLayers];
      // Boost clears this one bit of the 56 that are left.
      const double x =
          static_cast<double>(static_cast<std::int64_t>(word >> 8 & ~std::uint64_t{8})) * layer.step;
      if (__builtin_expect_with_probability(word < layer.inner_words, true, 0.97)) return x;
      Sfc64 ahead = engine;
      const Wedge place = layer.place_of(x, ahead.uniform());
      if (__builtin_expect_with_probability(place == Wedge::unclear, true, 0.03)) {
        Rewound rewound{word, engine};
        const double deviate = boost::random::normal_distribution<double>()(rewound);
        engine = rewound.engine;
        return deviate;
      }
      engine = ahead;
      if (place == Wedge::under) return x;
    }
  }

 private:
  static constexpr std::size_t kSignedLayers = 256;

  enum class Wedge { under, over, unclear };

  struct alignas(64) Layer {
    /// The signed distance between neighbouring points. Words below the second number are taken at once.
    double step;
    std::uint64_t inner_words;
    /// The layer's width, and that of the one above it, both squared. The second is infinite for the lowest
    /// layer, which holds the tail.
    double outer_square, inner_square;
    /// Its height, over the density at its bottom.
    double rise;

    /// Whether a point at this share of the layer's height lies under the density. In units of the layer's
    /// bottom the density is exp(d), and Taylor's series mostly settles it.
    [[nodiscard]] Wedge place_of(double x, double height) const {
      constexpr double kWedgeMargin = 1e-9;
      const double d = (outer_square - x * x) / 2, q = d * d;
      const double gap = height * rise - (d + q * (1.0 / 2 + d * (1.0 / 6)));
      // As d stays below 1, the rest of the series is less than a tenth of its fourth power.
      const bool is_clear = std::abs(gap) > 0.1 * q * q + kWedgeMargin &&
                            x * x > inner_square + kWedgeMargin && height < 1 - kWedgeMargin;
      return !is_clear ? Wedge::unclear : gap < 0 ? Wedge::under : Wedge::over;
    }
  };

  /// An engine that has been given back its last word.
  struct Rewound {
    using result_type = Sfc64::result_type;
    static constexpr result_type min() { return Sfc64::min(); }
    static constexpr result_type max() { return Sfc64::max(); }
    result_type operator()() { return std::exchange(is_rewound, false) ? word : engine(); }

    result_type word;
    Sfc64 engine;
    bool is_rewound = true;
  };

  static const std::array<Layer, kSignedLayers>& layers();

  const Layer* layers_;
};

}  // namespace calibar
