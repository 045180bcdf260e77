#include "calibar/generators/ising/exact.hpp"

#include <array>
#include <boost/math/differentiation/autodiff.hpp>
#include <cmath>
#include <numbers>

namespace calibar::ising {
namespace {

/// A function of K = 1/T with its first two derivatives.
using Jet = boost::math::differentiation::autodiff_fvar<long double, 2>;

/// The products of 2 cosh(L gamma_l / 2), as a logarithm, and of tanh(L gamma_l / 2), over l of one parity.
struct Products {
  Jet log_cosh{0};
  Jet tanh{1};
};

Products products(const Jet& coupling, std::size_t size, std::size_t parity) {
  const auto side = static_cast<long double>(size);
  const Jet cosh_coth = cosh(2 * coupling) * cosh(2 * coupling) / sinh(2 * coupling);
  Products result;
  for (std::size_t l = parity; l < 2 * size; l += 2) {
    // gamma_0 keeps its sign, which changes at the critical point.
    const Jet gamma = l == 0 ? 2 * coupling + log(sinh(coupling) / cosh(coupling))
                             : acosh(cosh_coth - std::cos(std::numbers::pi_v<long double> *
                                                          static_cast<long double>(l) / side));
    const long double sign = gamma < 0 ? -1 : 1;
    const Jet decay = exp(-sign * side * gamma);
    result.log_cosh += sign * side * gamma / 2 + log(1 + decay);
    result.tanh *= sign * (1 - decay) / (1 + decay);
  }
  return result;
}

Jet kaufman_log_z(const Lattice& lattice) {
  const Jet coupling = boost::math::differentiation::make_fvar<long double, 2>(1.0L / lattice.temperature);
  const long double sites = lattice.sites();
  const Products odd = products(coupling, lattice.size, 1);
  const Products even = products(coupling, lattice.size, 0);
  // Z = (2 sinh 2K)^(N/2) (Z1 + Z2 + Z3 + Z4) / 2, with Z1 taken out of the bracket.
  return sites / 2 * log(2 * sinh(2 * coupling)) + odd.log_cosh +
         log(1 + odd.tanh + exp(even.log_cosh - odd.log_cosh) * (1 + even.tanh)) -
         std::numbers::ln2_v<long double>;
}

}  // namespace

double exact_log_partition_function(const Lattice& lattice) {
  return static_cast<double>(kaufman_log_z(lattice).derivative(0));
}

EnergyMoments exact_energy(const Lattice& lattice) {
  const Jet log_z = kaufman_log_z(lattice);
  const long double sites = lattice.sites();
  return {.mean = static_cast<double>(-log_z.derivative(1) / sites),
          .variance = std::max(0.0, static_cast<double>(log_z.derivative(2) / (sites * sites)))};
}

std::optional<double> critical_magnetisation_moment(std::size_t size, int power) {
  struct Known {
    std::size_t size;
    double chi;                    // <M^2> / N, from the Pfaffian form of the spin correlations
    std::optional<double> binder;  // <M^4> / <M^2>^2, from the transfer matrix
  };
  constexpr std::array<Known, 4> kKnown = {{{4, 12.181742537, 1.148402045},
                                            {8, 41.40234080, 1.160863845},
                                            {16, 139.6268043, {}},
                                            {32, 469.9904377, {}}}};
  for (const Known& known : kKnown) {
    if (known.size != size) continue;
    const double m2 = known.chi / static_cast<double>(size * size);
    if (power == 2) return m2;
    if (power == 4 && known.binder) return *known.binder * m2 * m2;
  }
  return {};
}

}  // namespace calibar::ising
