#include "calibar/generators/ising/wolff.hpp"

#include <algorithm>
#include <boost/random/uniform_int_distribution.hpp>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "calibar/generators/ising/wolff.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace calibar::ising::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::CappedTag<std::uint64_t, kLimbs> kLimbTag;

/// Spreads the clusters into one row from its neighbours, then along it both ways. Says if any grew.
HWY_INLINE bool flood_row(Wolff::Site* row, const Wolff::Site* above, const Wolff::Site* below,
                          std::size_t size, std::size_t limb) {
  const auto load = [limb](const Word& word) HWY_ATTR { return hn::Load(kLimbTag, &word.limbs[limb]); };
  auto grown = hn::Zero(kLimbTag);
  auto carry = hn::And(load(row[size - 1].reached), load(row[size - 1].right));
  for (std::size_t x = 0; x < size; ++x) {
    const auto before = load(row[x].reached);
    auto reached = hn::OrAnd(before, load(above[x].reached), load(above[x].below));
    reached = hn::Or(hn::OrAnd(reached, load(below[x].reached), load(row[x].below)), carry);
    hn::Store(reached, kLimbTag, &row[x].reached.limbs[limb]);
    grown = hn::Or(grown, hn::Xor(reached, before));
    carry = hn::And(reached, load(row[x].right));
  }
  carry = load(row[0].reached);
  for (std::size_t x = size; x-- > 0;) {
    const auto before = load(row[x].reached);
    carry = hn::OrAnd(before, carry, load(row[x].right));
    hn::Store(carry, kLimbTag, &row[x].reached.limbs[limb]);
    grown = hn::Or(grown, hn::Xor(carry, before));
  }
  return !hn::AllTrue(kLimbTag, hn::Eq(grown, hn::Zero(kLimbTag)));
}

/// Goes down and up the lattice until no cluster grows, skipping rows around which nothing has changed.
void flood(const Replicas& replicas, Wolff::Site* sites) {
  const std::size_t size = replicas.size;
  std::vector<char> unsettled(size);
  for (std::size_t limb = 0; limb < kLimbs; limb += hn::Lanes(kLimbTag)) {
    std::ranges::fill(unsettled, 1);
    for (bool downwards = true; std::ranges::count(unsettled, 1) > 0; downwards = !downwards) {
      for (std::size_t i = 0; i < size; ++i) {
        const std::size_t y = downwards ? i : size - 1 - i;
        if (unsettled[y] == 0) continue;
        unsettled[y] = 0;
        const std::size_t above = replicas.previous(y);
        const std::size_t below = replicas.next(y);
        if (flood_row(sites + y * size, sites + above * size, sites + below * size, size, limb)) {
          unsettled[above] = unsettled[y] = unsettled[below] = 1;
        }
      }
    }
  }
}

}  // namespace calibar::ising::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace calibar::ising {

HWY_EXPORT(flood);

Wolff::Wolff(double temperature, std::uint64_t seed)
    : bond_masks_({-std::expm1(-2 / temperature)}, substream(seed, 0)),
      engine_(Sfc64::seeded(substream(seed, 1))) {}

void Wolff::flip(Replicas& replicas) {
  const std::size_t size = replicas.size;
  auto& spins = replicas.spins;
  const auto open_bond = [this](const Word& spin, const Word& neighbour) {
    const Word mask = bond_masks_.take(1)[0][0];
    return mask ^ (mask & (spin ^ neighbour));
  };
  sites_.resize(spins.size());
  for (std::size_t y = 0; y < size; ++y) {
    for (std::size_t x = 0; x < size; ++x) {
      const std::size_t i = y * size + x;
      sites_[i].right = open_bond(spins[i], spins[y * size + replicas.next(x)]);
      sites_[i].below = open_bond(spins[i], spins[replicas.next(y) * size + x]);
      sites_[i].reached = {};
    }
  }
  const boost::random::uniform_int_distribution<std::size_t> any_site(0, spins.size() - 1);
  for (std::size_t replica = 0; replica < kReplicas; ++replica)
    sites_[any_site(engine_)].reached.set(replica);
  HWY_DYNAMIC_DISPATCH(flood)(replicas, sites_.data());
  for (std::size_t i = 0; i < spins.size(); ++i) spins[i] = spins[i] ^ sites_[i].reached;
}

}  // namespace calibar::ising
#endif
