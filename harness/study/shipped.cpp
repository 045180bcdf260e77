#include "calibar/harness/study/shipped.hpp"

#include <dlfcn.h>

#include <map>

namespace calibar {
namespace {

/// Inside the Python package; beside an installed program; or else where the library was built, or was to be
/// installed.
Path studies_folder() {
  constexpr const char* kInstalled = "share/calibar/studies";
  std::error_code unknown;
  if (Dl_info library{};
      ::dladdr(kInstalled, &library) != 0 && Path(library.dli_fname).extension() == ".so") {
    if (Path folder = Path(library.dli_fname).parent_path() / "studies"; is_directory(folder, unknown))
      return folder;
  }
  const Path prefix = std::filesystem::read_symlink("/proc/self/exe", unknown).parent_path().parent_path();

  for (const Path& folder : {prefix / kInstalled, Path(CALIBAR_STUDIES), Path(CALIBAR_PREFIX) / kInstalled}) {
    if (is_directory(folder, unknown)) return folder;
  }
  return Path("/usr") / kInstalled;
}

/// The file of each study, by its name. The other folders hold tools, and examples that need more than
/// calibar.
std::map<std::string, Path> study_files() {
  std::map<std::string, Path> files;
  std::error_code none;
  for (const char* folder : {"", "peers", "tuning"}) {
    for (const auto& entry : std::filesystem::directory_iterator(studies_folder() / folder, none)) {
      if (entry.path().extension() == ".toml") files[entry.path().stem()] = entry.path();
    }
  }
  return files;
}

}  // namespace

Strings shipped_studies() {
  Strings names;
  for (const auto& [name, file] : study_files()) names.push_back(name);
  return names;
}

Path shipped_study(const std::string& name) { return study_files()[name]; }

Path find_study(const std::string& name, const Path& folder, const Place& place) {
  Path file = folder / name;
  std::error_code unknown;
  if (exists(file, unknown) && !is_directory(file, unknown)) return file;
  if (contains(shipped_studies(), name)) return shipped_study(name);
  if (name.find_first_of("./") != std::string::npos)
    throw Error(place, "there is no study file " + in_quotes(file.string()));
  throw Error(place, unknown_name("study", name, shipped_studies()));
}

}  // namespace calibar
