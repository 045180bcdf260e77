// A finished study, as figures and reports see it.
#pragma once

#include "calibar/harness/results/summary.hpp"
#include "calibar/harness/study/study.hpp"

namespace calibar {

struct Result : StudyResults {
  Study study;
};

}  // namespace calibar
