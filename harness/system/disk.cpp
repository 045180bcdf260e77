#include "calibar/harness/system/disk.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <glob.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <random>
#include <system_error>

#include "calibar/harness/base/text.hpp"
#include "calibar/harness/error.hpp"

namespace calibar {

Descriptor::~Descriptor() {
  if (number_ >= 0) ::close(number_);
}

void fail_on_file(std::string_view action, const Path& path) {
  const std::string cause = std::generic_category().message(errno);
  throw Error(fmt::format("cannot {} {}: {}", action, printable(path.string()), cause));
}

Descriptor open_to_read(const Path& path) {
  Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (file.number() < 0) fail_on_file("read", path);
  return file;
}

std::size_t read_some(const Descriptor& file, const Path& path, char* into, std::size_t size) {
  std::size_t done = 0;
  while (done < size) {
    const ssize_t count = ::read(file.number(), into + done, size - done);
    if (count == 0) break;
    if (count < 0 && errno != EINTR) fail_on_file("read", path);
    if (count > 0) done += count;
  }
  return done;
}

std::string read_file(const Path& path, std::size_t most_bytes) {
  const Descriptor file = open_to_read(path);
  std::string bytes;
  for (std::size_t step = 1 << 14;; step = std::min<std::size_t>(2 * step, 1 << 24)) {
    const std::size_t before = bytes.size();
    bytes.resize(before + step);
    bytes.resize(before + read_some(file, path, &bytes[before], step));
    if (bytes.size() > most_bytes)
      throw Error({path},
                  "the file is larger than the limit of " + bytes_text(static_cast<double>(most_bytes)));
    if (bytes.size() < before + step) return bytes;
  }
}

std::string read_part(const Path& path, std::uint64_t offset, std::size_t size) {
  const Descriptor file = open_to_read(path);
  if (::lseek(file.number(), static_cast<off_t>(offset), SEEK_SET) < 0) fail_on_file("read", path);
  std::string bytes(size, '\0');
  if (read_some(file, path, bytes.data(), size) < size) throw Error({path}, "the file ends too soon");
  return bytes;
}

std::vector<std::string> files_matching(const Path& folder, const std::string& pattern) {
  std::string escaped;
  for (const char c : folder.string())
    escaped.append(std::strchr("*?[\\", c) != nullptr ? "\\" : "").append(1, c);
  glob_t found{};
  ::glob((Path(escaped) / pattern).c_str(), 0, nullptr, &found);
  std::vector<std::string> files(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  ::globfree(&found);
  return files;
}

AtomicFile::AtomicFile(Path path) : path_(std::move(path)) {
  std::error_code unknown;
  const auto status = std::filesystem::symlink_status(path_, unknown);
  if (!exists(status) || is_regular_file(status))
    // Machines that share a folder may have the same process ids.
    temporary_ = fmt::format("{}.{}{}", path_.string(), std::random_device()(), kSuffix);
  const Path& target = temporary_.empty() ? path_ : temporary_;
  file_ = Descriptor(::open(target.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  if (file_.number() < 0) fail_on_file("write", path_);
}

AtomicFile::~AtomicFile() {
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

void AtomicFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(file_.number(), bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail_on_file("write", path_);
    if (count > 0) bytes.remove_prefix(count);
  }
}

void AtomicFile::commit() {
  if (temporary_.empty()) return;
  if (::fdatasync(file_.number()) != 0 || ::rename(temporary_.c_str(), path_.c_str()) != 0)
    fail_on_file("write", path_);
  temporary_.clear();
}

void write_file(const Path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

void make_folder(const Path& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error)
    throw Error(fmt::format("cannot make the folder {}: {}", printable(path.string()), error.message()));
}

// Lustre without its flock option answers ENOSYS, and NFS without its lock daemon ENOLCK.
FolderLock::FolderLock(const Path& folder) {
  make_folder(folder);
  file_ = Descriptor(::open((folder / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (file_.number() < 0) fail_on_file("write in the folder", folder);
  if (::flock(file_.number(), LOCK_EX | LOCK_NB) != 0)
    state_ = errno == EWOULDBLOCK ? State::taken_by_another : State::not_supported;
}

TemporaryFolder::TemporaryFolder() {
  std::string name = std::filesystem::temp_directory_path() / "calibar-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) fail_on_file("make the folder", name);
  path_ = name;
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace calibar
