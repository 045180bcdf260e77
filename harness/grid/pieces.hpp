// What each kind of task leaves in a record file. docs/formats.md gives the bytes.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "calibar/estimators/estimate.hpp"

namespace calibar {

/// The piece of every task but `trials`: lists of numbers.
using Lists = std::vector<std::vector<double>>;

std::string encode_lists(const Lists& lists);
Lists decode_lists(std::string_view piece);

/// Why trials failed, and how many for each reason. Beyond the first few reasons, they are counted together.
struct Reasons {
  std::vector<std::pair<std::string, std::size_t>> counts;

  void add(const std::string& reason, std::size_t count = 1);
};

/// One estimator's answers for one observable, a row of numbers for each trial.
class Answers {
 public:
  /// Then come the low and high ends of the interval at each level.
  enum Field : std::size_t { kStatus, kWarnings, kValue, kStdError, kBlockLength, kTauInt, kIntervals };

  explicit Answers(std::size_t levels) : width_(kIntervals + 2 * levels) {}

  void add(const Estimate& answer);
  /// Appends the trials of a piece.
  void add(std::string_view piece);
  [[nodiscard]] std::string encode() const;

  [[nodiscard]] std::size_t size() const { return numbers_.size() / width_; }
  [[nodiscard]] double at(std::size_t trial, Field field) const { return numbers_[trial * width_ + field]; }
  [[nodiscard]] bool ok(std::size_t trial) const {
    return at(trial, kStatus) == static_cast<double>(Status::ok);
  }
  [[nodiscard]] Interval interval(std::size_t trial, std::size_t level) const {
    const std::size_t low = trial * width_ + kIntervals + 2 * level;
    return {numbers_[low], numbers_[low + 1]};
  }
  [[nodiscard]] const Reasons& reasons() const { return reasons_; }

 private:
  std::size_t width_;
  std::vector<double> numbers_;
  Reasons reasons_;
};

}  // namespace calibar
