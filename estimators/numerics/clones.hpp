// Compiles a hot loop a second time for AVX2, chosen when the program loads.
#pragma once

// The loops so marked add in a fixed order and without fused multiply-adds, so both give the same bits.
#if defined(__x86_64__) && !defined(__clang__)
#define CALIBAR_ALSO_FOR_AVX2 [[gnu::target_clones("avx2", "default"), gnu::flatten]]
#else
#define CALIBAR_ALSO_FOR_AVX2
#endif

namespace calibar {

/// One register under AVX2, and two without. It may stand for four doubles that are aligned as it is.
using Four [[gnu::vector_size(32), gnu::may_alias]] = double;

}  // namespace calibar
