// Python functions as the estimators, the generators and the analyses of a study.
#pragma once

#include <functional>

#include "calibar/harness/python/binding.hpp"

namespace calibar::python {

/// The functions of one process are called one at a time. Python's lock alone would switch between them in
/// mid-call, so that no call could be timed.
struct Turns {
  std::recursive_mutex mutex;
  /// The time that they have taken. It leaves out the first call, which may load or compile something.
  double seconds = 0;
  std::size_t calls = 0;
  /// It is called at the start of each turn, while no function runs.
  std::function<void()> before_each = {};
};

/// The keys of an estimator's table that calibar reads itself, and that are no parameters of a function.
Strings reserved_estimator_keys();

/// `calls` has the package's wrappers by their kind and name, and must outlive the catalogue. Other threads
/// copy its entries without Python's lock, so those only refer to them. Without `turns`, the functions run
/// side by side.
Catalogue catalogue_with(const py::dict& calls, const std::shared_ptr<Turns>& turns = nullptr);

}  // namespace calibar::python
