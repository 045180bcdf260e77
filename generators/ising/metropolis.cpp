#include "calibar/generators/ising/metropolis.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "calibar/generators/ising/metropolis.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace calibar::ising::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<std::uint64_t, kLimbs>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;

/// A spin flips if two or more neighbours oppose it, if one does and `accept4` allows, or if none does and
/// `accept8` allows. The left neighbour has only just been updated, so it enters last.
HWY_INLINE Vector updated(Vector spin, Vector left, Vector right, Vector above, Vector below, Vector accept4,
                          Vector accept8) {
  const Vector a = hn::Xor(spin, above);
  const Vector b = hn::Xor(spin, below);
  const Vector r = hn::Xor(spin, right);
  const Vector one_of_three = hn::Or(hn::Or(a, b), r);
  const Vector two_of_three = hn::OrAnd(hn::And(a, b), hn::Or(a, b), r);
  const Vector if_left_opposes = hn::Or(one_of_three, accept4);
  const Vector if_left_agrees =
      hn::OrAnd(hn::Or(two_of_three, hn::AndNot(one_of_three, accept8)), one_of_three, accept4);
  return hn::Xor(hn::Xor(spin, if_left_agrees),
                 hn::And(hn::Xor(spin, left), hn::Xor(if_left_agrees, if_left_opposes)));
}

void sweep(Replicas& replicas, MaskSource& source, std::size_t sweeps) {
  const std::size_t size = replicas.size;
  for (; sweeps > 0; --sweeps) {
    for (std::size_t y = 0; y < size; ++y) {
      Word* row = &replicas.spins[y * size];
      const Word* above = &replicas.spins[replicas.previous(y) * size];
      const Word* below = &replicas.spins[replicas.next(y) * size];
      for (std::size_t first = 0; first < size;) {
        const auto [accept4, accept8] = source.take(size - first);
        const std::size_t end = first + accept4.size();
        for (std::size_t limb = 0; limb < kLimbs; limb += hn::Lanes(kTag)) {
          Vector left = hn::Load(kTag, &row[replicas.previous(first)].limbs[limb]);
          Vector spin = hn::Load(kTag, &row[first].limbs[limb]);
          for (std::size_t x = first; x < end; ++x) {
            const Vector right = hn::Load(kTag, &row[x + 1 == size ? 0 : x + 1].limbs[limb]);
            left = updated(spin, left, right, hn::Load(kTag, &above[x].limbs[limb]),
                           hn::Load(kTag, &below[x].limbs[limb]),
                           hn::Load(kTag, &accept4[x - first].limbs[limb]),
                           hn::Load(kTag, &accept8[x - first].limbs[limb]));
            hn::Store(left, kTag, &row[x].limbs[limb]);
            spin = right;
          }
        }
        first = end;
      }
    }
  }
}

}  // namespace calibar::ising::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace calibar::ising {

HWY_EXPORT(sweep);

MaskSource metropolis_masks(double temperature, std::uint64_t seed) {
  return {{std::exp(-4 / temperature), std::exp(-8 / temperature)}, seed};
}

void metropolis_sweeps(Replicas& replicas, MaskSource& masks, std::size_t sweeps) {
  HWY_DYNAMIC_DISPATCH(sweep)(replicas, masks, sweeps);
}

}  // namespace calibar::ising
#endif
