// The compiled module calibar._native. _native.pyi has its types.
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/command_line.hpp"
#include "calibar/harness/files/npy.hpp"
#include "calibar/harness/python/binding.hpp"
#include "calibar/harness/system/machine.hpp"

PYBIND11_MODULE(_native, module) {
  using calibar::python::Watch;
  static const pybind11::handle error_type =
      pybind11::exception<calibar::Error>(module, "Error", PyExc_ValueError).release();
  error_type.attr("kind") = to_string(calibar::ErrorKind::other);
  pybind11::register_local_exception_translator(
      [](std::exception_ptr thrown) {  // NOLINT(performance-unnecessary-value-param)
        const auto raise = [](const char* message, calibar::ErrorKind kind) {
          const pybind11::object error = error_type(calibar::python::text_for_python(message));
          error.attr("kind") = to_string(kind);
          pybind11::set_error(error_type, error);
        };
        try {
          if (thrown) std::rethrow_exception(thrown);
        } catch (const calibar::Error& error) {
          raise(error.what(), error.kind);
        } catch (const std::invalid_argument& error) {
          // This is how the library of estimators refuses its input.
          raise(error.what(), calibar::ErrorKind::data);
        }
      });
  calibar::spell_options_for(calibar::Front::python);
  Py_AtExit(calibar::python::Unlocked::stop_all);
  module.attr("version") = std::string(calibar::build_info().version);
  module.attr("ONE_SIGMA") = calibar::kOneSigmaLevel;
  pybind11::class_<Watch>(module, "Watch")
      .def(pybind11::init())
      .def("cancel", &Watch::cancel)
      .def("notes", &Watch::notes)
      .def("seconds_left_and_open_cells", &Watch::seconds_left_and_open_cells);
  module.def("command_line", [](const std::vector<std::string>& arguments) {
    calibar::spell_options_for(calibar::Front::command);
    const int status = calibar::command_line(arguments, calibar::standard_catalogue());
    calibar::spell_options_for(calibar::Front::python);
    return status;
  });
  module.def("three_axes_of", [](const std::array<std::size_t, 3>& shape,
                                 std::optional<std::size_t> time_axis, const std::string& name) {
    const auto [time, run, quantity, note] = calibar::three_axes_of(shape, time_axis, name);
    return std::pair(std::array{quantity, run, time}, note);
  });
  calibar::python::bind_analyze(module);
  calibar::python::bind_studies(module);
  calibar::python::bind_derived(module);
  calibar::python::bind_accumulator(module);
}
