// From a question to its findings.
#pragma once

#include "calibar/harness/analyze/findings.hpp"
#include "calibar/harness/analyze/methods.hpp"
#include "calibar/harness/analyze/questions.hpp"

namespace calibar {

/// What the questions of one call share.
struct Work {
  const std::vector<UserEnsemble>& ensembles;
  const AnalyzeOptions& options;
  const Catalogue& catalogue;
  Monitor& monitor;
  /// Those that the options name, or else the default.
  std::vector<NamedMethod> methods;
};

/// A gap stops only the value that needs it, whose finding then says so.
Findings findings_of_single_values(const Question& question, const Work& work);
/// A gap is an error here.
Findings findings_of_analysis(const Question& question, const Work& work);

/// The figures of an analysis's first result. `findings` are those of its values by one estimator, which has
/// no `method` if the analysis has its own.
std::vector<Figure> figures_of_analysis(const Question& question,
                                        std::span<const WholeAnalysis::Output> outputs,
                                        const std::vector<Ensemble>& rows, std::span<const Finding> findings,
                                        const NamedMethod* method, const Work& work);
/// One panel for each curve. Values without an index stand side by side in one panel, at the numbers of their
/// ensembles if those are called by numbers.
Figure figure_of_values(const std::string& name, std::span<const WholeAnalysis::Output> outputs,
                        std::span<const Finding> findings, double level);

}  // namespace calibar
