// The vector half of masks.hpp: bit-serial comparison of uniform numbers with j / 2^digits.
#include "calibar/generators/ising/masks.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "calibar/generators/ising/compare_digits.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace calibar::ising::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<std::uint64_t, MaskStreams::kCount / 2>;
using Vector = hn::Vec<Tag>;
constexpr Tag kTag;
constexpr std::size_t kLanes = hn::MaxLanes(kTag);

HWY_INLINE Vector rotate_left_24(Vector v) {
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SSE4 || HWY_TARGET == HWY_SSSE3
  // These targets have no rotation, but 24 bits are whole bytes.
  alignas(16) static constexpr std::array<std::uint64_t, 2> kOrder = {0x0403020100070605, 0x0c0b0a09080f0e0d};
  return hn::TableLookupBytes(v, hn::LoadDup128(kTag, kOrder.data()));
#else
  return hn::RotateRight<40>(v);
#endif
}

/// Sfc64 in every lane.
struct VectorEngine {
  Vector a, b, c;

  static HWY_INLINE VectorEngine load(const MaskStreams& streams, std::size_t first) {
    return {hn::Load(kTag, &streams.a[first]), hn::Load(kTag, &streams.b[first]),
            hn::Load(kTag, &streams.c[first])};
  }
  HWY_INLINE void store(MaskStreams& streams, std::size_t first) const {
    hn::Store(a, kTag, &streams.a[first]);
    hn::Store(b, kTag, &streams.b[first]);
    hn::Store(c, kTag, &streams.c[first]);
  }
  HWY_INLINE Vector next(Vector counter) {
    const Vector result = hn::Add(hn::Add(a, counter), b);
    a = hn::Xor(b, hn::ShiftRight<11>(b));
    b = hn::Add(c, hn::ShiftLeft<3>(c));
    c = hn::Add(rotate_left_24(c), result);
    return result;
  }
};

/// From the last digit of q to the first, a fair bit either keeps the mask or replaces it with that digit,
/// which takes its probability from t to (t + digit) / 2. Held as mask XOR digit, a step is one AND with the
/// random word and one XOR with toggles[step + 1], the difference between neighbouring digits.
using Toggles = std::array<Vector, kMaxDigits + 1>;

HWY_INLINE Toggles toggles_of(std::uint32_t numerator, int digits) {
  const std::uint32_t start = numerator >> digits;  // 1 only for q = 1
  const std::uint32_t sequence = (numerator % (1U << digits)) << 1 | start;
  const std::uint32_t changes = sequence ^ (sequence >> 1);
  Toggles toggles;
  for (int i = 0; i <= kMaxDigits; ++i) toggles[i] = hn::Set(kTag, 0 - std::uint64_t{changes >> i & 1});
  return toggles;
}

/// Two engines run side by side, to hide each other's latency.
template <std::size_t kMasks>
void fill_chunks(MaskStreams& streams, int digits, std::span<const std::uint32_t> numerators,
                 std::array<MaskSource::Chunk, 2>& chunks) {
  std::array<Toggles, kMasks> toggles;
  for (std::size_t m = 0; m < kMasks; ++m) toggles[m] = toggles_of(numerators[m], digits);
  constexpr std::size_t kChunkLimbs = MaskSource::kChunk * kLimbs;
  for (std::size_t first = 0; first < MaskStreams::kCount; first += 2 * kLanes) {
    auto low_engine = VectorEngine::load(streams, first);
    auto high_engine = VectorEngine::load(streams, first + kLanes);
    Vector counter = hn::Set(kTag, streams.counter);
    for (std::size_t limb = first; limb < kChunkLimbs; limb += MaskStreams::kCount) {
      std::array<Vector, kMasks> low;
      std::array<Vector, kMasks> high;
      for (std::size_t m = 0; m < kMasks; ++m) low[m] = high[m] = toggles[m][0];
      for (int step = 1; step <= digits; ++step) {
        const Vector low_bits = low_engine.next(counter);
        for (std::size_t m = 0; m < kMasks; ++m)
          low[m] = hn::Xor(hn::And(low[m], low_bits), toggles[m][step]);
        const Vector high_bits = high_engine.next(counter);
        for (std::size_t m = 0; m < kMasks; ++m)
          high[m] = hn::Xor(hn::And(high[m], high_bits), toggles[m][step]);
        counter = hn::Add(counter, hn::Set(kTag, 1));
      }
      for (std::size_t m = 0; m < kMasks; ++m) {
        auto* limbs = reinterpret_cast<std::uint64_t*>(chunks[m].data());
        hn::StoreU(low[m], kTag, limbs + limb);
        hn::StoreU(high[m], kTag, limbs + limb + kLanes);
      }
    }
    low_engine.store(streams, first);
    high_engine.store(streams, first + kLanes);
  }
  streams.counter += digits * (kChunkLimbs / MaskStreams::kCount);
}

void fill(MaskStreams& streams, int digits, std::span<const std::uint32_t> numerators,
          std::array<MaskSource::Chunk, 2>& chunks) {
  (numerators.size() == 1 ? fill_chunks<1> : fill_chunks<2>)(streams, digits, numerators, chunks);
}

}  // namespace calibar::ising::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace calibar::ising {

HWY_EXPORT(fill);

void compare_digits(MaskStreams& streams, int digits, std::span<const std::uint32_t> numerators,
                    std::array<MaskSource::Chunk, 2>& chunks) {
  HWY_DYNAMIC_DISPATCH(fill)(streams, digits, numerators, chunks);
}

}  // namespace calibar::ising
#endif
