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
  extras_[trial * kExtras + kWarningKindBits] = kinds_among(answer.warnings);
  extras_[trial * kExtras + kSkipped] = static_cast<double>(answer.skipped.value_or(0));
  extras_[trial * kExtras + kLengthUsed] = static_cast<double>(answer.length_used.value_or(0));
  extras_[trial * kExtras + kNeverStopped] = answer.length_used && answer.enough != true ? 1 : 0;
  if (!answer.ok()) messages_[trial] = std::string(to_string(answer.status)) + ": " + answer.reason;
}

void Answers::set_details(std::size_t trial, const Details& details) {
  for (const auto& [name, value] : details) {
    if (name == "block_length" || name == "tau_int") continue;
    const std::scoped_lock lock(*details_mutex_);
    details_.try_emplace(name, size(), kNoValue).first->second[trial] = value;
  }
}

void Answers::measure_from_drawn_truths() {
  const auto truths = details_.find(kDrawnTruth);
  for (std::size_t trial = 0; truths != details_.end() && trial < size(); ++trial) {
    numbers_[trial * width_ + kValue] -= truths->second[trial];
    for (std::size_t end = kIntervals; end < width_; ++end)
      numbers_[trial * width_ + end] -= truths->second[trial];
  }
}

Reasons Answers::reasons() const {
  Reasons all = counted_reasons_;
  for (const std::string& message : messages_) {
    if (!message.empty()) all.add(message);
  }
  return all;
}

// After its numbers, a piece has pairs of a text and a count. Those that count no trial hold the rest: the
// first the extras and each trial's message, and each later one a detail.
std::string Answers::encode() const {
  Lists lists(kExtras + 1);
  const auto put = [&](std::size_t list, std::size_t trial, double value) {
    if (value == 0) return;
    lists[list].resize(size());
    lists[list][trial] = value;
  };
  for (std::size_t i = 0; i < extras_.size(); ++i) put(i % kExtras, i / kExtras, extras_[i]);
  std::vector<std::pair<std::string, std::size_t>> pairs;
  for (std::size_t trial = 0; trial < size(); ++trial) {
    if (messages_[trial].empty()) continue;
    auto pair = std::ranges::find(pairs, messages_[trial], &std::pair<std::string, std::size_t>::first);
    if (pair == pairs.end()) pair = pairs.insert(pair, {messages_[trial], 0});
    ++pair->second;
    put(kExtras, trial, static_cast<double>(pair - pairs.begin() + 1));
  }
  if (pairs.empty()) lists.pop_back();  // no trial has failed
  if (!details_.empty() || !std::ranges::all_of(lists, &std::vector<double>::empty))
    pairs.emplace_back(encode_lists(lists), 0);
  for (const auto& [name, values] : details_) {
    ByteWriter detail;
    detail.text(name);
    detail.numbers(values);
    pairs.emplace_back(detail.bytes, 0);
  }
  ByteWriter writer;
  writer.numbers(numbers_);
  for (const auto& [text, count] : pairs) {
    writer.text(text);
    writer.integer(count);
  }
  return writer.bytes;
}

void Answers::add(std::string_view piece) {
  const auto require = [](bool fits) {
    if (!fits) throw Error("a record holds trials of another shape than its key says");
  };
  ByteReader reader{piece};
  const std::vector<double> numbers = reader.numbers();
  require(numbers.size() % width_ == 0);
  const std::size_t first = size(), trials = numbers.size() / width_;
  numbers_.insert(numbers_.end(), numbers.begin(), numbers.end());
  extras_.resize(kExtras * size());
  messages_.resize(size());
  std::vector<std::pair<std::string, std::size_t>> reasons;
  Lists lists;
  while (!reader.rest.empty()) {
    ByteReader text{reader.text()};
    if (const std::size_t count = reader.integer(); count > 0) {
      reasons.emplace_back(text.rest, count);
    } else if (lists.empty()) {
      lists = decode_lists(text.rest);
    } else {
      std::vector<double>& detail = details_[std::string(text.text())];
      detail.resize(first, kNoValue);
      std::ranges::copy(text.numbers(), std::back_inserter(detail));
      require(detail.size() == size());
    }
  }
  for (auto& [name, detail] : details_) detail.resize(size(), kNoValue);
  lists.resize(kExtras + 1);
  for (const std::vector<double>& list : lists) require(list.empty() || list.size() == trials);
  for (std::size_t extra = 0; extra < kExtras; ++extra) {
    for (std::size_t t = 0; t < lists[extra].size(); ++t)
      extras_[(first + t) * kExtras + extra] = lists[extra][t];
  }
  for (std::size_t t = 0; t < trials; ++t) {
    const double number = !lists[kExtras].empty()                 ? lists[kExtras][t]
                          : reasons.size() == 1 && !ok(first + t) ? 1
                                                                  : 0;
    require(number >= 0 && number <= static_cast<double>(reasons.size()));
    if (number >= 1) messages_[first + t] = reasons[static_cast<std::size_t>(number) - 1].first;
  }
  if (!lists[kExtras].empty() || reasons.size() == 1) return;
  for (const auto& [reason, count] : reasons) counted_reasons_.add(reason, count);
}

}  // namespace calibar
