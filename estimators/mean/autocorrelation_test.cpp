// The methods for the error of a mean, against other programs and against plain twins.
#include <cmath>
#include <numbers>
#include <numeric>

#include "calibar/estimators/exponential_time.hpp"
#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

double variance_of(const Estimate& answer) { return answer.std_error * answer.std_error; }

}  // namespace

TEST_P(OnReference, SokalMatchesEmceeButFailsWhereItsTauIsNotPositive) {
  const Estimate answer = sokal_error(acov_);
  EXPECT_EQ(answer.details.at("window"), expected("emcee/window"));
  EXPECT_TRUE(close_to(2 * answer.details.at("tau_int"), expected("emcee/tau")));
  ASSERT_EQ(answer.ok(), expected("emcee/tau") > 0);
  if (!answer.ok()) return;
  EXPECT_TRUE(close_to(variance_of(answer), expected("emcee/tau") * expected("mcmc_initseq/gamma0") / n_));
}

TEST_P(OnReference, GammaMatchesPyerrorsAndReportsItsFloor) {
  const Estimate answer = gamma_error(acov_);
  EXPECT_EQ(answer.details.at("window"), expected("pyerrors/window"));
  EXPECT_TRUE(close_to(answer.std_error, expected("pyerrors/dvalue")));
  EXPECT_TRUE(close_to(answer.details.at("std_error_error"), expected("pyerrors/ddvalue")));
  EXPECT_TRUE(close_to(answer.details.at("tau_int"), expected("pyerrors/tau_int")));
  EXPECT_TRUE(close_to(answer.details.at("tau_int_error"), expected("pyerrors/dtau_int")));
  EXPECT_EQ(answer.warnings.size(), GetParam() == "ar1_neg" ? 1 : 0);
}

TEST_P(OnReference, InitialSequencesMatchMcmc) {
  EXPECT_TRUE(close_to(n_ * variance_of(initial_sequence_error(acov_, SequenceVariant::positive)),
                       expected("mcmc_initseq/var_pos")));
  EXPECT_TRUE(close_to(n_ * variance_of(initial_sequence_error(acov_, SequenceVariant::monotone)),
                       expected("mcmc_initseq/var_dec")));
  EXPECT_TRUE(close_to(n_ * variance_of(initial_sequence_error(acov_, SequenceVariant::convex)),
                       expected("mcmc_initseq/var_con")));
}

TEST_P(OnReference, SplitChainMatchesPosterior) {
  EXPECT_TRUE(close_to(split_chain_error(acov_).std_error, expected("posterior/mcse_mean")));
}

TEST_P(OnReference, ArSpectrumAndBatchMeansMatchCoda) {
  const Estimate answer = ar_spectrum_error(acov_);
  EXPECT_EQ(answer.details.at("order"), expected("coda/ar_order"));
  EXPECT_TRUE(close_to(n_ * variance_of(answer), expected("coda/spectrum0_ar")));
  EXPECT_TRUE(close_to(batch_means_error(acov_, {.block = 64}).std_error, expected("coda/batch_se")));
}

TEST_P(OnReference, NeweyWestMatchesSandwich) {
  EXPECT_TRUE(
      close_to(variance_of(newey_west_error(acov_, {.lag = 50})), expected("sandwich/newey_west_var_mean")));
  EXPECT_TRUE(
      close_to(variance_of(newey_west_error(acov_, {.lag = 49})), expected("sandwich/bartlett_bw_var_mean")));
  const double rho = expected("statsmodels/acovf/1") / expected("statsmodels/acovf/0");
  const double alpha = 4 * rho * rho / std::pow((1 - rho) * (1 + rho), 2);
  EXPECT_EQ(newey_west_error(acov_).details.at("window"), std::floor(1.1447 * std::pow(alpha * n_, 1.0 / 3)));
}

TEST_P(OnReference, OverlappingAndLugsailBatchesMatchTheirDefinitions) {
  const double mean = std::accumulate(series_.begin(), series_.end(), 0.0) / n_;
  double squares = 0;
  for (auto first = series_.begin(); series_.end() - first >= 30; ++first)
    squares += std::pow(std::accumulate(first, first + 30, 0.0) / 30 - mean, 2);
  EXPECT_TRUE(close_to(variance_of(batch_means_error(acov_, {BatchVariant::overlapping, 30})),
                       30 * squares / ((n_ - 30) * (n_ - 29))));
  EXPECT_TRUE(close_to(
      variance_of(batch_means_error(acov_, {BatchVariant::lugsail, 64})),
      2 * std::pow(expected("coda/batch_se"), 2) - variance_of(batch_means_error(acov_, {.block = 21}))));
}

TEST_P(OnReference, CosineMatchesDirectSumsOnBothItsPaths) {
  for (const std::size_t count : {7, 256, 300}) {
    double squares = 0;
    for (std::size_t j = 1; j <= count; ++j) {
      double sum = 0;
      for (std::size_t t = 0; t < series_.size(); ++t)
        sum += series_[t] * std::cos(std::numbers::pi * static_cast<double>(j * (2 * t + 1)) / (2 * n_));
      squares += 2 * sum * sum / n_;
    }
    EXPECT_TRUE(
        close_to(variance_of(cosine_error(acov_, {count})), squares / static_cast<double>(count) / n_));
  }
}

TEST(Cosine, TakesItsIntervalsFromStudent) {
  const Estimator estimator = linearised([](const Autocovariance& acov) { return cosine_error(acov, {4}); });
  const Estimate answer = estimate_one(estimator, plain_ar1(0, 100, 1), mean_observable(), {{0.95}});
  EXPECT_TRUE(close_to(answer.intervals.at(0).high - answer.value, 2.7764451052 * answer.std_error));
}

TEST(ExponentialTime, FindsTheSlowerOfTwoModes) {
  std::vector<double> rho(400);
  for (std::size_t lag = 0; lag < rho.size(); ++lag)
    rho[lag] = 0.6 * std::pow(0.3, lag) + 0.4 * std::exp(-static_cast<double>(lag) / 40);
  EXPECT_TRUE(close_to(exponential_time(rho, exponential_window(rho, 1e12).value()), 40));
  EXPECT_FALSE(exponential_window(std::span(rho).first(50), 1e12));
}

}  // namespace calibar::testing
