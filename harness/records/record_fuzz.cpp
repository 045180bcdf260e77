// Any bytes under a right checksum give an Error, or pieces that read as lists or as trials.
#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/records/pieces.hpp"
#include "calibar/harness/records/record.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) try {
  calibar::ByteWriter file{std::string("calibar\n").append(data, size)};
  file.integer(calibar::hash_of(file.bytes));
  for (const calibar::Record::Piece& piece : calibar::decode_record(file.bytes).pieces) {
    try {
      calibar::decode_lists(piece.bytes);
    } catch (const calibar::Error&) {
      calibar::Answers(2).add(piece.bytes);
    }
    if (piece.key % 2 == 0) calibar::Answers(1).add(piece.bytes);
  }
  return 0;
} catch (const calibar::Error&) {
  return 0;
}
