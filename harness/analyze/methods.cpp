#include "calibar/harness/analyze/methods.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/specs/spec.hpp"

namespace calibar {
namespace {

NamedMethod method_for(const Spec& spec, const Catalogue& catalogue) {
  NamedMethod named{bind_estimator(spec, catalogue), spec_text(spec)};
  named.method.prepare();
  return named;
}

}  // namespace

Request NamedMethod::request(const AnalyzeOptions& options, Monitor& monitor) const {
  return {{options.level},
          hash_of_parts({"analyze", std::to_string(options.seed), identity}),
          monitor.stopper(),
          options.target_error};
}

std::vector<NamedMethod> methods_for(const AnalyzeOptions& options, const Catalogue& catalogue) {
  std::vector<NamedMethod> methods;
  for (const std::string& text :
       options.estimators.empty() ? Strings{options.calibrate ? "all" : "recommended"} : options.estimators) {
    if (text != "all") {
      methods.push_back(method_for(parse_spec(text), catalogue));
      continue;
    }
    for (const EstimatorEntry& entry : catalogue.estimators) {
      if (std::ranges::any_of(entry.options, [](const Option& option) {
            return option.fallback.empty() && !option.optional;
          }))
        continue;
      methods.push_back(method_for({entry.name}, catalogue));
      methods.back().optional = true;
    }
  }
  return methods;
}

std::vector<NamedMethod> methods_on(const std::string& label, bool is_smooth, std::size_t runs,
                                    std::vector<NamedMethod> methods) {
  std::erase_if(methods, [&](const NamedMethod& named) {
    const bool lacks_runs = named.needs_runs && runs < 2;
    const bool lacks_means = named.method.needs_smooth && !is_smooth;
    if (named.optional) return lacks_runs || lacks_means;
    if (lacks_runs)
      throw Error(ErrorKind::option, in_quotes(named.label) + " needs several files, one for each run");
    if (!lacks_means) return false;
    throw Error(
        ErrorKind::option,
        fmt::format("{} works only for smooth functions of means, and {} is not one; try {}",
                    in_quotes(named.label), in_quotes(label), spelled("estimator", "stationary-bootstrap")));
  });
  return methods;
}

}  // namespace calibar
