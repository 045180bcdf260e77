#include "calibar/generators/generator.hpp"

#include "calibar/generators/engine.hpp"

namespace calibar {

Batch RunByRunGenerator::generate(const RunRequest& request) const {
  return [this, seed = request.seed, length = request.length](std::size_t index) {
    return run(substream(seed, index), length);
  };
}

}  // namespace calibar
