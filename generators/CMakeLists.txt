find_package(hwy ${CALIBAR_NEED})
if(NOT hwy_FOUND)
  message(STATUS "calibar::generators is left out: it needs Highway")
  return()
endif()

calibar_library(generators generator.hpp processes.hpp samplers.hpp spin_models.hpp)
target_link_libraries(calibar_generators PRIVATE $<BUILD_INTERFACE:Boost::headers> hwy::hwy)
# The kernels keep vectors in arrays and as members, which Arm's SVE forbids as its vectors have no fixed size. NEON serves there.
target_compile_definitions(calibar_generators PRIVATE "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
# Highway includes each of these once for every instruction set.
set_source_files_properties(ising/compare_digits.cpp ising/metropolis.cpp ising/wolff.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
