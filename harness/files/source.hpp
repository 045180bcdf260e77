// The bytes of a file, expanded if it is compressed.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace calibar {

/// Fills a buffer, and returns how many bytes it put there: fewer than asked only at the end.
using Source = std::function<std::size_t(char* into, std::size_t size)>;

inline constexpr std::size_t kMostExpandedBytes = 4'000'000'000;

/// It refers to the bytes.
Source source_of(std::string_view bytes);

/// The first bytes of the source, which it will give again.
std::string peek(Source& source, std::size_t size);

/// If the source is in gzip, bzip2, xz or zstd form, it is replaced with one that expands it on the way, and
/// that throws once there are more than `most_bytes`. Says whether it was. `name` is for messages.
bool expand(Source& source, const std::string& name, std::size_t most_bytes = kMostExpandedBytes);

/// Decodes UTF-16. The other encodings have the digits and the separators of ASCII, so only their names are
/// decoded, later.
void narrow_to_utf8(Source& source, const std::string& name);

}  // namespace calibar
