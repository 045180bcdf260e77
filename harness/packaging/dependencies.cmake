# Looks for a header of every library at once, so that one message can name all that are missing.
set(missing "")
foreach(pair libboost-dev=boost/version.hpp libcli11-dev=CLI/CLI.hpp libeigen3-dev=eigen3/Eigen/Core
        libfast-float-dev=fast_float/fast_float.h libfmt-dev=fmt/format.h libgnuplot-iostream-dev=gnuplot-iostream.h
        libhwy-dev=hwy/highway.h libmagic-dev=magic.h libmuparser-dev=muParser.h libtbb-dev=tbb/task_arena.h
        libtomlplusplus-dev=toml++/toml.h libxxhash-dev=xxhash.h libzstd-dev=zstd.h nlohmann-json3-dev=nlohmann/json.hpp
        libboost-filesystem-dev=boost_filesystem libboost-iostreams-dev=boost_iostreams)
  string(REGEX MATCH "(.*)=(.*)" pair ${pair})
  set(package ${CMAKE_MATCH_1})
  set(file ${CMAKE_MATCH_2})
  unset(found)
  if(file MATCHES "^boost_")
    find_library(found ${file} NO_CACHE)
  else()
    find_path(found ${file} NO_CACHE)
  endif()
  if(NOT found)
    string(APPEND missing " ${package}")
  endif()
endforeach()
if(missing AND NOT "$ENV{CALIBAR_PACKAGES}" STREQUAL skip)
  message(FATAL_ERROR "calibar needs libraries that are not installed. On Debian or Ubuntu, run:\n"
          "  sudo apt-get install${missing}\n"
          "If they are in a place that only their CMake packages know, set CALIBAR_PACKAGES=skip.")
endif()
