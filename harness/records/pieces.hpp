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

/// An `equilibrium` piece is the name of its channel, and then these lists by run: the mean and the variance
/// of the whole run, of its first fifth and of its last fifth.
inline constexpr std::size_t kEquilibriumLists = 6;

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

  /// What only some estimators have, and records of format 1 never: the kinds of the warnings as bits, the
  /// measurements that were dropped, those that were run, and whether the target was missed. Each is 0 where
  /// a trial has none.
  enum Extra : std::size_t { kWarningKindBits, kSkipped, kLengthUsed, kNeverStopped, kExtras };

  /// With room for so many trials, which `set` fills.
  explicit Answers(std::size_t levels, std::size_t trials = 0)
      : width_(kIntervals + 2 * levels),
        numbers_(width_ * trials, kNoValue),
        extras_(kExtras * trials),
        own_reasons_(trials) {}

  /// Safe from several threads, for different trials. It allocates nothing for an answer that is ok: small
  /// blocks that stayed between the series' arrays would splinter the heap.
  void set(std::size_t trial, const Estimate& answer);
  /// Appends the trials of a piece.
  void add(std::string_view piece);
  [[nodiscard]] std::string encode() const;

  [[nodiscard]] std::size_t size() const { return numbers_.size() / width_; }
  [[nodiscard]] double at(std::size_t trial, Field field) const { return numbers_[trial * width_ + field]; }
  [[nodiscard]] double at(std::size_t trial, Extra extra) const { return extras_[trial * kExtras + extra]; }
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
  std::vector<double> numbers_, extras_;
  /// By trial for those that were set, and counted for those of pieces.
  std::vector<std::string> own_reasons_;
  Reasons reasons_;
};

}  // namespace calibar
