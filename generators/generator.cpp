#include "calibar/generators/generator.hpp"

#include "calibar/generators/engine.hpp"

namespace calibar {

std::optional<double> Generator::variance(std::size_t channel) const {
  const auto mean = moment(channel, 1);
  const auto mean_square = moment(channel, 2);
  return mean && mean_square ? std::optional(*mean_square - *mean * *mean) : std::nullopt;
}

Batch RunByRunGenerator::generate(const RunRequest& request) const {
  return [this, seed = request.seed, length = request.length](std::size_t index) {
    return run(substream(seed, index), length);
  };
}

}  // namespace calibar
