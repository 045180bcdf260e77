#include "calibar/harness/catalogue/recipes.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "calibar/generators/processes.hpp"
#include "calibar/generators/samplers.hpp"
#include "calibar/harness/specs/options.hpp"

namespace calibar {
namespace {

struct WrittenTerm {
  std::size_t shape;
  Strings words = {};
};

/// From text such as "exponential(0.9, 5) + white(0.1)". Blanks may stand for commas and equals signs.
/// `problem` says what the text should be.
std::vector<WrittenTerm> terms_in(std::string_view text, const Strings& shapes, const std::string& problem) {
  std::vector<WrittenTerm> terms;
  for (bool more = true; more;) {
    const std::size_t open = text.find('(');
    const std::size_t close = text.find(')');
    const std::size_t shape = std::ranges::find(shapes, trimmed(text.substr(0, open))) - shapes.begin();
    const bool is_term = shape < shapes.size() && open < close && close != std::string_view::npos;
    const std::string_view rest = is_term ? trimmed(text.substr(close + 1)) : "";
    more = rest.starts_with('+');
    if (!is_term || (!more && !rest.empty()))
      throw std::invalid_argument(problem + ", unlike " + in_quotes(trimmed(text)));
    std::istringstream words(
        replaced(replaced(std::string(text.substr(open + 1, close - open - 1)), ",", " "), "=", " "));
    terms.push_back({shape});
    for (std::string word; words >> word;) terms.back().words.push_back(word);
    if (more) text = rest.substr(1);
  }
  return terms;
}

GeneratorPtr spectrum_from(const Settings& settings) {
  const std::string problem =
      "terms must be a sum of white(c), exponential(c, tau), oscillator(c, f0, q), power(c, a, theta)";
  std::vector<SpectrumTerm> terms;
  for (const auto& [shape, words] :
       terms_in(settings.text("terms"), {"white", "exponential", "oscillator", "power"}, problem)) {
    if (words.size() != std::min<std::size_t>(shape + 1, 3))
      throw std::invalid_argument(problem + ", unlike " + in_quotes(settings.text("terms")));
    std::vector<double> numbers;
    for (const std::string& word : words) numbers.push_back(parse_number(word).value_or(kNoValue));
    if (std::ranges::any_of(numbers, [](double number) { return !(number > 1e-9 && number < 1e6); }))
      throw std::invalid_argument("terms must have parameters between 1e-9 and 1e6");
    numbers.resize(3);
    terms.push_back({static_cast<SpectrumTerm::Shape>(shape), numbers[0], numbers[1], numbers[2]});
  }
  return spectrum_process(terms);
}

Recipe::Part part_from(const WrittenTerm& term, const Place& place) {
  const auto shape = static_cast<Recipe::Shape>(term.shape);
  const std::string form = kFormNames.at(term.shape);
  std::vector<Option> keys = {option::number("v", "1", "", 1e-9, 1e9)};
  if (shape != Recipe::Shape::white) keys.push_back(option::number("t", "", "", 0.1, 1e4));
  if (!form.empty())
    keys.push_back(option::number(form, "", "", form_range(shape).least, form_range(shape).most));
  Spec spec{kShapeNames.at(term.shape), {}, place};
  for (std::size_t i = 0; i < term.words.size(); i += 2) {
    if (i + 1 == term.words.size() || parse_number(term.words[i]) ||
        !spec.settings.try_emplace(term.words[i], Setting{{term.words[i + 1]}, false, place}).second)
      throw std::invalid_argument("parts must name each of their numbers once, as in decay(t=30 v=0.1)");
  }
  const Settings numbers(spec, keys);
  return {shape, numbers.has("t") ? numbers.number("t") : 0, numbers.number("v"),
          form.empty() ? 0 : numbers.number(form)};
}

GeneratorPtr random_process_from(const Settings& settings) {
  using View = Recipe::View;
  if (settings.has("index") == settings.has("parts"))
    throw std::invalid_argument("it needs either the key index or the key parts");
  Recipe recipe{.view = settings.choice<View>("view")};
  if (settings.has("index") && recipe.view != View::direct)
    throw std::invalid_argument("view goes with parts, as an index fixes the whole process");
  if (settings.has("strength") != (strength_range(recipe.view).most > 0))
    throw std::invalid_argument(
        "strength is needed by the views skewed, threshold and fluctuating, and by no other");
  if (settings.has("view_time") != (recipe.view == View::fluctuating))
    throw std::invalid_argument("view_time is needed by the view fluctuating, and by no other");
  if (settings.has("index")) return random_process(settings.integer("index"));
  if (settings.has("strength")) recipe.strength = settings.number("strength");
  if (settings.has("view_time")) recipe.view_time = settings.number("view_time");
  if (recipe.view == View::threshold && recipe.strength >= 1)
    throw std::invalid_argument("strength is the chance to exceed the threshold, and must be below 1");
  for (const WrittenTerm& term :
       terms_in(settings.text("parts"), {kShapeNames.begin(), kShapeNames.end()},
                "parts must be a sum of decay(t=), oscillation(t= q=), alternation(t=), dip(t= depth=), "
                "power-law(t= a=) and white(), each with a relative variance v= if that is not 1"))
    recipe.parts.push_back(part_from(term, settings.place("parts")));
  return process_of(std::move(recipe));
}

}  // namespace

GeneratorEntry spectrum_entry() {
  return {"spectrum",
          "A Gaussian process with any sum of white, exponential, oscillator and power-law terms",
          {option::text("terms", "", "The terms of the spectrum, as in exponential(0.9, 5) + white(0.1)")},
          spectrum_from};
}

GeneratorEntry random_process_entry() {
  using namespace option;  // NOLINT(google-build-using-namespace)
  return {
      "random-process",
      "One process out of a wide family, with an exact mean and n Var(mean)",
      {optional(integer(
           "index", "",
           "The number of the process. Tune on those below 1000; the study `benchmark` starts there", 0)),
       optional(
           text("parts", "", "The parts in place of an index, as in decay(t=30 v=0.1)+alternation(t=2)")),
       word("view", "direct", "The function through which those parts are seen",
            {kViewNames.begin(), kViewNames.end()}),
       optional(number("strength", "", "The s of that view, or the chance to exceed its threshold", 1e-6, 3)),
       optional(number("view_time", "", "The correlation time of a fluctuating variance", 0.1, 1e4))},
      random_process_from};
}

Spec spec_of(const Recipe& recipe) {
  Strings terms;
  for (const auto& [shape, time, variance, form] : recipe.parts) {
    Strings numbers;
    if (time > 0) numbers.push_back("t=" + number_text(time));
    if (form > 0)
      numbers.push_back(fmt::format("{}={}", kFormNames.at(static_cast<std::size_t>(shape)), form));
    if (variance != 1) numbers.push_back("v=" + number_text(variance));
    terms.push_back(
        fmt::format("{}({})", kShapeNames.at(static_cast<std::size_t>(shape)), joined(numbers, " ")));
  }
  Spec spec{"random-process", {{"parts", {{joined(terms, "+")}}}}};
  if (recipe.view != Recipe::View::direct)
    spec.settings["view"] = {{kViewNames.at(static_cast<std::size_t>(recipe.view))}};
  if (recipe.strength > 0) spec.settings["strength"] = {{number_text(recipe.strength)}};
  if (recipe.view_time > 0) spec.settings["view_time"] = {{number_text(recipe.view_time)}};
  return spec;
}

}  // namespace calibar
