// Writing where a user asks, without destroying what is there.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "calibar/harness/system/disk.hpp"

namespace calibar {

/// What an output is, and so which files it may replace.
struct FileKind {
  /// As in "a report of calibar".
  std::string name;
  /// Whether a file that starts with these bytes is of this kind.
  std::function<bool(std::string_view)> fits;
};

/// The kind of the files that start with `start`, and have `mark` soon after.
FileKind marked_by(std::string name, std::string start, std::string mark = "");

/// Throws if the output is one of the inputs, under whatever name.
void refuse_to_replace(const Path& output, const std::vector<Path>& inputs);

/// Throws if the output cannot be written, or would replace one of the inputs or a file of another kind. An
/// empty file is of every kind. It changes nothing, so call it before the work.
void check_output(const Path& output, const FileKind& kind, const std::vector<Path>& inputs = {});

/// Checks the output, and writes it.
void write_output(const Path& output, const FileKind& kind, std::string_view bytes);

}  // namespace calibar
