// The estimators that calibar ships: their keys, and how those become the library's options.
#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/resampling.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/catalogue/options.hpp"

namespace calibar {
namespace {

using namespace option;  // NOLINT(google-build-using-namespace)

Option automatic(std::string name, std::string help, double least = 1) {
  return integer(std::move(name), "auto", std::move(help), least, kLarge, {"auto"});
}

std::optional<std::size_t> unless_automatic(const Settings& settings, const std::string& key) {
  return settings.text(key) == "auto" ? std::nullopt : std::optional(settings.integer(key));
}

Option resamples() { return integer("resamples", "1000", "Resamples B", 2, 1e7); }

/// A method for the error of a mean, which takes its options as its second argument.
template <typename Options>
Method for_mean(Estimate (*method)(const Autocovariance&, const Options&), const Options& options) {
  return {linearised([=](const Autocovariance& acov) { return method(acov, options); }), true};
}

Method blocking(const Settings& s) {
  if (s.text("block") != "auto" && s.given("rule"))
    throw std::invalid_argument("block and rule exclude each other");
  if (s.given("min_blocks") && s.text("rule") != "min-blocks")
    throw std::invalid_argument("min_blocks is for rule = min-blocks");
  return for_mean(blocking_error,
                  {s.choice<BlockingRule>("rule"), s.integer("min_blocks"), unless_automatic(s, "block")});
}

EstimatorEntry bootstrap_entry(std::string name, std::string summary, BootstrapScheme scheme) {
  std::vector<Option> options = {resamples(),
                                 word("interval", "percentile", "How the resamples become an interval",
                                      {"percentile", "basic", "normal", "bc", "bca", "studentised"})};
  if (scheme != BootstrapScheme::iid) {
    options.push_back(scheme == BootstrapScheme::stationary
                          ? number("block", "auto", "Mean block length 1/p", 1, kLarge, {"auto"})
                          : automatic("block", "Block length"));
    options.push_back(word("block_from", "first-channel", "Whose autocorrelation sets an automatic block",
                           {"first-channel", "observable"}));
  }
  return {std::move(name), std::move(summary), options, [scheme](const Settings& s) -> Method {
            BootstrapOptions chosen{.scheme = scheme,
                                    .resamples = s.integer("resamples"),
                                    .interval = s.choice<BootstrapInterval>("interval")};
            if (s.has("block") && s.text("block") != "auto") chosen.block = s.number("block");
            if (s.has("block") && !chosen.block) chosen.block_from = s.choice<BlockSource>("block_from");
            return {bootstrap(chosen), chosen.interval == BootstrapInterval::studentised ||
                                           chosen.block_from == BlockSource::observable};
          }};
}

Method runs(const Settings& s) {
  const IndependentRunsOptions options{s.choice<RunsInterval>("interval"), s.integer("resamples")};
  return {.on_runs = [options](std::span<const double> estimates, const Request& request) {
    return independent_runs(estimates, request, options);
  }};
}

}  // namespace

std::vector<EstimatorEntry> standard_estimators() {
  return {
      {"naive",
       "The error if the measurements were independent",
       {},
       [](const Settings&) {
         return Method{linearised(naive_error), true};
       }},
      {"independent-runs",
       "The spread of M runs; set M with repeats",
       {word("interval", "sigma", "Normal, Student's t, or Efron's bootstrap over the runs",
             {"sigma", "student", "bootstrap"}),
        resamples()},
       runs},
      {"blocking",
       "Flyvbjerg and Petersen's curve, and a rule that picks from it",
       {word("rule", "derivative", "Which level to take", {"derivative", "lee", "jonsson", "min-blocks"}),
        integer("min_blocks", "100", "The fewest blocks that the rule min-blocks accepts", 2),
        automatic("block", "A fixed block length, in place of a rule")},
       blocking},
      bootstrap_entry("iid-bootstrap", "Efron's bootstrap of single measurements", BootstrapScheme::iid),
      bootstrap_entry("stationary-bootstrap", "Blocks of geometric length, wrapping round",
                      BootstrapScheme::stationary),
      bootstrap_entry("circular-bootstrap", "Blocks of one length, wrapping round",
                      BootstrapScheme::circular),
      bootstrap_entry("moving-bootstrap", "Blocks of one length, inside the series", BootstrapScheme::moving),
  };
}

}  // namespace calibar
