#include "calibar/harness/grid/folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>

#include <nlohmann/json.hpp>
#include <set>

#include "calibar/harness/support/console.hpp"
#include "calibar/harness/support/machine.hpp"

namespace calibar {
namespace {

using Json = nlohmann::ordered_json;

constexpr const char* kManifest = "manifest.json";
/// Not study.toml, which is what users call their own.
constexpr const char* kStudy = "resolved.toml";

Descriptor locked(const Path& folder) {
  make_folder(folder);
  Descriptor lock(::open((folder / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (lock.number() < 0) fail_on_file("write in the folder", folder);
  // A file system without locks gives another error. Renaming keeps the files whole there too.
  if (::flock(lock.number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw Error({folder},
                "another calibar is working in this folder; wait for it, or choose another with --out");
  }
  return lock;
}

/// What the stored study has that the new one would lose; empty if nothing.
std::string loss(const Manifest& stored, const Manifest& wanted) {
  if (stored.name != wanted.name) return "it is called " + in_quotes(stored.name);
  if (stored.seed != wanted.seed) return fmt::format("it has seed {}", stored.seed);
  if (stored.runs > wanted.runs) return fmt::format("it has {} runs", stored.runs);
  if (stored.trials > wanted.trials) return fmt::format("it has {} trials", stored.trials);
  for (const std::string& item : stored.contents) {
    if (!std::ranges::binary_search(wanted.contents, item)) return "it has " + printable(item);
  }
  return "";
}

}  // namespace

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
    return {
        json.at("name"),     json.at("seed"),
        json.at("complete"), json.at("runs"),
        json.at("trials"),   json.at("contents"),
        json.at("versions"), weakly_canonical(absolute(folder) / json.at("study_folder").get<std::string>()),
        json.at("timings")};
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
  Study study = read_study(folder / kStudy);
  study.folder = manifest.study_folder;
  return study;
}

Plan stored_plan(const Path& folder, const Catalogue& catalogue) {
  Plan plan = make_plan(stored_study(folder), catalogue);
  plan.adopt(read_manifest(folder).versions);
  return plan;
}

Manifest manifest_of(const Plan& plan) {
  const Study& study = plan.study;
  std::set<std::string> contents;
  for (const double level : study.levels) contents.insert("level " + number_text(level));
  for (const PlannedGenerator& generator : plan.generators) {
    for (const std::size_t n : generator.lengths)
      contents.insert(fmt::format("generator {} at n = {}", generator.identity, n));
  }
  for (const PlannedEstimator& estimator : plan.estimators) {
    for (const std::size_t i : estimator.observables) {
      contents.insert(fmt::format("estimator {} with M = {} for {}", estimator.identity, estimator.repeats,
                                  plan.generators.front().quantities[i].identity));
    }
  }
  return {study.name,      study.seed,  false, study.runs, study.trials, {contents.begin(), contents.end()},
          plan.versions(), study.folder};
}

ResultFolder::ResultFolder(Path path, const Plan& plan)
    : path_(std::move(path)), plan_(plan), lock_(locked(path_)), manifest_(manifest_of(plan)) {
  constexpr std::string_view kAdvice = "choose another folder with --out, or remove this one";
  if (exists(path_ / kManifest)) {
    const Manifest stored = read_manifest(path_);
    if (const std::string lost = loss(stored, manifest_); !lost.empty()) {
      throw Error({path_},
                  fmt::format("the folder holds the results of another study ({}); {}", lost, kAdvice));
    }
    Strings changed;
    for (const auto& [what, version] : stored.versions) {
      if (manifest_.versions.contains(what) && manifest_.versions.at(what) != version)
        changed.push_back(what);
    }
    if (!changed.empty()) {
      note(fmt::format("the {}{} changed since the last run here; what depends on that is computed again",
                       changed.front(),
                       changed.size() > 1 ? fmt::format(" and {} more", changed.size() - 1) : ""));
    }
    manifest_.timings = stored.timings;
  } else if (exists(path_ / "summary.csv") &&
             (!exists(path_ / kStudy) || read_file(path_ / kStudy) != plan.study.toml)) {
    throw Error({path_}, fmt::format("the folder holds a summary.csv of unknown origin; {}", kAdvice));
  }
  for (const auto& entry : std::filesystem::directory_iterator(path_)) {
    const Path& file = entry.path();
    if (file.extension() == AtomicFile::kSuffix && exists(path_ / kStudy) &&
        parse_number(file.stem().extension().string()))
      std::filesystem::remove(file);
  }
  write_file(path_ / kStudy, plan.study.toml);
  save();
}

void ResultFolder::save() const {
  const BuildInfo& build = build_info();
  const Json json = {
      {"format", kResultFormat},
      {"summary_format", kResultFormat},
      {"name", manifest_.name},
      {"seed", manifest_.seed},
      {"complete", manifest_.complete},
      {"program", {{"version", build.version}, {"commit", build.commit}, {"build_type", build.build_type}}},
      {"machine",
       {{"processor", processor_name()},
        {"cores", usable_cores()},
        {"threads", manifest_.threads},
        {"ranks", manifest_.ranks},
        {"peak_memory_bytes", peak_memory()}}},
      {"timings", manifest_.timings},
      {"runs", manifest_.runs},
      {"trials", manifest_.trials},
      {"study_folder", proximate(manifest_.study_folder, path_).string()},
      {"study", Json::parse(plan_.study.json)},
      {"versions", manifest_.versions},
      {"contents", manifest_.contents}};
  write_file(path_ / kManifest, json.dump(1, ' ', false, Json::error_handler_t::replace) + "\n");
}

}  // namespace calibar
