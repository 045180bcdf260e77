// The vector half of masks.hpp: bit-serial comparison of uniform numbers with j / 2^digits, and overwriting.
#include <algorithm>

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
#if HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_SSE4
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

/// A mask is held in two vectors. From the last digit of q to the first, a fair bit either keeps the mask or
/// replaces it with that digit, which takes its probability from t to (t + digit) / 2. The branch repeats
/// with the digits, so it is always predicted.
HWY_INLINE void take_digit(Vector (&mask)[2], bool digit, Vector low_bits, Vector high_bits) {
  if (digit) {
    mask[0] = hn::Or(mask[0], low_bits);
    mask[1] = hn::Or(mask[1], high_bits);
  } else {
    mask[0] = hn::And(mask[0], low_bits);
    mask[1] = hn::And(mask[1], high_bits);
  }
}

/// Two engines run side by side, to hide each other's latency. `body` gets the index of the first of its
/// limbs, and a function that draws the next two vectors.
HWY_INLINE void for_each_pair(MaskStreams& streams, std::size_t limbs, std::size_t draws_each,
                              const auto& body) {
  for (std::size_t first = streams.first; first < streams.end; first += 2 * kLanes) {
    auto low_engine = VectorEngine::load(streams, first);
    auto high_engine = VectorEngine::load(streams, first + kLanes);
    Vector counter = hn::Set(kTag, streams.counter);
    const auto draw = [&](Vector& low, Vector& high) HWY_ATTR {
      low = low_engine.next(counter);
      high = high_engine.next(counter);
      counter = hn::Add(counter, hn::Set(kTag, 1));
    };
    for (std::size_t limb = first; limb < limbs; limb += MaskStreams::kCount) body(limb, draw);
    low_engine.store(streams, first);
    high_engine.store(streams, first + kLanes);
  }
  streams.counter += draws_each * (limbs / MaskStreams::kCount);
}

HWY_INLINE std::uint64_t* limbs_of(Chunk& chunk) { return reinterpret_cast<std::uint64_t*>(chunk.data()); }

template <std::size_t kMasks, int kDigits>
void fill_chunks(MaskStreams& streams, std::span<const std::uint32_t> numerators,
                 std::array<Chunk, 2>& chunks) {
  std::array<std::uint32_t, kMasks> bits{};
  std::copy_n(numerators.begin(), kMasks, bits.begin());
  for_each_pair(streams, kChunk * kLimbs, kDigits, [&](std::size_t limb, const auto& draw) HWY_ATTR {
    // On Arm, a class that holds vectors cannot make them in its implicit constructor.
    Vector masks[kMasks][2];
    for (std::size_t m = 0; m < kMasks; ++m)
      masks[m][0] = masks[m][1] =
          hn::Set(kTag, 0 - std::uint64_t{bits[m] >> kDigits});  // all set only for q = 1
#pragma GCC unroll 12
    for (int digit = 0; digit < kDigits; ++digit) {
      Vector low;
      Vector high;
      draw(low, high);
      for (std::size_t m = 0; m < kMasks; ++m) take_digit(masks[m], (bits[m] >> digit & 1) != 0, low, high);
    }
    for (std::size_t m = 0; m < kMasks; ++m) {
      hn::StoreU(masks[m][0], kTag, limbs_of(chunks[m]) + limb);
      hn::StoreU(masks[m][1], kTag, limbs_of(chunks[m]) + limb + kLanes);
    }
  });
}

template <int kDigits = kMaxDigits>
void fill_with(MaskStreams& streams, int digits, std::span<const std::uint32_t> numerators,
               std::array<Chunk, 2>& chunks) {
  if constexpr (kDigits > 0) {
    if (digits < kDigits) return fill_with<kDigits - 1>(streams, digits, numerators, chunks);
  }
  (numerators.size() == 1 ? fill_chunks<1, kDigits> : fill_chunks<2, kDigits>)(streams, numerators, chunks);
}

void fill(MaskStreams& streams, int digits, std::span<const std::uint32_t> numerators,
          std::array<Chunk, 2>& chunks) {
  fill_with(streams, digits, numerators, chunks);
}

void draw_bytes(MaskStreams& streams, std::span<std::byte> bytes) {
  for_each_pair(streams, bytes.size() / 8, 1, [&](std::size_t limb, const auto& draw) HWY_ATTR {
    Vector low;
    Vector high;
    draw(low, high);
    // Vector stores may alias anything.
    hn::StoreU(low, kTag, reinterpret_cast<std::uint64_t*>(bytes.data()) + limb);
    hn::StoreU(high, kTag, reinterpret_cast<std::uint64_t*>(bytes.data()) + limb + kLanes);
  });
}

void overwrite(std::span<const std::uint16_t> positions, bool value, Chunk& chunk) {
  std::uint64_t* limbs = limbs_of(chunk);
  const auto scatter = [&](const auto& write) HWY_ATTR {
#pragma GCC unroll 4
    for (const std::uint64_t position : positions)
      write(limbs[position >> 6 & (kChunk * kLimbs - 1)], std::uint64_t{1} << (position % 64));
  };
  if (value) {
    scatter([](std::uint64_t& limb, std::uint64_t bit) { limb |= bit; });
  } else {
    scatter([](std::uint64_t& limb, std::uint64_t bit) { limb &= ~bit; });
  }
}

/// Half of the streams fill a cache line, which two threads should not share.
std::size_t smallest_group() { return std::max(2 * kLanes, MaskStreams::kCount / 2); }

}  // namespace calibar::ising::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace calibar::ising {

HWY_EXPORT(fill);
HWY_EXPORT(overwrite);
HWY_EXPORT(draw_bytes);
HWY_EXPORT(smallest_group);

std::size_t streams_at_once() { return HWY_DYNAMIC_DISPATCH(smallest_group)(); }

void random_bytes(MaskStreams& streams, std::span<std::byte> bytes) {
  HWY_DYNAMIC_DISPATCH(draw_bytes)(streams, bytes);
}

void overwrite_bits(std::span<const std::uint16_t> positions, bool value, Chunk& chunk) {
  HWY_DYNAMIC_DISPATCH(overwrite)(positions, value, chunk);
}

void compare_digits(MaskStreams& streams, int digits, std::span<const std::uint32_t> numerators,
                    std::array<Chunk, 2>& chunks) {
  HWY_DYNAMIC_DISPATCH(fill)(streams, digits, numerators, chunks);
}

}  // namespace calibar::ising
#endif
