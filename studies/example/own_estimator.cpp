// calibar with one more estimator and one more generator. It takes calibar's own arguments:
//
//   calibar_example check own.toml
#include <calibar/estimators/mean_error.hpp>
#include <calibar/harness/command_line.hpp>
#include <random>

namespace {

/// Sums the autocovariance up to a fixed lag.
calibar::Method truncated_sum(const calibar::Settings& settings) {
  const auto error = [last_lag = settings.integer("lag")](const calibar::Autocovariance& acov) {
    double variance = acov(0);
    for (std::size_t lag = 1; lag <= last_lag; ++lag) variance += 2 * acov(lag);
    return calibar::from_long_run_variance(variance, acov);
  };
  return {.on_series = calibar::linearised(error), .needs_smooth = true};
}

/// The sum of two neighbouring coin flips of -1 or 1.
class CoinPairs final : public calibar::RunByRunGenerator {
 public:
  [[nodiscard]] std::optional<double> moment(std::size_t /*channel*/, int power) const override {
    return power == 1 ? std::optional(0.0) : std::nullopt;
  }
  [[nodiscard]] std::optional<double> mn_sigma2(std::size_t /*channel*/, std::size_t n) const override {
    return 4 - 2 / static_cast<double>(n);
  }

 private:
  [[nodiscard]] calibar::Run run(std::uint64_t seed, std::size_t length) const override {
    std::mt19937_64 engine(seed);
    const auto flip = [&] { return engine() % 2 == 0 ? -1.0 : 1.0; };
    std::vector<double> series(length);
    double last = flip();
    for (double& x : series) {
      const double next = flip();
      x = last + next;
      last = next;
    }
    return calibar::one_channel(std::move(series));
  }
};

}  // namespace

int main(int argc, char** argv) {
  calibar::Catalogue catalogue = calibar::standard_catalogue();
  const calibar::Option lag{.name = "lag",
                            .kind = calibar::OptionKind::integer,
                            .fallback = "10",
                            .help = "The last lag",
                            .least = 0,
                            .most = 1e6};
  catalogue.estimators.push_back(
      {"truncated-sum", "Autocovariances summed to a fixed lag", {lag}, truncated_sum});
  catalogue.generators.push_back(
      {"coin-pairs", "A moving sum of two coin flips", {}, [](const calibar::Settings&) {
         return std::make_shared<CoinPairs>();
       }});
  return calibar::command_line({argv + 1, argv + argc}, catalogue);
}
