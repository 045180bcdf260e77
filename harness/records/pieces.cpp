#include "calibar/harness/records/pieces.hpp"

#include <algorithm>
#include <array>

#include "calibar/harness/base/bytes.hpp"

namespace calibar {

std::string encode_lists(const Lists& lists) {
  ByteWriter writer;
  for (const std::vector<double>& list : lists) writer.numbers(list);
  return writer.bytes;
}

Lists decode_lists(std::string_view piece) {
  Lists lists;
  for (ByteReader reader{piece}; !reader.rest.empty();) lists.push_back(reader.numbers());
  return lists;
}

void Reasons::add(const std::string& reason, std::size_t count) {
  constexpr std::size_t kMostReasons = 5;
  const auto find = [&](const std::string& text) {
    return std::ranges::find(counts, text, &std::pair<std::string, std::size_t>::first);
  };
  const std::string text =
      counts.size() < kMostReasons || find(reason) != counts.end() ? reason : "other reasons";
  if (find(text) == counts.end()) counts.emplace_back(text, 0);
  find(text)->second += count;
}

void Answers::set(std::size_t trial, const Estimate& answer) {
  const auto detail = [&](const std::string& name) {
    return answer.details.contains(name) ? answer.details.at(name) : kNoValue;
  };
  double* next = std::ranges::copy(std::array{static_cast<double>(answer.status),
                                              static_cast<double>(answer.warnings.size()), answer.value,
                                              answer.std_error, detail("block_length"), detail("tau_int")},
                                   &numbers_.at(trial * width_))
                     .out;
  for (std::size_t i = 0; i < std::min(answer.intervals.size(), (width_ - kIntervals) / 2); ++i) {
    *next++ = answer.intervals[i].low;
    *next++ = answer.intervals[i].high;
  }
  if (!answer.ok()) own_reasons_[trial] = std::string(to_string(answer.status)) + ": " + answer.reason;
}

Reasons Answers::reasons() const {
  Reasons all = reasons_;
  for (const std::string& reason : own_reasons_) {
    if (!reason.empty()) all.add(reason);
  }
  return all;
}

void Answers::add(std::string_view piece) {
  ByteReader reader{piece};
  const std::vector<double> numbers = reader.numbers();
  if (numbers.size() % width_ != 0) throw Error("a record holds trials of another shape than its key says");
  numbers_.insert(numbers_.end(), numbers.begin(), numbers.end());
  while (!reader.rest.empty()) {
    const std::string reason(reader.text());
    reasons_.add(reason, reader.integer());
  }
}

std::string Answers::encode() const {
  ByteWriter writer;
  writer.numbers(numbers_);
  for (const auto& [reason, count] : reasons().counts) {
    writer.text(reason);
    writer.integer(count);
  }
  return writer.bytes;
}

}  // namespace calibar
