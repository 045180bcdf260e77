cmake_minimum_required(VERSION 3.25)
project(calibar VERSION 0.3.0 LANGUAGES CXX
        DESCRIPTION "Tells whether a Monte Carlo error bar can be trusted")

option(CALIBAR_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(CALIBAR_WERROR "Treat compiler warnings as errors" OFF)
option(CALIBAR_MPI "Use MPI if it is installed" ON)
option(CALIBAR_UNITY "Compile many files as one unit, which is several times faster to build and to lint" ON)
option(CALIBAR_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(CALIBAR_PYTHON "Build the Python package; needs pybind11" OFF)
option(CALIBAR_FUZZ "Build the libFuzzer targets; needs clang" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_EXTENSIONS OFF)
# The static libraries may end up in a shared one, as they do in the Python package.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
include(GNUInstallDirs)

if(CALIBAR_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
                      $<$<BOOL:${CALIBAR_FUZZ}>:-fsanitize=fuzzer-no-link>)
  add_link_options(-fsanitize=address,undefined)
  # These save much of the time that GCC takes over Eigen.
  # AddressSanitizer finds an access out of bounds without those checks.
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    add_compile_options(--param=asan-instrumentation-with-call-threshold=0 -fno-sanitize=vptr,pointer-overflow,object-size)
  endif()
endif()

# Headers are included as "calibar/estimators/...".
set(CALIBAR_INCLUDE ${PROJECT_BINARY_DIR}/include)
file(MAKE_DIRECTORY ${CALIBAR_INCLUDE}/calibar)
foreach(part generators estimators harness)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${part} ${CALIBAR_INCLUDE}/calibar/${part} SYMBOLIC)
endforeach()

function(calibar_settings target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${CALIBAR_INCLUDE}>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  # Without contraction, results do not depend on whether the processor has a fused multiply-add.
  target_compile_options(${target} PRIVATE -ffp-contract=off -Wall -Wextra -Wpedantic -Wshadow -Wconversion
                         -Wno-sign-conversion -fno-semantic-interposition $<$<BOOL:${CALIBAR_WERROR}>:-Werror>)
endfunction()

# Most of the time for a file goes into headers and templates that its neighbours need too. So this compiles as one
# unit all the target's sources whose paths, from the current folder, start with the pattern and that are in no unit
# yet. Further arguments are the unit's options. Names that are local to a file must differ within a unit.
function(calibar_unit target name pattern)
  get_target_property(sources ${target} SOURCES)
  set(members "")
  foreach(source IN LISTS sources)
    get_source_file_property(taken ${source} CALIBAR_UNIT)
    if(NOT taken AND NOT IS_ABSOLUTE ${source} AND source MATCHES "^(${pattern})")
      list(APPEND members ${source})
    endif()
  endforeach()
  set_source_files_properties(${members} PROPERTIES CALIBAR_UNIT ${name} HEADER_FILE_ONLY ${CALIBAR_UNITY}
                              COMPILE_OPTIONS "${ARGN}")
  if(CALIBAR_UNITY)
    set(unit ${CMAKE_CURRENT_BINARY_DIR}/units/${target}_${name}.cpp)
    list(TRANSFORM members REPLACE "(.+)" "#include \"${CMAKE_CURRENT_SOURCE_DIR}/\\1\"\n")
    string(JOIN "" text ${members})
    file(CONFIGURE OUTPUT ${unit} CONTENT "@text@" @ONLY)
    target_sources(${target} PRIVATE ${unit})
    set_source_files_properties(${unit} PROPERTIES COMPILE_OPTIONS "${ARGN}")
  endif()
endfunction()

# One library from every source under the current folder, with the public headers that follow its name.
# x_test.cpp, x_bench.cpp and x_fuzz.cpp stand beside x.cpp.
function(calibar_library part)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
  list(FILTER sources EXCLUDE REGEX "(_test|_bench|_fuzz|main)\\.cpp$|^python/")
  add_library(calibar_${part} STATIC ${sources})
  add_library(calibar::${part} ALIAS calibar_${part})
  calibar_settings(calibar_${part})
  set_target_properties(calibar_${part} PROPERTIES EXPORT_NAME ${part})
  if(PROJECT_IS_TOP_LEVEL)
    install(TARGETS calibar_${part} EXPORT ${part})
    install(EXPORT ${part} NAMESPACE calibar:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/calibar)
    install(FILES ${ARGN} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/calibar/${part})
  else()
    set_target_properties(calibar_${part} PROPERTIES EXCLUDE_FROM_ALL ON)
  endif()
  if(NOT CALIBAR_TESTS)
    return()
  endif()
  file(GLOB_RECURSE tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
  add_executable(${part}_test EXCLUDE_FROM_ALL ${tests})
  calibar_settings(${part}_test)
  calibar_unit(${part}_test all "")
  # Optimising GoogleTest's macros takes longer than it saves.
  target_compile_options(${part}_test PRIVATE $<IF:$<OR:$<STREQUAL:${part},harness>,$<BOOL:${CALIBAR_SANITIZE}>>,-O0,-O1>)
  target_compile_definitions(${part}_test PRIVATE CALIBAR_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(${part}_test PRIVATE calibar_${part} GTest::gtest_main)
  add_dependencies(tests ${part}_test)
  if(NOT CALIBAR_SANITIZE)
    gtest_discover_tests(${part}_test DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES PROPERTIES TIMEOUT 170)
    return()
  endif()
  # A sanitized program is slow to start, so each process runs an eighth of the tests.
  file(STRINGS ${PROJECT_SOURCE_DIR}/.ci/slow-tests slow REGEX "^[^#]")
  list(JOIN slow : slow)
  foreach(shard RANGE 7)
    add_test(NAME ${part}_${shard} COMMAND ${part}_test --gtest_filter=-${slow} --gtest_brief=1)
    set_tests_properties(${part}_${shard} PROPERTIES TIMEOUT 900
                         ENVIRONMENT "GTEST_TOTAL_SHARDS=8;GTEST_SHARD_INDEX=${shard}")
  endforeach()
endfunction()

# Within another project, the generators and the harness are left out where their libraries are missing.
include(harness/packaging/optional.cmake)
calibar_forget_lost_paths("^(MPI_|MPIEXEC_|FAST_FLOAT_|GNUPLOT_IOSTREAM_|MAGIC_|XXHASH_|ZSTD_|GTEST_)")
if(PROJECT_IS_TOP_LEVEL)
  include(harness/packaging/dependencies.cmake)
endif()

find_package(Boost 1.74 CONFIG REQUIRED)
find_package(fmt REQUIRED)
if(CALIBAR_TESTS)
  calibar_try_packages(unusable GTest benchmark rapidcheck)
  if(unusable)
    calibar_go_without("the tests and benchmarks" ${unusable})
    set(CALIBAR_TESTS OFF)
    # Asking for them then says why they are missing, and fails.
    add_custom_target(tests COMMAND cat ${CMAKE_BINARY_DIR}/CMakeFiles/calibar-${unusable}.log COMMAND false)
  endif()
endif()
if(CALIBAR_TESTS)
  enable_testing()
  find_package(GTest REQUIRED)
  find_package(benchmark REQUIRED)
  find_package(rapidcheck REQUIRED)
  include(GoogleTest)
  add_custom_target(tests)
endif()

add_subdirectory(generators)
add_subdirectory(estimators)
add_subdirectory(harness)
if(PROJECT_IS_TOP_LEVEL)
  include(harness/packaging/package.cmake)
endif()

if(CALIBAR_TESTS)
  file(GLOB_RECURSE benchmarks CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} generators/*_bench.cpp estimators/*_bench.cpp harness/*_bench.cpp)
  add_executable(calibar_bench EXCLUDE_FROM_ALL ${benchmarks})
  calibar_settings(calibar_bench)
  calibar_unit(calibar_bench all "")
  # The plain loops that the library is compared with get all that this processor has.
  target_compile_options(calibar_bench PRIVATE -march=native)
  target_compile_definitions(calibar_bench PRIVATE $<TARGET_PROPERTY:calibar_generators,COMPILE_DEFINITIONS>)
  # At -O3, GCC 12 warns wrongly inside std::string (its bug 105329).
  target_compile_options(calibar_bench PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
  target_link_libraries(calibar_bench PRIVATE calibar_harness benchmark::benchmark)
endif()
