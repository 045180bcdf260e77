# A project of your own. It uses an installed calibar, or fetches one if CALIBAR_GIT is a repository's URL.
cmake_minimum_required(VERSION 3.25)
project(example LANGUAGES CXX)

if(CALIBAR_GIT)
  include(FetchContent)
  set(CALIBAR_GIT_TAG main CACHE STRING "The commit to fetch")
  FetchContent_Declare(calibar GIT_REPOSITORY ${CALIBAR_GIT} GIT_TAG ${CALIBAR_GIT_TAG})
  FetchContent_MakeAvailable(calibar)
else()
  find_package(calibar REQUIRED)
endif()

add_executable(error_bar error_bar.cpp)
target_link_libraries(error_bar PRIVATE calibar::estimators)

if(TARGET calibar::harness)
  add_executable(calibar_example own_estimator.cpp)
  target_link_libraries(calibar_example PRIVATE calibar::generators calibar::harness)
endif()
