// The estimators that calibar ships: their keys, and how those become the library's options.
#include "calibar/estimators/accumulator/as_estimator.hpp"
#include "calibar/estimators/fit/for_studies.hpp"
#include "calibar/estimators/mean_error.hpp"
#include "calibar/estimators/recommended.hpp"
#include "calibar/estimators/resampling.hpp"
#include "calibar/harness/adapters/external.hpp"
#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/specs/options.hpp"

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

Option bootstrap_interval() {
  return word("interval", "percentile", "How the resamples become an interval",
              {"percentile", "basic", "normal", "bc", "bca", "studentised"});
}

std::vector<Option> binning_options(Option more) {
  return {integer("bins", "20", "The number of equal bins", 2),
          automatic("block", "A fixed bin length, in place of bins"), std::move(more)};
}

Binning binning_of(const Settings& s) {
  if (s.given("bins") && s.text("block") != "auto")
    throw std::invalid_argument("block and bins exclude each other");
  return {s.integer("bins"), unless_automatic(s, "block")};
}

EstimatorEntry without_options(std::string name, std::string summary,
                               Estimate (*method)(const Autocovariance&)) {
  return {std::move(name), std::move(summary), {}, [method](const Settings&) {
            return Method{linearised(method), true};
          }};
}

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

/// For a method that is a bootstrap with these options, or contains one.
Method resampling(Method method, const BootstrapOptions& options) {
  method.extra_bytes = [options](std::size_t observables, std::size_t terms) {
    return bootstrap_bytes(options, observables, terms);
  };
  return method;
}

EstimatorEntry bootstrap_entry(std::string name, std::string summary, BootstrapScheme scheme) {
  std::vector<Option> options = {resamples(), bootstrap_interval()};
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
            Method method{bootstrap(chosen), chosen.interval == BootstrapInterval::studentised ||
                                                 chosen.block_from == BlockSource::observable};
            method.on_derived = for_derived(chosen);
            return resampling(method, chosen);
          }};
}

Method runs(const Settings& s) {
  const IndependentRunsOptions options{s.choice<RunsInterval>("interval"), s.integer("resamples")};
  const Method method{.on_runs = [options](std::span<const double> estimates, const Request& request) {
    return independent_runs(estimates, request, options);
  }};
  return options.interval == RunsInterval::bootstrap
             ? resampling(method, {BootstrapScheme::iid, options.resamples})
             : method;
}

Method thinned(const Settings& s) {
  const ThinnedOptions options{s.integer("resamples"), s.choice<BootstrapInterval>("interval")};
  return resampling(
      {thinned_bootstrap(options), options.interval == BootstrapInterval::studentised},
      {.scheme = BootstrapScheme::iid, .resamples = options.resamples, .interval = options.interval});
}

EstimatorEntry replicated_batch_means_entry() {
  return {
      "replicated-batch-means",
      "The batches of all runs, about their common mean",
      {flag("lugsail", "true", "Twice the variance from these batches, less that from batches of a third"),
       automatic("block", "Batch length; auto is the square root of the length of a run")},
      [](const Settings& s) {
        return Method{
            replicated_batch_means({s.choice<bool>("lugsail") ? BatchVariant::lugsail : BatchVariant::plain,
                                    unless_automatic(s, "block")}),
            true};
      }};
}

}  // namespace

std::vector<EstimatorEntry> standard_estimators() {
  return {
      {"recommended",
       "The error averaged over all spectra that fit the slow fluctuations; use it when in doubt",
       {},
       [](const Settings&) { return Method{.on_series = recommended(), .on_derived = for_derived()}; }},
      {"whitened-cosine",
       "A few whitened cosines with Student's t",
       {},
       [](const Settings&) {
         return Method{whitened_cosine(), true};
       }},
      {"accumulator",
       "What `recommended` gives inside a running simulation, from bins alone",
       {},
       [](const Settings&) {
         return Method{accumulating(), true};
       }},
      without_options("naive", "The error if the measurements were independent", naive_error),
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
      {"jackknife", "The observable with each bin left out in turn",
       binning_options(flag("bias_correction", "false", "Subtract the estimated bias")),
       [](const Settings& s) {
         const JackknifeOptions options{binning_of(s), s.choice<bool>("bias_correction")};
         return Method{.on_series = jackknife(options), .on_derived = for_derived(options)};
       }},
      {"propagation", "The binned errors of the means, propagated to first order",
       binning_options(flag("covariance", "true", "Include the covariance of the means")),
       [](const Settings& s) {
         return Method{propagation({binning_of(s), s.choice<bool>("covariance")}), true};
       }},
      {"batch-means",
       "The spread of the means of batches",
       {word("variant", "plain", "The kind of batches", {"plain", "overlapping", "lugsail"}),
        automatic("block", "Batch length; auto is the square root of n"),
        word("points", "correlated",
             "Whether a fit's points are taken as independent, as is usual and often wrong",
             {"correlated", "independent"})},
       [](const Settings& s) {
         Method method =
             for_mean(batch_means_error, {s.choice<BatchVariant>("variant"), unless_automatic(s, "block")});
         if (s.choice<bool>("points"))
           method.on_derived = with_independent_points(for_derived(method.on_series));
         return method;
       }},
      replicated_batch_means_entry(),
      {"sokal",
       "tau_int summed to a self-consistent window",
       {number("c", "5", "The window, in units of 2 tau_int", 0.1, 1000)},
       [](const Settings& s) { return for_mean(sokal_error, {s.number("c")}); }},
      {"gamma",
       "Wolff's Gamma method",
       {number("s", "2", "Assumed ratio of the slowest time to tau_int", 0.1, 1000)},
       [](const Settings& s) { return for_mean(gamma_error, {s.number("s")}); }},
      {"initial-sequence",
       "Geyer's sums of pairs of autocovariances",
       {word("variant", "monotone", "The shape imposed on the pairs", {"positive", "monotone", "convex"})},
       [](const Settings& s) {
         return for_mean(initial_sequence_error, s.choice<SequenceVariant>("variant"));
       }},
      without_options("split-chain", "Stan's effective sample size, from the two halves of the series",
                      split_chain_error),
      without_options("ar-spectrum", "The spectrum at zero of a fitted autoregression", ar_spectrum_error),
      {"newey-west",
       "Autocovariances under Bartlett's window",
       {automatic("lag", "The last lag with any weight", 0)},
       [](const Settings& s) { return for_mean(newey_west_error, {unless_automatic(s, "lag")}); }},
      {"cosine",
       "The slowest cosine coefficients, with Student's t",
       {automatic("frequencies", "The number of cosines; auto is 0.4 n^(2/3)")},
       [](const Settings& s) { return for_mean(cosine_error, {unless_automatic(s, "frequencies")}); }},
      {"subsampling",
       "The observable on every stretch of one length",
       {automatic("block", "Length of a stretch")},
       [](const Settings& s) { return Method{subsampling({unless_automatic(s, "block")})}; }},
      {"thinned-bootstrap",
       "Efron's bootstrap after thinning by 2 tau_int",
       {resamples(), bootstrap_interval()},
       thinned},
      bootstrap_entry("iid-bootstrap", "Efron's bootstrap of single measurements", BootstrapScheme::iid),
      bootstrap_entry("stationary-bootstrap", "Blocks of geometric length, wrapping round",
                      BootstrapScheme::stationary),
      bootstrap_entry("circular-bootstrap", "Blocks of one length, wrapping round",
                      BootstrapScheme::circular),
      bootstrap_entry("moving-bootstrap", "Blocks of one length, inside the series", BootstrapScheme::moving),
      external_entry(),
  };
}

}  // namespace calibar
