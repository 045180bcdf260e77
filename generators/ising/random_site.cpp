#include "calibar/generators/ising/random_site.hpp"

#include <algorithm>
#include <array>
#include <boost/random/uniform_int_distribution.hpp>
#include <cmath>
#include <complex>
#include <numbers>

#include "calibar/generators/engine.hpp"
#include "calibar/generators/ising/batch.hpp"

namespace calibar::ising {
namespace {

double lowest_mode_of(const std::vector<int>& spins, const std::vector<std::complex<double>>& phases) {
  const std::size_t size = phases.size();
  std::complex<double> along_x;
  std::complex<double> along_y;
  for (std::size_t y = 0; y < size; ++y) {
    for (std::size_t x = 0; x < size; ++x) {
      along_x += phases[x] * static_cast<double>(spins[y * size + x]);
      along_y += phases[y] * static_cast<double>(spins[y * size + x]);
    }
  }
  return (std::norm(along_x) + std::norm(along_y)) / 2 / std::pow(size, 4);
}

double correlation_of(const std::vector<int>& spins, std::size_t size, std::size_t distance) {
  int sum = 0;
  for (std::size_t y = 0; y < size; ++y) {
    for (std::size_t x = 0; x < size; ++x)
      sum += spins[y * size + x] *
             (spins[y * size + (x + distance) % size] + spins[(y + distance) % size * size + x]);
  }
  return sum / static_cast<double>(2 * spins.size());
}

}  // namespace

Run random_site_run(ScalarLattice lattice, const SpinOptions& options, std::size_t length,
                    bool with_lowest_mode, const std::vector<std::size_t>& distances, std::uint64_t seed,
                    const std::function<void()>& stop_if_asked) {
  auto engine = Sfc64::seeded(seed);
  const std::size_t size = options.size;
  const auto sites = static_cast<double>(size * size);
  const boost::random::uniform_int_distribution<std::size_t> any_site(0, size * size - 1);
  const std::array acceptance = {std::exp(-4 / options.temperature), std::exp(-8 / options.temperature)};
  std::vector<std::complex<double>> phases;
  for (std::size_t i = 0; i < size; ++i) {
    phases.push_back(
        std::polar(1.0, 2 * std::numbers::pi * static_cast<double>(i) / static_cast<double>(size)));
  }
  int magnetisation = lattice.magnetisation();
  int energy = lattice.energy();
  Run run(kCorrelation + (distances.empty() ? 0 : std::ranges::max(distances) + 1));
  std::size_t attempts = 0;
  for (std::size_t time = 0; time < length; ++time) {
    for (std::size_t step = 0; step < options.steps; ++step) {
      if (++attempts % kSitesPerReport == 0) stop_if_asked();
      const std::size_t site = any_site(engine);
      const int cost = lattice.flip_cost(site % size, site / size);
      if (cost <= 0 || engine.uniform() < acceptance[cost / 8]) {
        magnetisation += 2 * lattice.flip(site % size, site / size);
        energy += cost;
      }
    }
    run[kMagnetisation].push_back(magnetisation / sites);
    run[kEnergy].push_back(energy / sites);
    for (const std::size_t distance : distances) {
      stop_if_asked();
      run[kCorrelation + distance].push_back(correlation_of(lattice.spins(), size, distance));
    }
    if (!with_lowest_mode) continue;
    stop_if_asked();
    run[kLowestMode].push_back(lowest_mode_of(lattice.spins(), phases));
  }
  return run;
}

}  // namespace calibar::ising
