#include "calibar/estimators/numerics/lag_products.hpp"

#include "calibar/estimators/numerics/clones.hpp"

namespace calibar {
namespace {

CALIBAR_ALSO_FOR_AVX2 Lags four_wide(Values x, std::size_t first_lag) {
  return lag_products_with<Four>(x, first_lag);
}

#ifdef __x86_64__
[[gnu::target("avx512f")]] Lags eight_wide(Values x, std::size_t first_lag) {
  return lag_products_with<Eight>(x, first_lag);
}
#endif

}  // namespace

Lags lag_products(Values x, std::size_t first_lag) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return eight_wide(x, first_lag);
#endif
  return four_wide(x, first_lag);
}

}  // namespace calibar
