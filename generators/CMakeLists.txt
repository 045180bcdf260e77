if(NOT PROJECT_IS_TOP_LEVEL)
  calibar_try_packages(unusable hwy)
  if(unusable)
    calibar_go_without("calibar::generators and calibar::harness" Highway)
    return()
  endif()
endif()
find_package(hwy REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

calibar_library(generators generator.hpp processes.hpp samplers.hpp spin_models.hpp vector_processes.hpp)
target_link_libraries(calibar_generators PRIVATE $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>
                      hwy::hwy)
target_compile_definitions(calibar_generators PRIVATE EIGEN_MPL2_ONLY)
# The kernels keep vectors in arrays and as members, which Arm's SVE forbids as its vectors have no fixed size. NEON serves there.
# Without AVX3_DL in this list, Highway 1.0.3 does not compile under -march=native on processors such as Zen 5.
# Processors with SSSE3 and no SSE4 are too rare to compile for, and take the portable code.
target_compile_definitions(calibar_generators PRIVATE
                           "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV|HWY_AVX3_DL|HWY_SSSE3)")
# Highway includes each of these once for every instruction set.
foreach(kernel compare_digits metropolis wolff)
  calibar_unit(calibar_generators ${kernel} ising/${kernel}.cpp)
endforeach()
calibar_unit(calibar_generators rest "")
