#include "calibar/harness/records/record.hpp"

#include <fmt/core.h>

#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/base/hash.hpp"

namespace calibar {
namespace {

/// Every format, now and later, starts with this and its number, and ends with the checksum.
constexpr std::string_view kMagic = "calibar\n";
constexpr std::size_t kChecksumBytes = 8;

}  // namespace

std::string encode_record(const Record& record) {
  ByteWriter writer{std::string(kMagic)};
  writer.integer(kRecordFormat);
  writer.text(record.job);
  for (const auto& [key, bytes] : record.pieces) {
    writer.integer(key);
    writer.text(bytes);
  }
  writer.integer(hash_of(writer.bytes));
  return writer.bytes;
}

Record decode_record(std::string_view bytes, const Place& place) {
  if (bytes.size() < kMagic.size() + 2 * kChecksumBytes || !bytes.starts_with(kMagic))
    throw DamagedRecord(place, "it does not start like a record");
  const std::string_view body = bytes.substr(0, bytes.size() - kChecksumBytes);
  if (ByteReader{bytes.substr(body.size())}.integer() != hash_of(body))
    throw DamagedRecord(place, "its checksum is wrong");
  ByteReader reader{body.substr(kMagic.size())};
  if (const std::uint64_t format = reader.integer(); format > kRecordFormat) {
    throw Error(
        place,
        fmt::format("the record has format {}, and this calibar reads up to format {}; use a newer calibar",
                    format, kRecordFormat));
  }
  try {
    Record record{reader.text()};
    while (!reader.rest.empty()) record.pieces.push_back({reader.integer(), reader.text()});
    return record;
  } catch (const Error& error) {
    throw DamagedRecord(place, error.what());
  }
}

}  // namespace calibar
