#include "calibar/harness/api/generate.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "calibar/estimators/formula/syntax.hpp"
#include "calibar/harness/specs/spec.hpp"
#include "calibar/harness/study/plan.hpp"
#include "calibar/harness/system/machine.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {
namespace {

std::vector<std::size_t> channels_called(const std::string& name, const Strings& channels) {
  if (name.empty() || contains(channels, name))
    return {name.empty() ? 0
                         : static_cast<std::size_t>(std::ranges::find(channels, name) - channels.begin())};
  std::vector<std::size_t> chosen;
  for (const auto& [index, channel] : components_of(name, channels)) chosen.push_back(channel);
  if (chosen.empty()) throw Error(unknown_name("channel", name, channels));
  return chosen;
}

}  // namespace

GeneratedSeries generate_series(const SeriesChoice& choice, const Catalogue& catalogue, Monitor& monitor) {
  const PlannedGenerator generator = plan_generator(parse_spec(choice.spec), catalogue, choice.seed, {});
  check_extent(generator, choice.runs, choice.length, {});
  const Strings channels = generator.source->channels();
  const std::vector<std::size_t> chosen = channels_called(choice.channel, channels);
  const auto request_of = [&](std::size_t batch) {
    const std::size_t first = batch * kBatchSize;
    return RunRequest{generator.seed,    first,         std::min(kBatchSize, choice.runs - first),
                      choice.length,     chosen,        [&](double) { monitor.stop_if_asked(); },
                      monitor.stopper(), with_idle_help};
  };
  const std::size_t batches = (choice.runs + kBatchSize - 1) / kBatchSize;
  const double bytes =
      (sizeof(double) * static_cast<double>(choice.length) + 100) *
          static_cast<double>(choice.runs * chosen.size()) +
      static_cast<double>(std::min(batches, usable_cores())) * generator.source->batch_bytes(request_of(0));
  if (bytes > usable_memory())
    throw Error(fmt::format("these series need {} of memory, and there is {}", bytes_text(bytes),
                            bytes_text(usable_memory())));

  for (const std::string& sentence : generator.source->notes()) monitor.note(sentence);
  if (const std::string text = generator.source->description(); !text.empty())
    monitor.note("the process is " + text);
  GeneratedSeries series{
      {}, !choice.channel.empty() && !contains(channels, choice.channel), std::vector<Run>(choice.runs)};
  for (const std::size_t channel : chosen) series.channels.push_back(channels[channel]);
  with_threads(0, [&] {
    in_parallel(batches, true, [&](std::size_t index) {
      const RunRequest request = request_of(index);
      const Batch batch = generator.source->generate(request);
      for (std::size_t run = request.first; run < request.first + request.count; ++run) {
        monitor.stop_if_asked();
        Run made = batch(run);
        for (const std::size_t channel : chosen)
          series.runs[run].emplace_back(std::move(made.at(channel))).resize(choice.length);
      }
    });
  });
  return series;
}

ExactMeans exact_means(const SeriesChoice& choice, const Catalogue& catalogue) {
  const GeneratorPtr generator = plan_generator(parse_spec(choice.spec), catalogue, choice.seed, {}).source;
  const std::vector<std::size_t> chosen = channels_called(choice.channel, generator->channels());
  ExactMeans exact{{},
                   generator->mn_covariance(chosen, choice.length),
                   !choice.channel.empty() && !contains(generator->channels(), choice.channel)};
  exact.log_partition_functions = generator->log_partition_functions();
  for (const std::size_t channel : chosen)
    exact.means.push_back(generator->moment(channel, 1).value_or(kNoValue));
  if (chosen.size() == 1)
    exact.covariance = {generator->mn_sigma2(chosen[0], choice.length).value_or(kNoValue)};
  exact.covariance.resize(chosen.size() * chosen.size(), kNoValue);
  for (double& entry : exact.covariance) entry /= static_cast<double>(choice.length);
  return exact;
}

}  // namespace calibar
