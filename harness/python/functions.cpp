#include "calibar/harness/python/functions.hpp"

#include "calibar/generators/engine.hpp"
#include "calibar/harness/adapters/protocol.hpp"
#include "calibar/harness/base/stopwatch.hpp"
#include "calibar/harness/catalogue/analyses.hpp"
#include "calibar/harness/catalogue/common_keys.hpp"
#include "calibar/harness/specs/options.hpp"
#include "calibar/harness/specs/spec.hpp"

namespace calibar::python {
namespace {

using TurnsPtr = std::shared_ptr<Turns>;

/// While it lives, this thread holds Python's lock, and no other thread calls a function of the study.
class Turn {
 public:
  explicit Turn(const TurnsPtr& turns) : turns_(turns.get()) {
    if (turns_ != nullptr) {
      lock_ = std::unique_lock(turns_->mutex);
      if (turns_->before_each) turns_->before_each();
    }
    locked_.emplace();
    seconds_waited_for_turns += std::exchange(watch_, {}).seconds();
  }
  Turn(const Turn&) = delete;
  ~Turn() {
    if (turns_ != nullptr && turns_->calls++ > 0) turns_->seconds += watch_.seconds();
  }

 private:
  Turns* turns_;
  Stopwatch watch_;
  std::unique_lock<std::recursive_mutex> lock_;
  std::optional<Locked> locked_;
};

Version version_of_call(py::handle call) {
  return [version = std::string(kPythonVersion) + call.attr("version").cast<std::string>()](const Settings&) {
    return version;
  };
}

/// What the package's wrapper makes of a function's answer: the reason for a failure, the estimate, the
/// error, the intervals, the measurements that were dropped and used, and any further numbers.
using Reply = std::tuple<std::string, double, double, std::vector<std::pair<double, double>>,
                         std::optional<std::size_t>, std::optional<std::size_t>, Details>;

EstimatorEntry estimator_entry(const std::string& name, py::handle function, const TurnsPtr& turns) {
  const bool knows_observable = contains(function.attr("offered").cast<Strings>(), "observable");
  const auto make = [function, turns, knows_observable](const Settings& settings) {
    std::map<std::string, std::string> parameters;
    for (const auto& [key, setting] : parse_spec(settings.identity()).settings)
      parameters[key] = settings.text(key);
    const auto ask = [function, turns, parameters](const Statistic& statistic, const Request& request) {
      const Turn turn(turns);
      py::list channels;
      for (const std::size_t channel : statistic.observable().channels)
        channels.append(bytes_for_numpy(statistic.series()[channel]));
      auto [reason, value, std_error, intervals, skipped, length_used, details] =
          called(function, channels, statistic.observable().name, request.levels, request.seed >> 33,
                 statistic.run_lengths(), parameters)
              .cast<Reply>();
      if (!reason.empty()) return failed(printable(reason));
      Estimate answer{.value = value,
                      .std_error = std_error,
                      .details = std::move(details),
                      .skipped = skipped,
                      .length_used = length_used};
      for (const auto& [low, high] : intervals) answer.intervals.push_back({low, high});
      return answer;
    };
    return Method{.on_series = each_statistic(ask), .opaque = true, .knows_observable = knows_observable};
  };
  const auto parameters = [named = function.attr("parameters").cast<Strings>(),
                           takes_any = function.attr("takes_any").cast<bool>()](const Spec& spec) {
    Strings all = named;
    for (const auto& [key, setting] : spec.settings) {
      if (takes_any && !contains(reserved_estimator_keys(), key)) all.push_back(key);
    }
    return all;
  };
  return {name, "A Python function", {}, make, version_of_call(function), true, parameters};
}

/// A function from a seed and a length to one array for each channel.
class PythonGenerator final : public Generator {
 public:
  PythonGenerator(py::handle source, TurnsPtr turns)
      : source_(source),
        turns_(std::move(turns)),
        channels_(source.attr("channels").cast<Strings>()),
        truths_(source.attr("truths").cast<Strings>()),
        mean_(number("mean")),
        variance_(number("variance")),
        tau_(number("tau")) {}

  /// The text of the generator's key `parameter`, which the function gets as its third argument.
  std::optional<std::string> parameter;

  [[nodiscard]] Strings channels() const override { return channels_; }
  [[nodiscard]] Strings drawn_truths() const override { return truths_; }
  [[nodiscard]] std::optional<double> moment(std::size_t channel, int power) const override {
    if (channel > 0 || !mean_ || power > (variance_ ? 2 : 1)) return {};
    return power == 1 ? *mean_ : *variance_ + *mean_ * *mean_;
  }
  [[nodiscard]] std::optional<double> variance(std::size_t channel) const override {
    return channel == 0 ? variance_ : std::nullopt;
  }
  [[nodiscard]] std::optional<double> tau_exp(std::size_t channel) const override {
    return channel == 0 ? tau_ : std::nullopt;
  }

  [[nodiscard]] Batch generate(const RunRequest& request) const override {
    return [this, request](std::size_t index) {
      const Turn turn(turns_);
      const auto [arrays, reason] = called(source_, substream(request.seed, index), request.length, parameter)
                                        .cast<std::pair<std::vector<py::buffer>, std::string>>();
      if (!reason.empty()) request.note_failure(index, reason);
      Run run;
      for (const py::buffer& array : arrays) run.push_back(copy_of(array));
      return run;
    };
  }

 private:
  [[nodiscard]] std::optional<double> number(const char* name) const {
    return source_.attr(name).cast<std::optional<double>>();
  }

  py::handle source_;
  TurnsPtr turns_;
  Strings channels_, truths_;
  std::optional<double> mean_, variance_, tau_;
};

GeneratorEntry generator_entry(const std::string& name, py::handle source, const TurnsPtr& turns) {
  const auto make = [usual = PythonGenerator(source, turns)](const Settings& settings) {
    auto generator = std::make_shared<PythonGenerator>(usual);
    if (settings.has("parameter")) generator->parameter = settings.text("parameter");
    return generator;
  };
  return {name,
          "A Python function",
          {option::optional(option::text("parameter", "", "It is handed to the function"))},
          make,
          version_of_call(source)};
}

AnalysisEntry analysis_entry(const std::string& name, py::handle function, const TurnsPtr& turns) {
  const auto make = [function, turns](const Settings& settings, const std::vector<EnsembleSource>& sources) {
    const ForeignAnalysis told(settings, sources);
    // Failures are counted only until the function gives its first answer.
    const auto failures = std::make_shared<std::optional<int>>(0);
    const auto answer = [function, turns, told, failures](const std::vector<Ensemble>& ensembles,
                                                          const Request& request) {
      const Turn turn(turns);
      py::list rows;
      for (std::size_t e = 0; e < ensembles.size(); ++e) {
        std::vector<py::list> runs(ensembles[e].runs.size());
        for (std::size_t r = 0; r < runs.size(); ++r) {
          for (const std::span<const double> channel : ensembles[e].runs[r])
            runs[r].append(bytes_for_numpy(channel));
        }
        rows.append(py::make_tuple(ensembles[e].name, told.names[e], runs));
      }
      // One bad trial must not stop a study, and a function that can answer nothing must.
      constexpr int kMostFailures = 50;
      std::string reason;
      try {
        const py::object reply = called(function, rows, request.levels, request.seed >> 33, told.wanted);
        DerivedEstimate estimate = py::isinstance<py::str>(reply)
                                       ? parse_analysis_answer(reply.cast<std::string>(), request)
                                       : reply.cast<DerivedEstimate>();
        failures->reset();
        return estimate;
      } catch (const NoAnswer& flaw) {
        reason = std::string("the function gave no answer, as ") + flaw.what();
      } catch (const std::invalid_argument& stated) {
        reason = stated.what();
      }
      if (*failures && ++**failures >= kMostFailures)
        throw Error("the analysis has failed in all of its first " + counted(kMostFailures, "call") +
                    ", last with " + reason);
      throw std::invalid_argument(reason);
    };
    return WholeAnalysis{.channels = told.channels, .answer = answer};
  };
  return {name, "A Python function", {ForeignAnalysis::channels_option()}, make, version_of_call(function)};
}

}  // namespace

Strings reserved_estimator_keys() {
  Strings keys;
  for (const Option& option : with_common(keys_of_estimator_tables(), keys_of_every_estimator()))
    keys.push_back(option.name);
  return keys;
}

Catalogue catalogue_with(const py::dict& calls, const TurnsPtr& turns) {
  Catalogue catalogue = standard_catalogue();
  const auto add = [&](const char* kind, auto& entries, const auto& entry_for) {
    for (const auto& [name, call] : py::dict(calls[kind]))
      entries.push_back(entry_for(py::cast<std::string>(name), call, turns));
  };
  add("estimator", catalogue.estimators, estimator_entry);
  add("generator", catalogue.generators, generator_entry);
  add("analysis", catalogue.analyses, analysis_entry);
  return catalogue;
}

}  // namespace calibar::python
