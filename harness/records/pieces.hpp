// What each kind of task leaves in a record file. docs/formats.md gives the bytes.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/estimators/estimate.hpp"
#include "calibar/harness/records/reasons.hpp"

namespace calibar {

/// The piece of every task but `trials`: lists of numbers.
using Lists = std::vector<std::vector<double>>;

/// An `equilibrium` piece is the name of its channel, and then these lists by run: the mean and the variance
/// of the whole run, of its first fifth and of its last fifth.
inline constexpr std::size_t kEquilibriumLists = 6;

std::string encode_lists(const Lists& lists);
Lists decode_lists(std::string_view piece);

/// In a trial's details, this name holds the truth that its generator has drawn for it.
inline constexpr const char* kDrawnTruth = "(truth)";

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
        messages_(trials) {}

  /// Safe from several threads, for different trials. It allocates nothing for an answer that is ok: small
  /// blocks that stayed between the series' arrays would splinter the heap.
  void set(std::size_t trial, const Estimate& answer);
  /// Keeps the answer's other details too. It is as safe.
  void set_details(std::size_t trial, const Details& details);
  /// Appends the trials of a piece.
  void add(std::string_view piece);
  [[nodiscard]] std::string encode() const;
  /// Subtracts each trial's drawn truth from its estimate and its intervals, so that all must cover 0.
  void measure_from_drawn_truths();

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
  /// The status and the reason of a failed trial. Records before format 3 may not tell it, and it is empty.
  [[nodiscard]] const std::string& message(std::size_t trial) const { return messages_[trial]; }
  [[nodiscard]] Reasons reasons() const;
  /// The further numbers that the estimator gave, by name and then by trial. Each is NaN where it gave none.
  [[nodiscard]] const std::map<std::string, std::vector<double>>& details() const { return details_; }

 private:
  std::size_t width_;
  std::vector<double> numbers_, extras_;
  std::vector<std::string> messages_;
  /// The reasons that a record has counted, without naming their trials.
  Reasons counted_reasons_;
  std::map<std::string, std::vector<double>> details_;
  std::shared_ptr<std::mutex> details_mutex_ = std::make_shared<std::mutex>();
};

}  // namespace calibar
