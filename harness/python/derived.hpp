// What the bindings of derived results and of fits share. Their work is done with Python's lock held, as it
// calls Python functions.
#pragma once

#include "calibar/estimators/derived.hpp"
#include "calibar/harness/plot/figure.hpp"
#include "calibar/harness/python/binding.hpp"

namespace calibar::python {

inline void take_signals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

/// An elementwise function takes and gives floats. Any other takes and gives the bytes of an array.
struct PythonFunction {
  py::object function;
  bool is_elementwise = false;

  std::vector<double> operator()(std::span<const double> point) const {
    if (is_elementwise)
      return {
          called_with(function, py::tuple(py::cast(std::vector(point.begin(), point.end())))).cast<double>()};
    return copy_of(called(function, bytes_for_numpy(point)).cast<py::buffer>());
  }
};

/// The estimator of this spec, checked against the ensembles of a result, and what it is to be asked.
std::pair<DerivedEstimator, Request> estimator_for(const Derived& result, const std::string& estimator,
                                                   const std::vector<double>& levels, std::uint64_t seed,
                                                   std::optional<double> target_error);

/// Each run is an array of components by steps, which must outlive the ensemble.
Ensemble ensemble_of(const std::vector<py::buffer>& runs, const std::string& name, const std::string& skip);

void bind_fits(py::module_& module);
void bind_free_energies(py::module_& module);

}  // namespace calibar::python
