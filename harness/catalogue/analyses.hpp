// What the entries for analyses share, and an [[analysis]] of a study, bound to the ensembles of one
// generator.
#pragma once

#include "calibar/harness/catalogue/lookup.hpp"
#include "calibar/harness/catalogue/user_columns.hpp"
#include "calibar/harness/catalogue/whole_formula.hpp"

namespace calibar {

/// On a run of this length, n Var(mean) is the spectrum at zero frequency.
inline constexpr std::size_t kEndless = std::size_t{1} << 60U;

const std::vector<Option>& keys_of_every_analysis();
std::vector<Option> all_options(const AnalysisEntry& entry);
/// Whether it is one of the entry's own keys.
bool has_key(const AnalysisEntry& entry, const std::string& key);

/// The entries for fits and transport coefficients.
std::vector<AnalysisEntry> fitted_analyses();
std::vector<AnalysisEntry> free_energy_analyses();
AnalysisEntry scaling_analysis();

std::vector<EnsembleLayout> layouts_of(const std::vector<EnsembleSource>& ensembles);
/// The size and the temperature of each, as in 16_T2.3, if all are spin models of a study.
Strings states_of(const std::vector<EnsembleSource>& ensembles);

Option exchange_option();
/// Throws if the study asks for a p-value, which only an analysis that makes a test has.
void refuse_p_value(const Settings& settings);

/// The key `formula`, then these, and then the keys that say what is done to the formula's values.
std::vector<Option> formula_options(const std::string& help, const std::vector<Option>& more = {});
WholeFormula formula_on(const Settings& settings, const std::vector<EnsembleSource>& ensembles);
/// An analysis that reads what this formula reads. It has no outputs yet.
WholeAnalysis reading(const std::shared_ptr<const WholeFormula>& formula,
                      const std::vector<EnsembleSource>& ensembles);

/// Its outputs are all named, and have their truth if that is exact or stated.
struct BoundAnalysis : WholeAnalysis {
  std::string identity = {};
  std::string version = {};
  Place place = {};
  bool is_opaque = false;
  /// The rows that it has beside those of its outputs.
  std::vector<RowKind> joint_rows = {};
  /// As `channels`, but counted as the generator counts them, which has the ensembles side by side.
  std::vector<std::vector<std::size_t>> generator_channels = {};
  /// For each output, its position among the study's rows. The plan fills it in.
  std::vector<std::size_t> value_rows = {};

  [[nodiscard]] std::size_t channel_count() const;
  /// Nothing if it is to be pooled.
  [[nodiscard]] std::optional<std::vector<double>> known_truth() const;
};

BoundAnalysis bind_analysis(const Spec& spec, const Catalogue& catalogue, const std::filesystem::path& folder,
                            const std::vector<EnsembleSource>& ensembles);

inline bool has_own_error_bars(const NamedQuantity& row) { return row.analysis && row.analysis->answer; }

/// The word for a row that is no value. It is also the key that asks for it.
std::string joint_row_name(RowKind kind);

/// What an analysis in another language is told, beside the rows.
struct ForeignAnalysis {
  /// By ensemble: the channels that the key `channels` picks, and their names.
  std::vector<std::vector<std::size_t>> channels;
  std::vector<Strings> names;
  /// The rows that the study asks for beside the values.
  Strings wanted;

  static Option channels_option();
  ForeignAnalysis(const Settings& settings, const std::vector<EnsembleSource>& ensembles);
};

}  // namespace calibar
