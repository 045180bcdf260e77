find_package(hwy ${CALIBAR_NEED})
if(NOT hwy_FOUND)
  message(STATUS "calibar::generators is left out: it needs Highway")
  return()
endif()

calibar_library(generators generator.hpp processes.hpp spin_models.hpp)
target_link_libraries(calibar_generators PRIVATE $<BUILD_INTERFACE:Boost::headers> hwy::hwy)
# Highway includes each of these once for every instruction set.
set_source_files_properties(ising/compare_digits.cpp ising/metropolis.cpp ising/wolff.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
