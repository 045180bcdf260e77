# Writes OUTPUT, which defines build_info(). Run at every build, with ROOT, VERSION and BUILD_TYPE set.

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
  static constexpr BuildInfo kInfo{"@VERSION@", "@commit@", "@BUILD_TYPE@"};
  return kInfo;
}
]] @ONLY)
