// Specs as text, and the sweeps that their lists stand for.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/settings.hpp"

namespace calibar {

/// `type` or `type:key=value,key=value`. A value is plain text, "quoted text" or a [list] of either.
Spec parse_spec(std::string_view text, const Place& place = {});

/// The inverse, with the keys in alphabetical order.
std::string spec_text(const Spec& spec);

/// Moves the keys of `options` out of `spec`.
Spec take_keys(Spec& spec, const std::vector<Option>& options);

/// Turns a value such as "10..19", of a key that takes whole numbers, into the list of them.
void spell_out_ranges(Spec& spec, const std::vector<Option>& options);

/// The keys that hold a list where their option takes one value.
Strings swept_keys(const Spec& spec, const std::vector<Option>& options);

/// One spec for each combination of the values of `keys`.
std::vector<Spec> sweep(const Spec& spec, const Strings& keys);

/// The files that its keys name, from the folder, and so that its entry may read.
std::vector<std::filesystem::path> files_named_in(const Spec& spec, const std::filesystem::path& folder);

/// What an option allows, such as "a whole number from 1 to 10".
std::string allowed_values(const Option& option);

}  // namespace calibar
