// What `--observable` names, and the single values that come of it.
#pragma once

#include "calibar/harness/analyze/questions.hpp"

namespace calibar {

/// What a formula calls the column or the vector that it is applied to.
inline constexpr const char* kColumnInHand = "x";

/// An observable or a formula, as far as it can be bound before the column in hand is known.
struct AskedObservable {
  ObservableName name;
  /// The text of a formula, however it was given; or empty.
  std::string formula = {};
  /// By ensemble, if it is one value in each that has it.
  std::map<std::size_t, Observable> single = {};
  /// What a formula that names its columns calls those values. A lone one has no such name.
  std::map<std::size_t, std::string> names = {};
  bool reads_column_in_hand = false, is_mean = false;
};

AskedObservable asked_observable(const std::string& text, const Inquiry& call);

/// Its value in an ensemble, with this channel as the column in hand.
SingleValue single_value(const AskedObservable& asked, std::size_t e, std::size_t in_hand, ColumnRole role,
                         const Inquiry& call);

}  // namespace calibar
