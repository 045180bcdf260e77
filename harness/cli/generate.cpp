// calibar generate: the very series that a study of the same seed scores.
#include <fmt/core.h>

#include <algorithm>

#include "calibar/harness/catalogue/spec.hpp"
#include "calibar/harness/cli/commands.hpp"
#include "calibar/harness/files/write_columns.hpp"
#include "calibar/harness/system/console.hpp"
#include "calibar/harness/system/machine.hpp"
#include "calibar/harness/system/parallel.hpp"

namespace calibar {

int generate_command(const GenerateArguments& arguments, const Catalogue& catalogue) {
  check_columns_file_name(arguments.out);
  const PlannedGenerator generator =
      plan_generator(parse_spec(arguments.spec), catalogue, arguments.seed, {});
  check_extent(generator, arguments.runs, arguments.length, {});
  const Strings channels = generator.source->channels();
  const std::size_t channel =
      arguments.channel.empty() ? 0 : std::ranges::find(channels, arguments.channel) - channels.begin();
  if (channel == channels.size()) throw Error(unknown_name("channel", arguments.channel, channels));
  const auto request_of = [&](std::size_t batch) {
    const std::size_t first = batch * kBatchSize;
    return RunRequest{
        generator.seed, first, std::min(kBatchSize, arguments.runs - first), arguments.length, {channel}};
  };
  const std::size_t batches = (arguments.runs + kBatchSize - 1) / kBatchSize;
  const double bytes =
      (sizeof(double) * static_cast<double>(arguments.length) + 100) * static_cast<double>(arguments.runs) +
      static_cast<double>(std::min(batches, usable_cores())) * generator.source->batch_bytes(request_of(0));
  if (bytes > usable_memory())
    throw Error(fmt::format("these series need {} of memory, and there is {}", bytes_text(bytes),
                            bytes_text(usable_memory())));
  static_cast<void>(AtomicFile(arguments.out));  // an unwritable place is found before the work

  std::vector<std::vector<double>> columns(arguments.runs);
  Strings names(arguments.runs);
  in_parallel(batches, true, [&](std::size_t index) {
    const RunRequest request = request_of(index);
    const Batch batch = generator.source->generate(request);
    for (std::size_t run = request.first; run < request.first + request.count; ++run) {
      columns[run] = std::move(batch(run).at(channel));
      columns[run].resize(arguments.length);
      names[run] = fmt::format("run{}", run);
    }
  });
  write_columns(arguments.out, names, columns);
  note(fmt::format("wrote {} of {}, of length {}, to {}", counted(arguments.runs, "run"), channels[channel],
                   arguments.length, arguments.out));
  return 0;
}

}  // namespace calibar
