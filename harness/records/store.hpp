// The records of one result, in a folder or in memory, indexed by key.
#pragma once

#include <cstdint>
#include <functional>
#include <mutex>
#include <string>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "calibar/harness/base/monitor.hpp"
#include "calibar/harness/records/record.hpp"
#include "calibar/harness/system/disk.hpp"

namespace calibar {

/// Calls `visit` with each sound record in `folder`/records, its file and its bytes, in order of name.
/// Damaged ones are named in a note, and returned.
std::vector<Path> for_each_record(
    const Path& folder, Monitor& monitor,
    const std::function<void(const Record&, const Path&, std::string_view)>& visit);

class Store {
 public:
  enum class Mode {
    read,    ///< changes nothing
    resume,  ///< removes damaged and half-written files, so the folder must be locked
    fresh,   ///< removes every record
  };

  /// Checks every record in the folder. With an empty path it starts empty, and keeps its records in memory.
  Store(const Path& folder, Mode mode, Monitor& monitor);

  [[nodiscard]] std::size_t pieces() const { return pieces_.size(); }
  [[nodiscard]] bool has(std::uint64_t key) const;
  /// Throws if there is none.
  [[nodiscard]] std::string piece(std::uint64_t key) const;
  /// Pieces that were computed together have the same number. The key must be there.
  [[nodiscard]] std::size_t record_of(std::uint64_t key) const { return pieces_.at(key).record; }
  /// Writes an encoded record, whose pieces replace any of the same key. Safe from several threads.
  void add(std::string_view bytes);
  /// Takes pieces out of the files by their keys, and keeps all others.
  void discard(const std::unordered_set<std::uint64_t>& keys, Monitor& monitor);

 private:
  struct Location {
    std::size_t record, offset, size;
  };

  void index(const Record& record, const Path& file, std::string_view bytes);

  /// Empty for a store in memory.
  Path records_;
  mutable std::mutex mutex_;
  /// On disk, the names of the files; in memory, the records themselves. `Location::record` counts whichever
  /// it is.
  std::vector<std::string> files_, records_in_memory_;
  std::unordered_map<std::uint64_t, Location> pieces_;
};

}  // namespace calibar
