#include "calibar/generators/ising/batch.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include "calibar/generators/engine.hpp"
#include "calibar/generators/ising/metropolis.hpp"
#include "calibar/generators/ising/random_site.hpp"
#include "calibar/generators/ising/wolff.hpp"
#include "calibar/generators/spin_start.hpp"

namespace calibar::ising {
namespace {

enum Stream : std::uint64_t { kStart, kWolff, kMetropolis, kRandomSite };

bool wants(const RunRequest& request, Channel channel) {
  return std::ranges::count(request.channels, channel) > 0;
}

/// The distances at which the correlation function is asked for.
std::vector<std::size_t> distances_in(const RunRequest& request) {
  std::vector<std::size_t> distances;
  for (const std::size_t channel : request.channels) {
    if (channel >= kCorrelation) distances.push_back(channel - kCorrelation);
  }
  return distances;
}

/// One channel of all requested runs. Counts are exact in half the memory of a double.
template <typename Value>
class Store {
 public:
  Store(const RunRequest& request, bool wanted)
      : length_(wanted ? request.length : 0), values_(length_ * request.count) {}

  [[nodiscard]] bool wanted() const { return length_ > 0; }

  void put(std::size_t time, std::size_t first_run, std::span<const Value> values) {
    for (std::size_t i = 0; i < values.size(); ++i) values_[(first_run + i) * length_ + time] = values[i];
  }

  /// offset + scale * value / divisor, with one rounding.
  [[nodiscard]] std::vector<double> series(std::size_t run, double offset, double scale,
                                           double divisor) const {
    std::vector<double> series(length_);
    for (std::size_t t = 0; t < length_; ++t)
      series[t] = (offset + scale * values_[run * length_ + t]) / divisor;
    return series;
  }

 private:
  std::size_t length_;
  std::vector<Value> values_;
};

class Simulation {
 public:
  Simulation(const SpinOptions& options, const RunRequest& request)
      : options_(options),
        request_(request),
        down_(request, options.update != SpinUpdate::random_site),
        broken_(request, down_.wanted() && wants(request, kEnergy)),
        mode_(request, down_.wanted() && wants(request, kLowestMode)),
        distances_(distances_in(request)) {
    for (std::size_t i = 0; i < distances_.size(); ++i) unlike_.emplace_back(request, down_.wanted());
    const std::size_t first = request.first / kBatchSize;
    const std::size_t end = (request.first + request.count + kBatchSize - 1) / kBatchSize;
    // A cluster flip costs about as much as a sweep.
    const std::size_t steps = down_.wanted() ? request.length * options.steps : 0;
    total_steps_ = static_cast<double>((end - first) * (equilibration_flips(options) + steps));
    for (std::size_t batch = first; batch < end; ++batch) simulate_batch(batch);
  }

  [[nodiscard]] Run run(std::size_t index) const {
    if (options_.update == SpinUpdate::random_site) {
      const std::size_t batch = index / kBatchSize;
      const ScalarLattice start(starts_[batch - request_.first / kBatchSize], index % kBatchSize);
      return random_site_run(start, options_, request_.length, wants(request_, kLowestMode), distances_,
                             substream(seed_of(batch, kRandomSite), index), request_.stop_if_asked);
    }
    const auto sites = static_cast<double>(options_.size * options_.size);
    const std::size_t i = index - request_.first;
    Run run(kCorrelation);
    run[kMagnetisation] = down_.series(i, sites, -2, sites);
    run[kEnergy] = broken_.series(i, -2 * sites, 2, sites);
    run[kLowestMode] = mode_.series(i, 0, 1, 1);
    for (std::size_t j = 0; j < distances_.size(); ++j) {
      run.resize(std::max(run.size(), kCorrelation + distances_[j] + 1));
      run[kCorrelation + distances_[j]] = unlike_[j].series(i, sites, -1, sites);
    }
    return run;
  }

 private:
  [[nodiscard]] std::uint64_t seed_of(std::size_t batch, Stream stream) const {
    return substream(substream(request_.seed, batch), stream);
  }

  void simulate_batch(std::size_t batch) {
    auto replicas = options_.start == SpinStart::ordered
                        ? Replicas(options_.size)
                        : Replicas::disordered(options_.size, seed_of(batch, kStart));
    Wolff wolff(options_.temperature, seed_of(batch, kWolff));
    const auto flip_cluster = [&] { wolff.flip(replicas); };
    repeat(equilibration_flips(options_), flip_cluster);
    if (options_.update == SpinUpdate::random_site) {
      starts_.push_back(std::move(replicas));
      return;
    }
    const auto update_and_measure = [&](const auto& step) {
      for (std::size_t time = 0; time < request_.length; ++time) {
        repeat(options_.steps, step);
        measure(replicas, batch, time);
      }
    };
    if (options_.update == SpinUpdate::wolff) return update_and_measure(flip_cluster);
    MaskSource masks = metropolis_masks(options_.temperature, seed_of(batch, kMetropolis));
    request_.with_help({.work = [&] { update_and_measure([&] { metropolis_sweeps(replicas, masks, 1); }); },
                        .help = [&] { masks.help(); },
                        .dismiss = [&] { masks.dismiss_help(); }});
  }

  void repeat(std::size_t steps, const auto& step) {
    const std::size_t steps_per_report = kSitesPerReport / (options_.size * options_.size) + 1;
    for (; steps > 0; --steps) {
      step();
      if (++steps_done_ % steps_per_report == 0)
        request_.progress(static_cast<double>(steps_done_) / total_steps_);
    }
  }

  void measure(const Replicas& replicas, std::size_t batch, std::size_t time) {
    const std::size_t first = std::max(request_.first, batch * kBatchSize);
    const std::size_t count = std::min(request_.first + request_.count, (batch + 1) * kBatchSize) - first;
    const auto keep = [&](auto& store, const auto& values) {
      store.put(time, first - request_.first, std::span(values).subspan(first % kBatchSize, count));
    };
    keep(down_, down_spins(replicas));
    if (broken_.wanted()) keep(broken_, broken_bonds(replicas));
    if (mode_.wanted()) keep(mode_, lowest_mode(replicas));
    for (std::size_t j = 0; j < distances_.size(); ++j)
      keep(unlike_[j], broken_bonds(replicas, distances_[j]));
  }

  SpinOptions options_;
  RunRequest request_;
  Store<std::uint32_t> down_;
  Store<std::uint32_t> broken_;
  Store<double> mode_;
  std::vector<std::size_t> distances_;
  std::vector<Store<std::uint32_t>> unlike_;
  std::vector<Replicas> starts_;
  double total_steps_ = 0;
  std::size_t steps_done_ = 0;
};

}  // namespace

Batch simulate(const SpinOptions& options, const RunRequest& request) {
  static_assert(kBatchSize <= kReplicas);
  return [simulation = std::make_shared<const Simulation>(options, request)](std::size_t index) {
    return simulation->run(index);
  };
}

double simulation_bytes(const SpinOptions& options, const RunRequest& request) {
  const auto lattices =
      static_cast<double>(options.size * options.size * (sizeof(Word) + sizeof(Wolff::Site)));
  // A random-site batch keeps its starts, and a request for joined runs may reach into further batches.
  const std::size_t batches = request.count / kBatchSize + 2;
  if (options.update == SpinUpdate::random_site) return lattices * static_cast<double>(batches);
  const double each = 4 + (wants(request, kEnergy) ? 4 : 0) + (wants(request, kLowestMode) ? 8 : 0) +
                      4 * static_cast<double>(distances_in(request).size());
  const double drafts = 2 * MaskSource::kMostDrafts * sizeof(Draft);  // with their positions
  return lattices + drafts + each * static_cast<double>(request.count) * static_cast<double>(request.length);
}

}  // namespace calibar::ising
