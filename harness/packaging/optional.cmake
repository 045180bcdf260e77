# Libraries that calibar can do without. The installed package uses this file too.

# calibar_try_packages(WHY "MPI COMPONENTS CXX" ...) sets WHY to the name of the first package that cannot be used,
# or to nothing if all can. A package that is only half installed stops CMake even when it is not REQUIRED, so each
# is first looked for by another CMake process, which gets this one's settings.
function(calibar_try_packages why)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/calibar-try)
  set(settings "")
  set(names "")
  set(searches "")
  foreach(arguments IN LISTS ARGN)
    string(REGEX MATCH "^[^ ]+" name "${arguments}")
    string(TOUPPER ${name} upper)
    string(TOLOWER ${name} lower)
    # The project around calibar may have its own copy.
    if(TARGET ${name}::${name} OR TARGET ${name}::${lower})
      continue()
    endif()
    string(APPEND names "|${name}_|${upper}_")
    string(APPEND searches "file(WRITE \${CMAKE_BINARY_DIR}/last ${name})\nfind_package(${arguments} REQUIRED)\n")
  endforeach()
  get_cmake_property(variables VARIABLES)
  list(FILTER variables INCLUDE REGEX "^(CMAKE_(CXX_COMPILER$|CXX_FLAGS$|EXE_LINKER_FLAGS$|MAKE_PROGRAM|TOOLCHAIN_FILE|\
SYSROOT|INSTALL_PREFIX$|(PREFIX|MODULE|INCLUDE|LIBRARY|PROGRAM|FIND_ROOT)_PATH|IGNORE_|DISABLE_FIND_PACKAGE_)${names})")
  # What an earlier search has concluded may no longer hold.
  list(FILTER variables EXCLUDE REGEX "_(FOUND|WORKS)$|^MPI_RESULT_")
  foreach(variable IN LISTS variables)
    string(APPEND settings "set([==[${variable}]==] [==[${${variable}}]==] CACHE STRING \"\")\n")
  endforeach()
  file(REMOVE_RECURSE ${folder})
  file(WRITE ${folder}/settings.cmake "${settings}")
  file(WRITE ${folder}/CMakeLists.txt "cmake_minimum_required(VERSION ${CMAKE_VERSION})\nproject(try CXX)\n${searches}")
  file(WRITE ${folder}/build/last ${name})
  execute_process(COMMAND ${CMAKE_COMMAND} -S ${folder} -B ${folder}/build -G ${CMAKE_GENERATOR} -C ${folder}/settings.cmake
                  RESULT_VARIABLE failed OUTPUT_VARIABLE log ERROR_VARIABLE log)
  set(name "")
  if(failed)
    file(READ ${folder}/build/last name)
    file(WRITE ${CMAKE_BINARY_DIR}/CMakeFiles/calibar-${name}.log "${log}")
  endif()
  set(${why} ${name} PARENT_SCOPE)
endfunction()

# A message would either be hidden by --log-level=WARNING, or take several lines.
function(calibar_go_without part package)
  execute_process(COMMAND ${CMAKE_COMMAND} -E echo
                  "calibar: going on without ${part}, as ${package} is missing or only half installed")
endfunction()

# Forgets the cached paths whose names match, where they lead nowhere since a library was removed or upgraded.
function(calibar_forget_lost_paths pattern)
  get_cmake_property(variables CACHE_VARIABLES)
  list(FILTER variables INCLUDE REGEX "${pattern}")
  foreach(variable IN LISTS variables)
    foreach(path IN LISTS ${variable})
      if(IS_ABSOLUTE "${path}" AND NOT EXISTS "${path}")
        unset(${variable} CACHE)
      endif()
    endforeach()
  endforeach()
endfunction()
