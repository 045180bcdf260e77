#include "calibar/estimators/formula/bound_formula.hpp"

#include <cmath>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/estimators/test_support.hpp"

namespace calibar::testing {
namespace {

/// Channel i of ensemble e has the exact mean 10 e + i.
std::vector<std::pair<std::string, double>> written_out(const std::string& text,
                                                        const std::vector<EnsembleLayout>& layouts) {
  const BoundFormula formula(text, layouts);
  const std::vector<double> values = formula
                                         .exact([](std::size_t e, std::size_t channel, int power) {
                                           return std::pow(real(10 * e + channel), power);
                                         })
                                         .value_or(std::vector<double>());
  std::vector<std::pair<std::string, double>> outputs;
  for (const double value : values) outputs.emplace_back(formula.outputs()[outputs.size()].keys, value);
  return outputs;
}

TEST(BoundFormula, KeepsOnlyTheRowsThatDoNotChangeWithItsParameter) {
  const BoundFormula formula("mean(x^2) + mean(x * T) + mean(x)", {{"1", {"x"}}}, "i", "T");
  const std::vector<double> first = {1, 2}, second = {3, 6};
  const std::vector<Ensemble> ensembles = {{"1", {{first}, {second}}}};
  const auto mean = [](const Ensemble& averaged, std::size_t) { return means(averaged); };
  BoundFormula::KeptRows kept;
  for (const double parameter : {2.0, 5.0})
    EXPECT_DOUBLE_EQ(formula.value_on(0, ensembles, mean, parameter, &kept).values()[0],
                     15.5 + 3 * parameter);
  std::erase_if(kept, [](const auto& rows) { return rows.second.empty(); });
  ASSERT_EQ(kept.size(), 1);
  EXPECT_EQ(kept.begin()->second, (std::vector<std::vector<double>>{{1, 4}, {9, 36}}));
}

TEST(BoundFormula, RunsOverIndicesAndEnsembles) {
  using Outputs = std::vector<std::pair<std::string, double>>;
  const std::vector<EnsembleLayout> one = {{"1", {"w", "C10", "C_8", "C[9]", "g[0.5]", "g[0.25]"}}};
  EXPECT_EQ(written_out("mean(C)", one), (Outputs{{"i=8", 2}, {"i=9", 3}, {"i=10", 1}}));
  EXPECT_EQ(written_out("mean(C[t]) - mean(C[t + 1]^2)", one), (Outputs{{"t=8", -7}, {"t=9", 2}}));
  EXPECT_EQ(written_out("mean(C[t + 8]) for t = 1..2", one), (Outputs{{"t=1", 3}, {"t=2", 1}}));
  EXPECT_EQ(written_out("r * mean(g[r])", one), (Outputs{{"r=0.25", 1.25}, {"r=0.5", 2}}));
  EXPECT_EQ(written_out("mean(C[t]) / sum(mean(C[t]) for t = 9..10) for t = 8..8", one),
            (Outputs{{"t=8", 0.5}}));
  EXPECT_EQ(written_out("mean(w); max(1, sum(mean(C[8]), 1e-1))", one),
            (Outputs{{"part=1", 0}, {"part=2", 2.1}}));
  EXPECT_EQ(written_out("sum((s <= t) * mean(C[s]) for s) for t = 8..9", one),
            (Outputs{{"t=8", 2}, {"t=9", 5}}));
  EXPECT_EQ(written_out("mean(D)", {{"1", {"D_0", "D_-1"}}}), (Outputs{{"i=-1", 1}, {"i=0", 0}}));
  const std::vector<EnsembleLayout> two = {{"2.5", {"E", "C0", "C1"}}, {"4", {"E", "C0"}}};
  EXPECT_EQ(written_out("ensemble * mean(C[t])", two),
            (Outputs{{"ensemble=2.5,t=0", 2.5}, {"ensemble=2.5,t=1", 5}, {"ensemble=4,t=0", 44}}));
  EXPECT_EQ(written_out("avg(mean(C[t]) for ensemble)", two), (Outputs{{"t=0", 6}}));
  EXPECT_EQ(written_out("mean(E@4.0) - mean(C[1]@{2.5})", two), (Outputs{{"", 8}}));
  for (const auto& [text, words] : std::vector<std::pair<std::string, std::string>>{
           {"mean(C[7]@4)", "has no C[7]"},
           {"mean(C[t]@2.5) for t = 0..5", "from 0 to 1, and not from 0 to 5"},
           {"mean(C[t]) * mean(C[s])", "one index"},
           {"mean(E@4 * E@2.5)", "two ensembles"},
           {"mean(E@b)", "no ensemble 'b'"},
           {"sum(mean(C))", "what sum(...) runs over"},
           {"mean(C[0:1])", "not with a colon"},
           {"mean(D[t])", "'D' is no vector"},
           {"C[0]", "outside any mean"},
           {"mean(C[0)", "brackets"},
           {"mean(E);", "malformed"}}) {
    const std::string own = text;
    EXPECT_REFUSED(BoundFormula(own, two), words);
  }
}

}  // namespace
}  // namespace calibar::testing
