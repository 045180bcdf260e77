#include "calibar/harness/system/outputs.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "calibar/harness/error.hpp"

namespace calibar {

FileKind marked_by(std::string name, std::string start, std::string mark) {
  return {std::move(name), [start = std::move(start), mark = std::move(mark)](std::string_view bytes) {
            return bytes.starts_with(start) && bytes.find(mark) != std::string_view::npos;
          }};
}

void refuse_to_replace(const Path& output, const std::vector<Path>& inputs) {
  for (const Path& input : inputs) {
    if (std::error_code absent; equivalent(output, input, absent))
      throw Error(ErrorKind::output, {input},
                  "this file is an input, and an output would overwrite it; choose another place "
                  "for the output");
  }
}

void check_output(const Path& output, const FileKind& kind, const std::vector<Path>& inputs) {
  // A page's mark follows its title, which may name thousands of files.
  constexpr std::uintmax_t kMostRead = 1 << 22;
  refuse_to_replace(output, inputs);
  std::error_code absent;
  // A trial file beside it shows whether the folder can be written. Links, pipes and devices need none.
  if (const auto own = symlink_status(output, absent);
      !exists(own) || is_regular_file(own) || is_directory(own))
    static_cast<void>(AtomicFile(output));
  const std::uintmax_t size = is_regular_file(output, absent) ? file_size(output) : 0;
  if (size == 0 || kind.fits(read_part(output, 0, std::min(size, kMostRead)))) return;
  throw Error(ErrorKind::output, {output},
              fmt::format("this file exists and is not {}, so it is not overwritten; choose another "
                          "place for the output, or move the file away",
                          kind.name));
}

void write_output(const Path& output, const FileKind& kind, std::string_view bytes) {
  with_error_kind(ErrorKind::output, [&] {
    check_output(output, kind);
    write_file(output, bytes);
  });
}

}  // namespace calibar
