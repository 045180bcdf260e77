# Writes OUTPUT, which defines build_info(). Run at every build, with ROOT, VERSION and BUILD_TYPE set.

set(commit unknown)
if(EXISTS ${ROOT}/.git)
  execute_process(COMMAND git describe --always --abbrev=12 --exclude=* WORKING_DIRECTORY ${ROOT}
                  OUTPUT_VARIABLE described OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  # Renewing one result must not mark the program that renews the next as changed.
  execute_process(COMMAND git diff --quiet HEAD -- . :!results WORKING_DIRECTORY ${ROOT}
                  RESULT_VARIABLE changed ERROR_QUIET)
  if(described AND changed)
    set(commit ${described}-dirty)
  elseif(described)
    set(commit ${described})
  endif()
endif()

file(CONFIGURE OUTPUT ${OUTPUT} CONTENT [[
#include "calibar/harness/system/machine.hpp"

const calibar::BuildInfo& calibar::build_info() {
  static constexpr BuildInfo kInfo{"@VERSION@", "@commit@", "@BUILD_TYPE@"};
  return kInfo;
}
]] @ONLY)
