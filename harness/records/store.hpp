// The record files of one result folder, indexed by key.
#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "calibar/harness/records/record.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {

/// Calls `visit` with each sound record in `folder`/records, its file and its bytes, in order of name.
/// Damaged ones are named on standard error, and returned.
std::vector<Path> for_each_record(
    const Path& folder, const std::function<void(const Record&, const Path&, std::string_view)>& visit);

class Store {
 public:
  enum class Mode {
    read,    ///< changes nothing; an empty path is an empty store
    resume,  ///< removes damaged and half-written files, so the folder must be locked
    fresh,   ///< removes every record
  };

  /// Checks every record.
  Store(const Path& folder, Mode mode);

  [[nodiscard]] std::size_t pieces() const { return pieces_.size(); }
  [[nodiscard]] bool has(std::uint64_t key) const;
  /// Throws if there is none.
  [[nodiscard]] std::string piece(std::uint64_t key) const;
  /// Writes an encoded record, whose pieces replace any of the same key. Safe from several threads.
  void add(std::string_view bytes);
  /// Takes pieces out of the files by their keys, and keeps all others.
  void discard(const std::unordered_set<std::uint64_t>& keys);

 private:
  struct Location {
    std::size_t file, offset, size;
  };

  void index(const Record& record, const Path& file, std::string_view bytes);

  Path records_;
  mutable std::mutex mutex_;
  std::vector<std::string> files_;
  std::unordered_map<std::uint64_t, Location> pieces_;
};

}  // namespace calibar
