#include "calibar/harness/catalogue/versions.hpp"

#include <array>
#include <string_view>
#include <vector>

namespace calibar {
namespace {

struct Revision {
  EntryKind kind;
  std::string_view name;
  int number;
};

/// Every entry that is not listed is at version 1. When an entry's output changes, raise its number here and
/// run `make results WHAT=known-answers`.
constexpr std::array kRevisions = {
    Revision{EntryKind::estimator, "recommended",
             5},  // version 1 is whitened-cosine; up to 4, its prior had one mode
    Revision{EntryKind::estimator, "whitened-cosine", 2},  // rounding could move the interval of a variance
    Revision{EntryKind::estimator, "accumulator", 4},      // it changes with `recommended`
    Revision{EntryKind::estimator, kPracticeName, 5},      // so do the burn-in and the stopping rule
    // Version 1 used muParser's optimiser, and version 2 lost the digits of its slopes to a large constant.
    Revision{EntryKind::observable, "formula", 3},
    // Version 1 counted its rows as independent in its warning.
    Revision{EntryKind::observable, "reweighted", 2},
    // At version 1, their correlations could mix several windows of an estimator. Version 2 missed kinks.
    // These and the next two also change with `recommended`.
    Revision{EntryKind::analysis, "formula", 4},
    Revision{EntryKind::analysis, "fit", 4},
    Revision{EntryKind::analysis, "finite-size-scaling", 4},
    // At first, the error bar of an integral left out that of its quadrature.
    Revision{EntryKind::analysis, "free-energy", 4},
    Revision{EntryKind::analysis, "integration", 3},
    // At version 1, they did not allow for a centre of mass, and no warning of theirs withheld an error bar.
    // Up to version 2, they chose among cut-offs, and their error bars scattered widely.
    Revision{EntryKind::analysis, "green-kubo", 3},
    Revision{EntryKind::analysis, "diffusion", 3},
    // At version 1, these two could take another table than the one that was meant.
    Revision{EntryKind::generator, "file", 2},
    Revision{EntryKind::generator, "external", 2},
};

/// Record keys hash this text. Version 1 is spelled as calibar 0.1 spelled it, so that its records keep their
/// keys.
std::string version_text(EntryKind kind, int number) {
  if (number > 1 || kind == EntryKind::analysis) return std::to_string(number);
  return kind == EntryKind::generator ? "43e4afeb38a56d91" : "1a1299e3da1704ae";
}

template <typename Entry>
void number_entries(EntryKind kind, std::vector<Entry>& entries) {
  for (Entry& entry : entries) {
    entry.version = [own = entry.version, text = version_text(kind, version_number(kind, entry.name))](
                        const Settings& settings) { return own ? text + "+" + own(settings) : text; };
  }
}

}  // namespace

int version_number(EntryKind kind, const std::string& name) {
  for (const Revision& revision : kRevisions) {
    if (revision.kind == kind && revision.name == name) return revision.number;
  }
  return 1;
}

bool revised_since(const std::string& name, const std::string& before, const std::string& now) {
  // `has_number` tells whether a text shows that version of the entry.
  const auto was_revised = [&](const std::string& entry, const auto& has_number) {
    const int latest = version_number(EntryKind::estimator, entry);
    for (int number = 1; number < latest; ++number) {
      if (has_number(before, number) && has_number(now, latest)) return true;
    }
    return false;
  };
  const auto in_own_part = [](const std::string& text, int number) {
    return text.substr(0, text.find('+')) == version_text(EntryKind::estimator, number);
  };
  const auto in_wrappers = [](const std::string& text, int number) {
    return text.ends_with("+practice " + std::to_string(number));
  };
  return was_revised(name, in_own_part) || was_revised(kPracticeName, in_wrappers);
}

Catalogue with_version_numbers(Catalogue catalogue) {
  number_entries(EntryKind::generator, catalogue.generators);
  number_entries(EntryKind::estimator, catalogue.estimators);
  number_entries(EntryKind::observable, catalogue.observables);
  number_entries(EntryKind::analysis, catalogue.analyses);
  return catalogue;
}

}  // namespace calibar
