// This file alone is compiled with fused multiply-adds, which double its speed. A processor without them
// rounds the last digit differently.
#include "calibar/estimators/numerics/lag_products.hpp"

namespace calibar {
namespace {

#ifdef __x86_64__
[[gnu::target("avx2,fma")]] std::vector<double> four_wide(Values x, std::size_t first_lag) {
  return LagProducts<4>::of(x, first_lag);
}

[[gnu::target("avx512f")]] std::vector<double> eight_wide(Values x, std::size_t first_lag) {
  return LagProducts<8>::of(x, first_lag);
}
#endif

}  // namespace

std::vector<double> lag_products(Values x, std::size_t first_lag) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return eight_wide(x, first_lag);
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return four_wide(x, first_lag);
#endif
  return LagProducts<4>::of(x, first_lag);
}

}  // namespace calibar
