#include "calibar/harness/grid/cache.hpp"

#include <fmt/core.h>

#include "calibar/estimators/numerics/descriptive.hpp"
#include "calibar/harness/base/bytes.hpp"
#include "calibar/harness/base/hash.hpp"
#include "calibar/harness/base/spelling.hpp"
#include "calibar/harness/grid/repetition.hpp"
#include "calibar/harness/grid/trial.hpp"
#include "calibar/harness/records/pieces.hpp"

namespace calibar {
namespace {

constexpr std::size_t kHeaderBytes = 16;

/// A file is its number of runs and their length, then each run's channels followed by a checksum.
struct CacheFile {
  Path path;
  std::uint64_t key;
  std::size_t first;
  std::vector<std::size_t> channels;
  std::size_t count = 0;
  std::size_t length = 0;

  [[nodiscard]] std::size_t run_bytes() const { return sizeof(double) * length * channels.size(); }
  [[nodiscard]] std::uint64_t checksum(std::string_view bytes, std::size_t run) const {
    return hash_of(bytes, key + run);
  }

  [[nodiscard]] Run read(std::size_t run) const {
    const std::string bytes =
        read_part(path, kHeaderBytes + (run - first) * (run_bytes() + 8), run_bytes() + 8);
    ByteReader reader{bytes};
    const std::string_view values = reader.take(run_bytes());
    if (reader.integer() != checksum(values, run)) throw Error({path}, "its checksum is wrong");
    Run result(channels.back() + 1);
    for (std::size_t i = 0; i < channels.size(); ++i) {
      result[channels[i]].resize(length);
      values.copy(reinterpret_cast<char*>(result[channels[i]].data()), sizeof(double) * length,
                  i * sizeof(double) * length);
    }
    return result;
  }

  /// Reads the header, and checks every run that the request needs.
  bool holds(const RunRequest& request, Monitor& monitor) {
    if (!exists(path)) return false;
    try {
      const std::string header = read_part(path, 0, kHeaderBytes);
      ByteReader reader{header};
      count = reader.integer();
      length = reader.integer();
      if (length > file_size(path)) throw Error({path}, "its header is wrong");
      if (count < request.count || length < request.length) return false;
      for (std::size_t run = first; run < first + request.count; ++run) {
        monitor.stop_if_asked();
        static_cast<void>(read(run));
      }
      return true;
    } catch (const Stopped&) {
      throw;
    } catch (const Error& error) {
      monitor.note(fmt::format("{}, so these series are generated again", error.what()));
      return false;
    }
  }

  void write(const Batch& batch, Monitor& monitor) const {
    AtomicFile file(path);
    ByteWriter writer;
    writer.integer(count);
    writer.integer(length);
    for (std::size_t run = first; run < first + count; ++run) {
      monitor.stop_if_asked();
      file.write(std::exchange(writer.bytes, {}));
      const Run values = batch(run);
      for (const std::size_t channel : channels)
        writer.bytes += bytes_of(prefix_of(values, length).at(channel));
      writer.integer(checksum(writer.bytes, run));
    }
    file.write(writer.bytes);
    file.commit();
  }
};

/// The first runs of the file's job, in a list for each run and channel.
Lists first_runs(const CacheFile& file, const Batch& batch, std::size_t count) {
  Lists lists;
  for (std::size_t index = file.first; index < file.first + count; ++index) {
    const Run run = batch(index);
    for (const std::size_t channel : file.channels) {
      const Values series = prefix_of(run, file.length).at(channel);
      lists.emplace_back(series.begin(), series.end());
    }
  }
  return lists;
}

/// Whether a file that holds the request may serve for it.
bool is_current(const CacheFile& file, const PlannedGenerator& generator, RunRequest request,
                const WorkOptions& options) {
  if (!generator.is_opaque || options.trust_records) return true;
  request.count = std::min(request.count, kRepeatedRuns);
  request.length = file.length;
  request.progress = [&](double /*share*/) { request.stop_if_asked(); };
  const auto repeated = [&] { return first_runs(file, generator.source->generate(request), request.count); };
  const Lists now = repeated();
  const auto agrees_with = [&](const Lists& others) {
    return std::ranges::equal(others, now, [](Values a, Values b) { return starts_with_numbers(a, b, 1); });
  };
  if (agrees_with(first_runs(
          file, [&](std::size_t run) { return file.read(run); }, request.count)))
    return true;
  if (options.fresh) return false;
  throw Error(cannot_reuse("the generator " + in_quotes(generator.label), options.cache, spelled("cache"),
                           agrees_with(repeated())));
}

}  // namespace

Batch cached_batch(const WorkOptions& options, const PlannedGenerator& generator, const RunRequest& request,
                   Monitor& monitor) {
  ByteWriter what;
  what.text(generator.version);
  what.integer(request.seed);
  what.integer(request.first);
  for (const std::size_t channel : request.channels) what.integer(channel);
  const std::uint64_t key = hash_of(what.bytes);
  CacheFile file{options.cache / fmt::format("{:016x}.series", key), key, request.first, request.channels};
  if (!file.holds(request, monitor) || !is_current(file, generator, request, options)) {
    make_folder(options.cache);
    file.count = request.count;
    file.length = request.length;
    file.write(generator.source->generate(request), monitor);
  }
  return [file](std::size_t run) { return file.read(run); };
}

double cache_bytes(const RunRequest& request) {
  return kHeaderBytes +
         static_cast<double>(request.count) *
             static_cast<double>(sizeof(double) * request.length * request.channels.size() + 8);
}

}  // namespace calibar
