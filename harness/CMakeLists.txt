if(NOT TARGET calibar_generators)
  return()
endif()
set(packages "Boost 1.74 CONFIG COMPONENTS iostreams filesystem" CLI11 nlohmann_json TBB Threads tomlplusplus)
set(unusable "")
if(NOT PROJECT_IS_TOP_LEVEL)
  calibar_try_packages(unusable ${packages})
endif()
find_path(FAST_FLOAT_DIR fast_float/fast_float.h)
find_path(GNUPLOT_IOSTREAM_DIR gnuplot-iostream.h)
find_library(MAGIC_LIBRARY magic)
find_library(XXHASH_LIBRARY xxhash)
find_library(ZSTD_LIBRARY zstd)
foreach(found FAST_FLOAT_DIR GNUPLOT_IOSTREAM_DIR MAGIC_LIBRARY XXHASH_LIBRARY ZSTD_LIBRARY)
  if(NOT ${found})
    string(REGEX REPLACE "_(DIR|LIBRARY)$" "" unusable ${found})
    string(TOLOWER ${unusable} unusable)
  endif()
endforeach()
if(unusable AND PROJECT_IS_TOP_LEVEL)
  message(FATAL_ERROR "The library ${unusable} is missing; .ci/packages lists Debian's")
elseif(unusable)
  calibar_go_without(calibar::harness ${unusable})
  return()
endif()
foreach(package IN LISTS packages)
  separate_arguments(package)
  find_package(${package} REQUIRED)
endforeach()

file(READ report/page.css style)
file(READ report/page.js script)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/page.css report/page.js)
file(CONFIGURE OUTPUT report_assets.hpp CONTENT [[
#pragma once
inline constexpr const char* kReportStyle = R"asset(@style@)asset";
inline constexpr const char* kReportScript = R"asset(@script@)asset";
]] @ONLY)

set(build_info ${CMAKE_CURRENT_BINARY_DIR}/build_info.cpp)
add_custom_target(calibar_build_info BYPRODUCTS ${build_info}
                  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION}
                          -DBUILD_TYPE=$<CONFIG> -DOUTPUT=${build_info} -P ${CMAKE_CURRENT_SOURCE_DIR}/system/build_info.cmake)

calibar_library(harness analyze.hpp catalogue.hpp challenge.hpp command_line.hpp data.hpp error.hpp observer.hpp
                results.hpp run.hpp settings.hpp)
target_sources(calibar_harness PRIVATE ${build_info})
add_dependencies(calibar_harness calibar_build_info)
target_include_directories(calibar_harness SYSTEM PRIVATE ${FAST_FLOAT_DIR} ${GNUPLOT_IOSTREAM_DIR}
                           ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(calibar_harness PUBLIC calibar_estimators calibar_generators
                      PRIVATE Boost::filesystem Boost::iostreams fmt::fmt TBB::tbb Threads::Threads
                              tomlplusplus::tomlplusplus ${MAGIC_LIBRARY} ${XXHASH_LIBRARY} ${ZSTD_LIBRARY}
                              $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
target_compile_definitions(calibar_harness PRIVATE CALIBAR_STUDIES="${PROJECT_SOURCE_DIR}/studies"
                           CALIBAR_PREFIX="${CMAKE_INSTALL_PREFIX}")
# Outside the file readers, the harness spends its time in the other two libraries, and is built for a short
# compile time.
target_compile_options(calibar_harness PRIVATE $<$<CONFIG:Release>:-O1>)
if(CALIBAR_SANITIZE AND NOT CALIBAR_FUZZ)
  target_compile_options(calibar_harness PRIVATE -O0)
endif()
# The files that include the JSON library are all in the first.
calibar_unit(calibar_harness fronts adapters/|analyze/output|api/|cli/|results/folder.cpp)
calibar_unit(calibar_harness analyze analyze/|loading/)
calibar_unit(calibar_harness results challenge/|check/|plot/|report/|results/|score/)
calibar_unit(calibar_harness numbers "files/(delimited|fields|lines|npy|counters).cpp" $<$<CONFIG:Release>:-O2>)
calibar_unit(calibar_harness files base/|files/|system/)
calibar_unit(calibar_harness studies "")

if(CALIBAR_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  calibar_try_packages(unusable "MPI COMPONENTS CXX")
  if(unusable)
    calibar_go_without("runs under mpirun" MPI)
  else()
    find_package(MPI REQUIRED COMPONENTS CXX)
    target_link_libraries(calibar_harness PRIVATE MPI::MPI_CXX)
    target_compile_definitions(calibar_harness PRIVATE CALIBAR_HAVE_MPI)
    # If MPI is removed, the next build configures again and does without it.
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${MPI_CXX_LIBRARIES})
  endif()
endif()

function(calibar_program name source)
  add_executable(${name} ${ARGN} ${source})
  calibar_settings(${name})
  target_link_libraries(${name} PRIVATE calibar_harness)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()

if(PROJECT_IS_TOP_LEVEL)
  calibar_program(calibar cli/main.cpp)
  install(TARGETS calibar)
else()
  calibar_program(calibar cli/main.cpp EXCLUDE_FROM_ALL)
endif()

if(CALIBAR_PYTHON)
  add_subdirectory(python)
endif()

file(GLOB_RECURSE fuzzers CONFIGURE_DEPENDS *_fuzz.cpp)
if(CALIBAR_FUZZ)
  # The readers compare every byte many times, and tracing each comparison would make them ten times as slow.
  target_compile_options(calibar_harness PRIVATE -fno-sanitize-coverage=trace-cmp,stack-depth)
  foreach(source IN LISTS fuzzers)
    cmake_path(GET source STEM name)
    calibar_program(${name} ${source})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  endforeach()
endif()

if(CALIBAR_TESTS)
  calibar_program(calibar_example ${PROJECT_SOURCE_DIR}/studies/example/own_estimator.cpp EXCLUDE_FROM_ALL)
  calibar_program(gate_proof ${PROJECT_SOURCE_DIR}/studies/proofs/gate.cpp EXCLUDE_FROM_ALL)
  find_package(Eigen3 3.4 REQUIRED NO_MODULE)
  foreach(tuner fit_recommended fit_transport)
    calibar_program(${tuner} ${PROJECT_SOURCE_DIR}/studies/tuning/${tuner}.cpp EXCLUDE_FROM_ALL)
    target_link_libraries(${tuner} PRIVATE Eigen3::Eigen)
  endforeach()
  calibar_program(test_child adapters/test_child_main.cpp EXCLUDE_FROM_ALL)
  # No test runs these. CI compiles them, so that they stay in step.
  add_library(other_programs OBJECT EXCLUDE_FROM_ALL ${fuzzers} ${PROJECT_SOURCE_DIR}/studies/example/error_bar.cpp)
  calibar_settings(other_programs)
  add_dependencies(other_programs gate_proof fit_recommended fit_transport)
  add_dependencies(harness_test calibar calibar_example test_child)
  target_compile_definitions(harness_test PRIVATE CALIBAR_BINARY_DIR="${PROJECT_BINARY_DIR}")
  target_link_libraries(harness_test PRIVATE GTest::gmock rapidcheck)
endif()
