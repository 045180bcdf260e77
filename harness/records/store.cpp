#include "calibar/harness/records/store.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "calibar/harness/base/hash.hpp"

namespace calibar {
namespace {

std::vector<Path> files_in(const Path& folder, std::string_view extension) {
  std::vector<Path> files;
  if (!is_directory(folder)) return files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    // Whatever else a user keeps here is not ours to read or remove.
    const bool ours = entry.path().filename().string().find_first_not_of("0123456789abcdef") == 16;
    if (ours && entry.path().extension() == extension) files.push_back(entry.path());
  }
  std::ranges::sort(files);
  return files;
}

}  // namespace

std::vector<Path> for_each_record(
    const Path& folder, Monitor& monitor,
    const std::function<void(const Record&, const Path&, std::string_view)>& visit) {
  std::vector<Path> damaged;
  for (const Path& file : files_in(folder / "records", ".rec")) {
    monitor.stop_if_asked();
    const std::string bytes = read_file(file);
    try {
      visit(decode_record(bytes, {file}), file, bytes);
    } catch (const DamagedRecord& error) {
      monitor.note(fmt::format("{}, so this record is damaged and is not used", error.what()));
      damaged.push_back(file);
    }
  }
  return damaged;
}

Store::Store(const Path& folder, Mode mode, Monitor& monitor) {
  if (folder.empty()) return;
  records_ = folder / "records";
  for (const Path& file : mode == Mode::fresh ? files_in(records_, ".rec") : std::vector<Path>())
    std::filesystem::remove(file);
  const auto add_to_index = [this](const Record& record, const Path& file, std::string_view bytes) {
    index(record, file, bytes);
  };
  const std::vector<Path> damaged = for_each_record(folder, monitor, add_to_index);
  if (mode == Mode::read) return;
  make_folder(records_);
  for (const Path& file : damaged) std::filesystem::remove(file);
  for (const Path& file : files_in(records_, AtomicFile::kSuffix)) std::filesystem::remove(file);
}

bool Store::has(std::uint64_t key) const {
  const std::scoped_lock lock(mutex_);
  return pieces_.contains(key);
}

std::string Store::piece(std::uint64_t key) const {
  std::unique_lock lock(mutex_);
  if (!pieces_.contains(key)) throw Error({records_}, "a record is missing; `calibar run` computes it");
  const Location location = pieces_.at(key);
  if (records_.empty()) return records_in_memory_[location.record].substr(location.offset, location.size);
  const Path file = records_ / files_[location.record];
  lock.unlock();
  return read_part(file, location.offset, location.size);
}

void Store::add(std::string_view bytes) {
  const Record record = decode_record(bytes);
  if (records_.empty()) return index(record, {}, bytes);
  // Named after its keys, so that the same work done again replaces the file.
  std::uint64_t name = 0;
  for (const Record::Piece& piece : record.pieces) name = hash_of(std::to_string(piece.key), name);
  const Path file = records_ / fmt::format("{:016x}.rec", name);
  write_file(file, bytes);
  index(record, file, bytes);
}

void Store::discard(const std::unordered_set<std::uint64_t>& keys, Monitor& monitor) {
  for (const std::uint64_t key : keys) pieces_.erase(key);
  if (keys.empty() || records_.empty()) return;
  for_each_record(
      records_.parent_path(), monitor, [&](const Record& record, const Path& file, std::string_view) {
        Record rest = record;
        if (std::erase_if(rest.pieces,
                          [&](const Record::Piece& piece) { return keys.contains(piece.key); }) == 0)
          return;
        if (!rest.pieces.empty()) add(encode_record(rest));
        std::filesystem::remove(file);
      });
}

void Store::index(const Record& record, const Path& file, std::string_view bytes) {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string>& list = records_.empty() ? records_in_memory_ : files_;
  for (const Record::Piece& piece : record.pieces) {
    pieces_[piece.key] = {list.size(), static_cast<std::size_t>(piece.bytes.data() - bytes.data()),
                          piece.bytes.size()};
  }
  list.push_back(records_.empty() ? std::string(bytes) : file.filename().string());
}

}  // namespace calibar
