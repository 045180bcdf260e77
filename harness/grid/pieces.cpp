#include "calibar/harness/grid/pieces.hpp"

#include <algorithm>

#include "calibar/harness/support/bytes.hpp"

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

void Answers::add(const Estimate& answer) {
  const auto detail = [&](const std::string& name) {
    return answer.details.contains(name) ? answer.details.at(name) : kNoValue;
  };
  const std::size_t end = numbers_.size() + width_;
  numbers_.insert(numbers_.end(),
                  {static_cast<double>(answer.status), static_cast<double>(answer.warnings.size()),
                   answer.value, answer.std_error, detail("block_length"), detail("tau_int")});
  for (const Interval& interval : answer.intervals)
    numbers_.insert(numbers_.end(), {interval.low, interval.high});
  numbers_.resize(end, kNoValue);
  if (!answer.ok()) reasons_.add(std::string(to_string(answer.status)) + ": " + answer.reason);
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
  for (const auto& [reason, count] : reasons_.counts) {
    writer.text(reason);
    writer.integer(count);
  }
  return writer.bytes;
}

}  // namespace calibar
