find_package(Boost 1.74 REQUIRED COMPONENTS iostreams filesystem)
find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(TBB REQUIRED)
find_package(Threads REQUIRED)
find_package(tomlplusplus REQUIRED)
find_path(GNUPLOT_IOSTREAM_DIR gnuplot-iostream.h REQUIRED)
find_library(XXHASH_LIBRARY xxhash REQUIRED)

set(build_info ${CMAKE_CURRENT_BINARY_DIR}/build_info.cpp)
add_custom_target(calibar_build_info BYPRODUCTS ${build_info}
                  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DVERSION=${PROJECT_VERSION}
                          -DBUILD_TYPE=$<CONFIG> -DOUTPUT=${build_info} -P ${CMAKE_CURRENT_SOURCE_DIR}/support/build_info.cmake)

calibar_library(harness)
target_sources(calibar_harness PRIVATE ${build_info})
add_dependencies(calibar_harness calibar_build_info)
target_include_directories(calibar_harness SYSTEM PRIVATE ${GNUPLOT_IOSTREAM_DIR})
target_link_libraries(calibar_harness PUBLIC calibar_estimators calibar_generators
                      PRIVATE Boost::filesystem Boost::iostreams fmt::fmt TBB::tbb Threads::Threads
                              tomlplusplus::tomlplusplus ${XXHASH_LIBRARY}
                              $<BUILD_INTERFACE:CLI11::CLI11> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
set_source_files_properties(study/shipped.cpp PROPERTIES COMPILE_DEFINITIONS CALIBAR_STUDIES="${PROJECT_SOURCE_DIR}/studies")
# Outside the file readers, the harness spends its time in the other two libraries, and is built for a short
# compile time.
target_compile_options(calibar_harness PRIVATE $<$<CONFIG:Release>:-O1>)
set_source_files_properties(files/delimited.cpp files/fields.cpp files/lines.cpp files/npy.cpp
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)

if(CALIBAR_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS CXX)
endif()
if(CALIBAR_MPI AND MPI_CXX_FOUND)
  target_link_libraries(calibar_harness PRIVATE MPI::MPI_CXX)
  set_source_files_properties(grid/messages.cpp PROPERTIES COMPILE_DEFINITIONS CALIBAR_HAVE_MPI)
endif()

function(calibar_program name source)
  add_executable(${name} ${ARGN} ${source})
  calibar_settings(${name})
  target_link_libraries(${name} PRIVATE calibar_harness)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()

calibar_program(calibar cli/main.cpp)

if(CALIBAR_TESTS)
  calibar_program(calibar_example ${PROJECT_SOURCE_DIR}/studies/example/own_estimator.cpp EXCLUDE_FROM_ALL)
  calibar_program(gate_proof check/gate_proof_main.cpp EXCLUDE_FROM_ALL)
  calibar_program(test_child external/test_child_main.cpp EXCLUDE_FROM_ALL)
  add_dependencies(harness_test calibar calibar_example gate_proof test_child)
  target_compile_definitions(harness_test PRIVATE CALIBAR_BINARY_DIR="${PROJECT_BINARY_DIR}")
  target_link_libraries(harness_test PRIVATE GTest::gmock rapidcheck)
endif()
