# Writes OUTPUT, which defines build_info(). Run at every build, with ROOT, VERSION and BUILD_TYPE set.

# Records carry these hashes, so that a changed generator or estimator never reuses them.
function(hash_sources result)
  list(TRANSFORM ARGN PREPEND ${ROOT}/)
  file(GLOB_RECURSE files ${ARGN})
  list(FILTER files EXCLUDE REGEX "(_test|_bench|_fuzz|_main|test_support)\\.[ch]pp$")
  set(hashes)
  foreach(file IN LISTS files)
    file(SHA256 ${file} hash)
    string(APPEND hashes ${hash})
  endforeach()
  string(SHA256 hash "${hashes}")
  string(SUBSTRING ${hash} 0 16 hash)
  set(${result} ${hash} PARENT_SCOPE)
endfunction()

hash_sources(generators generators/*.?pp harness/catalogue/generators.cpp harness/files/*.?pp)
hash_sources(estimators estimators/*.?pp harness/catalogue/estimators.cpp harness/catalogue/observables.cpp
             harness/external/*.?pp harness/grid/job.cpp harness/grid/trial.cpp)

set(commit unknown)
if(EXISTS ${ROOT}/.git)
  execute_process(COMMAND git describe --always --dirty --abbrev=12 --exclude=* WORKING_DIRECTORY ${ROOT}
                  OUTPUT_VARIABLE described OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(described)
    set(commit ${described})
  endif()
endif()

file(CONFIGURE OUTPUT ${OUTPUT} CONTENT [[
#include "calibar/harness/system/machine.hpp"

const calibar::BuildInfo& calibar::build_info() {
  static constexpr BuildInfo kInfo{"@VERSION@", "@commit@", "@BUILD_TYPE@", "@generators@", "@estimators@"};
  return kInfo;
}
]] @ONLY)
