// What an estimator answers. Public.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace calibar {

/// erf(1 / sqrt 2): the level of one standard error.
inline constexpr double kOneSigmaLevel = 0.6826894921370859;

/// Stands for a number that an answer does not have.
inline constexpr double kNoValue = std::numeric_limits<double>::quiet_NaN();

/// Record files store these numbers.
enum class Status : std::uint8_t { ok = 0, constant = 1, too_short = 2, failed = 3 };

std::string_view to_string(Status status);

struct Interval {
  double low = kNoValue;
  double high = kNoValue;
};

/// An estimator's working: `block_length`, `tau_int`, `window` and so on.
using Details = std::map<std::string, double>;

struct Estimate {
  Status status = Status::ok;
  /// Why there is no error bar, unless the status is `ok`.
  std::string reason = {};
  double value = kNoValue;
  double std_error = kNoValue;
  /// One for each level asked for.
  std::vector<Interval> intervals = {};
  Details details = {};
  /// Every clamp, floor or fall-back that changed the answer, as a sentence.
  std::vector<std::string> warnings = {};
  /// Set by a method that finds the series too short for it: the number of measurements that would do.
  std::optional<double> length_needed = {};
  /// Of Student's t, for a method whose standard error is itself uncertain by a known law.
  std::optional<double> degrees_of_freedom = {};

  [[nodiscard]] bool ok() const { return status == Status::ok; }
};

struct Request {
  std::vector<double> levels = {kOneSigmaLevel};
  /// For the methods that resample.
  std::uint64_t seed = 0;
  /// A method that works or waits for long calls this now and then. It may throw, to stop the work.
  std::function<void()> stop_if_asked = [] {};
};

Estimate too_short(std::string reason);
Estimate failed(std::string reason);

/// value -+ std_error times the quantile of Student's t; of the normal law for infinite degrees of freedom.
std::vector<Interval> symmetric_intervals(
    double value, double std_error, const std::vector<double>& levels,
    double degrees_of_freedom = std::numeric_limits<double>::infinity());

}  // namespace calibar
