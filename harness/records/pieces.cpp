#include "calibar/harness/records/pieces.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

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
  const bool has_unnamed_kind = std::cmp_greater(answer.warnings.size(), std::popcount(answer.warning_kinds));
  extras_[trial * kExtras + kWarningKindBits] =
      answer.warning_kinds | (has_unnamed_kind && answer.warning_kinds != 0 ? 1 : 0);
  extras_[trial * kExtras + kSkipped] = static_cast<double>(answer.skipped.value_or(0));
  extras_[trial * kExtras + kLengthUsed] = static_cast<double>(answer.length_used.value_or(0));
  extras_[trial * kExtras + kNeverStopped] = answer.length_used && answer.enough != true ? 1 : 0;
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
  const std::size_t first_extra = extras_.size();
  extras_.resize(kExtras * size());
  while (!reader.rest.empty()) {
    const std::string_view text = reader.text();
    const std::size_t count = reader.integer();
    if (count > 0) reasons_.add(std::string(text), count);
    if (count > 0) continue;
    const Lists lists = decode_lists(text);
    for (std::size_t extra = 0; extra < std::min<std::size_t>(kExtras, lists.size()); ++extra) {
      if (!lists[extra].empty() && lists[extra].size() * width_ != numbers.size())
        throw Error("a record holds trials of another shape than its key says");
      for (std::size_t t = 0; t < lists[extra].size(); ++t)
        extras_[first_extra + t * kExtras + extra] = lists[extra][t];
    }
  }
}

std::string Answers::encode() const {
  ByteWriter writer;
  writer.numbers(numbers_);
  for (const auto& [reason, count] : reasons().counts) {
    writer.text(reason);
    writer.integer(count);
  }
  // The extras stand in the place of a reason that no trial had.
  if (std::ranges::any_of(extras_, [](double extra) { return extra != 0; })) {
    Lists lists(kExtras);
    for (std::size_t i = 0; i < extras_.size(); ++i) {
      if (extras_[i] == 0) continue;
      lists[i % kExtras].resize(size());
      lists[i % kExtras][i / kExtras] = extras_[i];
    }
    writer.text(encode_lists(lists));
    writer.integer(0);
  }
  return writer.bytes;
}

}  // namespace calibar
