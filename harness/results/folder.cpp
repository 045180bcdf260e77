#include "calibar/harness/results/folder.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <set>

#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/system/machine.hpp"
#include "calibar/harness/system/outputs.hpp"

namespace calibar {
namespace {

using Json = nlohmann::ordered_json;

constexpr const char* kManifest = "manifest.json";
/// Not study.toml, which is what users call their own.
constexpr const char* kStudyFile = "resolved.toml";

constexpr std::array kResultFiles = {
    "summary.csv",       "failures.csv",    "timescales.csv", "autocorrelation.csv", "blocking.csv",
    "distributions.csv", "verdicts.csv",    "intervals.csv",  "leaderboard.csv",     "warnings.csv",
    "equilibrium.csv",   "differences.csv", "costs.csv",      "trials.index",        "report.html"};

/// What the stored study has that the new one would lose; empty if nothing.
std::string loss(const Manifest& stored, const Manifest& wanted, bool states_its_trials) {
  if (stored.name != wanted.name) return "it is called " + in_quotes(stored.name);
  if (stored.seed != wanted.seed) return fmt::format("it has seed {}", stored.seed);
  if (!stored.scored) return "";

  for (const std::string& item : stored.scored->contents) {
    if (!std::ranges::binary_search(wanted.scope.contents, item)) return "it has " + printable(item);
  }
  if (!states_its_trials) return "";
  if (stored.scored->runs > wanted.scope.runs) return fmt::format("it has {} runs", stored.scored->runs);
  if (stored.scored->trials > wanted.scope.trials)
    return fmt::format("it has {} trials", stored.scored->trials);
  for (const auto& [estimator, trials] : stored.scored->estimator_trials) {
    const auto now = wanted.scope.estimator_trials.find(estimator);
    if (now != wanted.scope.estimator_trials.end() && now->second < trials)
      return fmt::format("it has {} trials of {}", trials, printable(estimator));
  }
  return "";
}

Scope scope_in(const Json& json) {
  return {json.at("runs"), json.at("trials"), json.at("contents"),
          json.value("estimator_trials", std::map<std::string, std::size_t>())};
}

/// A file that a run would replace, in a folder that no manifest claims.
std::optional<std::string> file_in_the_way(const Path& folder, const Study& study) {
  if (exists(folder / kStudyFile))
    return read_file(folder / kStudyFile) == study.toml ? std::nullopt : std::optional(kStudyFile);
  for (const char* name : kResultFiles) {
    if (exists(folder / name)) return name;
  }
  return {};
}

}  // namespace

bool holds_result(const Path& folder) { return !folder.empty() && exists(folder / kManifest); }

Manifest read_manifest(const Path& folder) {
  const Path file = folder / kManifest;
  if (!exists(file))
    throw Error({folder}, "there is no manifest.json here, so this is not a result of `calibar run`");
  try {
    const Json json = Json::parse(read_file(file));
    if (json.at("format").get<int>() > kResultFormat) {
      throw Error(
          {file},
          fmt::format("the result has format {}, and this calibar reads up to format {}; use a newer calibar",
                      json.at("format").get<int>(), kResultFormat));
    }
    Manifest manifest{json.at("name"), json.at("seed"), json.at("complete"), scope_in(json)};
    if (manifest.complete) manifest.scored = manifest.scope;
    if (json.contains("scored")) manifest.scored = scope_in(json.at("scored"));
    json.at("versions").get_to(manifest.versions);
    manifest.study_folder = weakly_canonical(absolute(folder) / json.at("study_folder").get<std::string>());
    json.at("timings").get_to(manifest.timings);
    const Json& machine = json.at("machine");
    manifest.machine = {machine.at("processor"), machine.at("cores"), machine.at("threads"),
                        machine.at("ranks"), machine.at("peak_memory_bytes")};
    manifest.program = fmt::format("{} ({})", json.at("program").at("version").get<std::string>(),
                                   json.at("program").at("commit").get<std::string>());
    return manifest;
  } catch (const Json::exception& error) {
    throw Error(
        {file},
        fmt::format(
            "the manifest is damaged ({}); remove it, and `calibar run` will write it anew from the records",
            printable(error.what())));
  }
}

Study stored_study(const Path& folder) {
  const Manifest manifest = read_manifest(folder);
  Study study = read_study(folder / kStudyFile);
  // A result that has been moved may no longer find it.
  study.folder =
      is_directory(manifest.study_folder) ? manifest.study_folder : std::filesystem::current_path();
  return study;
}

std::shared_ptr<const Versions> versions_beside(const Path& file) {
  try {
    Versions versions = read_manifest(absolute(file).parent_path()).versions;
    for (auto& [what, version] : versions) version = after_change(version, 0);
    return std::make_shared<const Versions>(std::move(versions));
  } catch (const Error&) {
    return nullptr;  // a summary is a baseline by itself too
  }
}

Plan stored_plan(const Path& folder, const Catalogue& catalogue) {
  Plan plan = make_plan(stored_study(folder), catalogue);
  plan.adopt(read_manifest(folder).versions);
  return plan;
}

bool has_python_functions(const Manifest& manifest) {
  return std::ranges::any_of(manifest.versions, [](const auto& one) {
    return one.second.find(kPythonVersion) != std::string::npos;
  });
}

Manifest manifest_of(const Plan& plan) {
  const Study& study = plan.study;
  std::set<std::string> contents;
  for (const double level : study.levels) contents.insert("level " + number_text(level));
  for (const PlannedGenerator& generator : plan.generators) {
    for (const std::size_t n : generator.stated_lengths)
      contents.insert(fmt::format("generator {} at n = {}", generator.identity, n));
    for (const std::size_t i : generator.observables)
      contents.insert(
          fmt::format("generator {} for {}", generator.identity, generator.quantities[i].identity));
  }
  const std::size_t runs = study.runs.value_or(0);
  std::map<std::string, std::size_t> trials;
  for (const PlannedEstimator& estimator : plan.estimators) {
    trials[fmt::format("{} with M = {}", estimator.identity, estimator.repeats)] =
        plan.trials(estimator, runs);
    for (const std::size_t i : estimator.observables) {
      contents.insert(fmt::format("estimator {} with M = {}{} for {}", estimator.identity, estimator.repeats,
                                  estimator.equal_cost ? " at equal cost" : "", plan.quantity(i).identity));
    }
  }
  return {study.name,
          study.seed,
          false,
          {runs, std::min(runs, study.trials.value_or(runs)), {contents.begin(), contents.end()}, trials},
          {},
          plan.versions(),
          study.folder};
}

ResultFolder::ResultFolder(Path path, const Plan& plan, Monitor& monitor)
    : path_(std::move(path)), plan_(plan), lock_(path_), manifest_(manifest_of(plan)) {
  if (lock_.state() == FolderLock::State::taken_by_another)
    throw Error(
        {path_},
        fmt::format("another calibar is working in this folder; wait for it, or choose another with {}",
                    spelled("out")));
  if (lock_.state() == FolderLock::State::not_supported)
    monitor.note(
        fmt::format("the file system of {} has no file locks (flock), so nothing keeps a second calibar out "
                    "of this folder; run only one in it at a time",
                    path_.string()));

  const std::vector<Path> inputs = files_named_in(plan.study);
  for (const char* name : kResultFiles) refuse_to_replace(path_ / name, inputs);
  const bool has_same_study = exists(path_ / kStudyFile) && read_file(path_ / kStudyFile) == plan.study.toml;
  // A user may have edited the stored study, and run that.
  std::error_code absent;
  const bool runs_stored_study = equivalent(path_ / kStudyFile, plan.study.place.file, absent) &&
                                 read_study(path_ / kStudyFile).toml == plan.study.toml;
  if (!has_same_study && !runs_stored_study) refuse_to_replace(path_ / kStudyFile, inputs);

  const std::string advice = fmt::format("choose another folder with {}, or remove this one", spelled("out"));
  if (holds_result(path_)) {
    const Manifest stored = read_manifest(path_);
    if (const std::string lost = loss(stored, manifest_, plan.study.runs && !plan.study.precision);
        !lost.empty()) {
      throw Error({path_},
                  fmt::format("the folder holds the results of another study ({}); {}", lost, advice));
    }
    Strings changed;
    for (const auto& [what, version] : stored.versions) {
      if (manifest_.versions.contains(what) && manifest_.versions.at(what) != version)
        changed.push_back(what);
    }
    if (!changed.empty()) {
      monitor.note(fmt::format(
          "the {}{} changed since the last run here; what depends on that is computed again", changed.front(),
          changed.size() > 1 ? fmt::format(" and {} more", changed.size() - 1) : ""));
    }
    manifest_.timings = stored.timings;
    manifest_.machine = stored.machine;
    manifest_.scored = stored.scored;
    manifest_.complete = stored.complete && stored.versions == manifest_.versions && has_same_study;
  } else if (const auto name = file_in_the_way(path_, plan.study)) {
    throw Error({path_}, fmt::format("the folder holds a {} of unknown origin; {}", *name, advice));
  }
  for (const auto& entry : std::filesystem::directory_iterator(path_)) {
    const Path& file = entry.path();
    if (file.extension() == AtomicFile::kSuffix && exists(path_ / kStudyFile) &&
        parse_number(file.stem().extension().string()))
      std::filesystem::remove(file);
  }
  if (!runs_stored_study) write_file(path_ / kStudyFile, plan.study.toml);
  if (has_python_functions(manifest_)) {
    check_output(path_ / kFunctionsFile, marked_by("a pickle", "\x80"));
    std::filesystem::remove(path_ / kFunctionsFile);
    if (!plan.study.functions.empty()) write_file(path_ / kFunctionsFile, plan.study.functions);
  }
  save();
}

void ResultFolder::note_versions() {
  if (manifest_.versions == plan_.versions()) return;
  manifest_.versions = plan_.versions();
  manifest_.complete = false;
  save();
}

void ResultFolder::save() const {
  const BuildInfo& build = build_info();
  const Machine& machine = manifest_.machine;
  Json json = {
      {"format", kResultFormat},
      {"summary_format", kResultFormat},
      {"name", manifest_.name},
      {"seed", manifest_.seed},
      {"complete", manifest_.complete},
      {"program", {{"version", build.version}, {"commit", build.commit}, {"build_type", build.build_type}}},
      {"machine",
       {{"processor", machine.processor},
        {"cores", machine.cores},
        {"threads", machine.threads},
        {"ranks", machine.ranks},
        {"peak_memory_bytes", machine.peak_memory_bytes}}},
      {"timings", manifest_.timings},
      {"runs", manifest_.scope.runs},
      {"trials", manifest_.scope.trials},
      {"study_folder", proximate(manifest_.study_folder, path_).string()},
      {"study", Json::parse(plan_.study.json)},
      {"versions", manifest_.versions},
      {"contents", manifest_.scope.contents},
      {"estimator_trials", manifest_.scope.estimator_trials}};
  if (const auto& scored = manifest_.scored; scored && !manifest_.complete)
    json["scored"] = {{"runs", scored->runs},
                      {"trials", scored->trials},
                      {"contents", scored->contents},
                      {"estimator_trials", scored->estimator_trials}};
  write_file(path_ / kManifest, json.dump(1, ' ', false, Json::error_handler_t::replace) + "\n");
}

}  // namespace calibar
