#include "calibar/harness/catalogue/fits.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "calibar/estimators/fit/for_studies.hpp"

namespace calibar {
namespace {

/// Each text may hold several, with commas between them.
std::vector<std::pair<std::string, std::string>> assignments_in(const Strings& texts) {
  std::vector<std::pair<std::string, std::string>> found;
  for (std::string_view text : texts) {
    while (!trimmed(text).empty()) {
      const std::string_view own = text.substr(0, text.find(','));
      const std::size_t sign = std::min(own.find('='), own.size());
      found.emplace_back(trimmed(own.substr(0, sign)), own.substr(std::min(sign + 1, own.size())));
      text.remove_prefix(std::min(own.size() + 1, text.size()));
    }
  }
  return found;
}

Strings declared_parameters(const Settings& settings) {
  Strings names;
  for (const auto& [name, value] : assignments_in(settings.list("start"))) {
    if (!std::isfinite(parse_number(trimmed(value)).value_or(kNoValue)))
      throw std::invalid_argument("a start is a name with a number, as in m=0.5, unlike that of " +
                                  in_quotes(name));
    names.push_back(name);
  }
  return names;
}

/// Values without an index stand at the numbers of their ensembles.
std::vector<ModelPoint> points_of(const WholeFormula& data, const Settings& settings) {
  // An index that the user has not named may have any name in the model.
  Strings others = names_in_model(settings.text("model"));
  std::erase_if(others, [declared = declared_parameters(settings)](const std::string& name) {
    return contains(declared, name.substr(0, name.find('['))) || name == kEnsembleIndex;
  });
  std::vector<ModelPoint> points;
  for (const BoundFormula::Output& output : data.outputs()) {
    ModelPoint& point = points.emplace_back(ModelPoint{output.part, output.index, output.x, output.ensemble});
    if (point.index == "i" && others.size() == 1) point.index = others[0];
    if (!output.index.empty() || output.ensemble.empty()) continue;
    point.index = kEnsembleIndex;
    point.x = parse_number(output.ensemble).value_or(kNoValue);
  }
  return points;
}

}  // namespace

FitWeights fit_weights_called(const std::string& name) {
  const Strings known = fit_weight_names();
  if (!contains(known, name)) throw std::invalid_argument(unknown_name("weights", name, known));
  return static_cast<FitWeights>(std::ranges::find(known, name) - known.begin());
}

void weight_by_errors(const DerivedEstimate& of_data, FitOptions& options) {
  const std::size_t size = of_data.values.size();
  options.weights = FitWeights::given;
  options.covariance.assign(size * size, 0);
  for (std::size_t i = 0; i < size; ++i)
    options.covariance[i * size + i] = of_data.values[i].std_error * of_data.values[i].std_error;
}

std::string usual_estimator_for(FitWeights weights, std::size_t bin_length) {
  return weights == FitWeights::binned
             ? fmt::format("batch-means:block={}", std::max<std::size_t>(1, bin_length))
             : "recommended";
}

FitOptions FormulaFit::options_for(const Derived& values) const {
  FitOptions own = options;
  if (own.weights == FitWeights::diagonal && errors_of) weight_by_errors(errors_of(values), own);
  return own;
}

FormulaFit::FormulaFit(const Settings& settings, const std::vector<EnsembleSource>& ensembles)
    : data(std::make_shared<WholeFormula>(formula_on(settings, ensembles))),
      points(points_of(*data, settings)),
      model(settings.text("model"), declared_parameters(settings), points),
      options{.names = model.parameters(),
              .bin_length = settings.has("bin_length") ? settings.integer("bin_length") : 0,
              .stop_if_asked = stopper_of(ensembles)} {
  if (settings.text("weights") != kExactWeights) options.weights = settings.choice<FitWeights>("weights");
  if (const UserColumns* user = users_columns(ensembles)) errors_of = user->errors_of;
  for (const ModelPoint& point : points) x.push_back(point.x);
  if (std::ranges::any_of(x, [](double position) { return std::isnan(position); })) x.clear();
  const auto starts = assignments_in(settings.list("start"));
  for (const std::size_t origin : model.origins())
    options.start.push_back(parse_number(trimmed(starts[origin].second)).value_or(kNoValue));
  for (const auto& [name, value] : assignments_in(settings.list("prior"))) {
    const auto [centre, width] = numbers_around(value, value.find("±") == std::string::npos ? "+-" : "±");
    if (!std::isfinite(centre) || !(width > 0))
      throw std::invalid_argument(
          "a prior is a name with a centre and a positive width, as in m=0.5+-0.1, unlike that of " +
          in_quotes(name));
    const std::size_t before = options.priors.size();
    for (std::size_t i = 0; i < options.names.size(); ++i) {
      if (options.names[i] == name || starts[model.origins()[i]].first == name)
        options.priors.push_back({i, centre, width});
    }
    if (options.priors.size() == before)
      throw std::invalid_argument("a prior is for an " + unknown_name("parameter", name, options.names));
  }
  if (settings.has("range")) {
    std::tie(options.range.low, options.range.high) = numbers_around(settings.text("range"), "..");
    if (!(options.range.low <= options.range.high) || x.empty())
      throw std::invalid_argument("a range is two ends, as in 3..10, for data that have an index; not " +
                                  in_quotes(settings.text("range")));
  }
  check_fit(x, points.size(), options);
}

}  // namespace calibar
