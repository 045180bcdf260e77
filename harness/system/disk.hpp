// Files, with errors that name them.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace calibar {

using Path = std::filesystem::path;

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();

  [[nodiscard]] int number() const { return number_; }

 private:
  int number_;
};

/// Throws "cannot <action> <path>: <what errno says>".
[[noreturn]] void fail_on_file(std::string_view action, const Path& path);

Descriptor open_to_read(const Path& path);
/// Up to `size` bytes; fewer only at the end of the file.
std::size_t read_some(const Descriptor& file, const Path& path, char* into, std::size_t size);
/// Refuses a file of more than `most_bytes`.
std::string read_file(const Path& path, std::size_t most_bytes = SIZE_MAX);
std::string read_part(const Path& path, std::uint64_t offset, std::size_t size);

/// The names that match a pattern such as runs/*.dat, from the folder.
std::vector<std::string> files_matching(const Path& folder, const std::string& pattern);

/// Written under a temporary name and renamed by `commit`, so that a reader sees all of it or none.
class AtomicFile {
 public:
  static constexpr std::string_view kSuffix = ".partial";

  explicit AtomicFile(Path path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  void write(std::string_view bytes);
  void commit();

 private:
  Path path_;
  /// Empty when writing to a device or a pipe, which must not be replaced.
  Path temporary_;
  Descriptor file_;
};

void write_file(const Path& path, std::string_view bytes);
void make_folder(const Path& path);

/// Keeps other processes, and other calls in this one, out of a folder for as long as it exists.
class FolderLock {
 public:
  enum class State { held, taken_by_another, not_supported };

  /// Makes the folder if there is none.
  explicit FolderLock(const Path& folder);

  [[nodiscard]] State state() const { return state_; }

 private:
  Descriptor file_;
  State state_ = State::held;
};

/// A new, empty folder that goes when this does.
class TemporaryFolder {
 public:
  TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;
  ~TemporaryFolder();

  [[nodiscard]] const Path& path() const { return path_; }

 private:
  Path path_;
};

}  // namespace calibar
