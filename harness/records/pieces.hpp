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

  /// With room for so many trials, which `set` fills.
  explicit Answers(std::size_t levels, std::size_t trials = 0)
      : width_(kIntervals + 2 * levels), numbers_(width_ * trials, kNoValue), own_reasons_(trials) {}

  /// Safe from several threads, for different trials. It allocates nothing for an answer that is ok: small
  /// blocks that stayed between the series' arrays would splinter the heap.
  void set(std::size_t trial, const Estimate& answer);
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
  [[nodiscard]] Reasons reasons() const;

 private:
  std::size_t width_;
  std::vector<double> numbers_;
  /// By trial for those that were set, and counted for those of pieces.
  std::vector<std::string> own_reasons_;
  Reasons reasons_;
};

}  // namespace calibar
