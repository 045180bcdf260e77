#include <boost/random/linear_congruential.hpp>
#include <boost/random/mersenne_twister.hpp>

#include "calibar/generators/processes.hpp"

namespace calibar {
namespace {

using Randu = boost::random::linear_congruential_engine<std::uint32_t, 65539, 0, 1U << 31>;

template <typename Engine>
std::vector<double> uniform_series(Engine engine, std::size_t length) {
  std::vector<double> series(length);
  for (double& x : series) x = engine() / (Engine::max() + 1.0);
  return series;
}

class EngineOutput final : public RunByRunGenerator {
 public:
  explicit EngineOutput(RawEngine engine) : engine_(engine) {}

  [[nodiscard]] std::optional<double> moment(std::size_t /*channel*/, int power) const override {
    return 1.0 / (power + 1);
  }
  [[nodiscard]] std::optional<double> mean_absolute(std::size_t /*channel*/) const override { return 0.5; }
  [[nodiscard]] std::optional<double> quantile(std::size_t /*channel*/, double p) const override { return p; }
  [[nodiscard]] std::optional<double> mn_sigma2(std::size_t /*channel*/, std::size_t /*n*/) const override {
    return 1.0 / 12;
  }

 private:
  [[nodiscard]] Run run(std::uint64_t seed, std::size_t length) const override {
    const auto low_bits = static_cast<std::uint32_t>(seed);
    if (engine_ == RawEngine::minstd)
      return one_channel(uniform_series(boost::random::minstd_rand0(low_bits), length));
    if (engine_ == RawEngine::randu)
      return one_channel(uniform_series(Randu(low_bits | 1), length));  // even seeds have short periods
    return one_channel(uniform_series(boost::random::mt19937(low_bits), length));
  }

  RawEngine engine_;
};

}  // namespace

GeneratorPtr engine_output(RawEngine engine) { return std::make_shared<EngineOutput>(engine); }

}  // namespace calibar
