#include "calibar/harness/files/source.hpp"

#include <fmt/format.h>
#include <zstd.h>
#include <zstd_errors.h>
#include <boost/iostreams/filter/bzip2.hpp>
#include <boost/iostreams/filter/gzip.hpp>
#include <boost/iostreams/filter/lzma.hpp>
#include <boost/iostreams/filtering_streambuf.hpp>

#include <array>
#include <memory>

#include "calibar/harness/base/encoding.hpp"
#include "calibar/harness/base/text.hpp"
#include "calibar/harness/error.hpp"

namespace calibar {
namespace {

namespace io = boost::iostreams;

constexpr std::size_t kPackedChunk = 1 << 16;

struct SourceDevice {
  using char_type = char;
  using category = io::source_tag;

  Source source;

  std::streamsize read(char* into, std::streamsize size) const {
    const auto count = static_cast<std::streamsize>(source(into, size));
    return count > 0 ? count : -1;
  }
};

template <typename Decompressor>
Source through(Source packed) {
  const auto buffer = std::make_shared<io::filtering_istreambuf>();
  buffer->push(Decompressor(), kPackedChunk);
  buffer->push(SourceDevice{std::move(packed)}, kPackedChunk);
  return [buffer](char* into, std::size_t size) -> std::size_t {
    constexpr int kLzmaMemoryLimit = 6;  // LZMA_MEMLIMIT_ERROR
    try {
      return buffer->sgetn(into, static_cast<std::streamsize>(size));
    } catch (const io::lzma_error& error) {
      if (error.error() != kLzmaMemoryLimit) throw;
      throw std::length_error(
          "have a dictionary of over 100 MB; `xz -dc FILE | calibar analyze -` reads them");
    } catch (const io::gzip_error& error) {
      if (error.error() != io::gzip::bad_header) throw;
      throw std::length_error(
          "are followed by other bytes, such as padding; `gzip -dc FILE | calibar analyze -` reads them");
    }
  };
}

/// Boost's filter for zstd takes a file that is cut short for a whole one, so the library is called directly.
Source through_zstd(Source packed) {
  const std::shared_ptr<ZSTD_DCtx> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  constexpr int kLargestWindowLog = 30;
  ZSTD_DCtx_setParameter(context.get(), ZSTD_d_windowLogMax, kLargestWindowLog);
  return [context, packed = std::move(packed), bytes = std::string(), used = std::size_t{0},
          in_frame = false](char* into, std::size_t size) mutable {
    ZSTD_outBuffer out{into, size, 0};
    while (out.pos < size) {
      if (used == bytes.size()) {
        bytes.resize(kPackedChunk);
        bytes.resize(packed(bytes.data(), bytes.size()));
        used = 0;
        if (bytes.empty() && !in_frame) break;
      }
      ZSTD_inBuffer in{bytes.data(), bytes.size(), used};
      const std::size_t before = out.pos;
      const std::size_t wanted = ZSTD_decompressStream(context.get(), &out, &in);
      if (ZSTD_getErrorCode(wanted) == ZSTD_error_frameParameter_windowTooLarge)
        throw std::length_error(
            "have a window of over 1 GB; `zstd --long=31 -dc FILE | calibar analyze -` reads them");
      if (ZSTD_isError(wanted) != 0 || (bytes.empty() && out.pos == before && wanted > 0))
        throw std::ios::failure("zstd");
      used = in.pos;
      in_frame = wanted > 0;
    }
    return out.pos;
  };
}

struct Compression {
  const char* name;
  std::string_view magic;
  Source (*open)(Source);
};

constexpr std::array kCompressions = {Compression{"gzip", "\x1f\x8b", through<io::gzip_decompressor>},
                                      Compression{"bzip2", "BZh", through<io::bzip2_decompressor>},
                                      Compression{"xz",
                                                  "\xfd"
                                                  "7zXZ",
                                                  through<io::lzma_decompressor>},
                                      Compression{"zstd", "\x28\xb5\x2f\xfd", through_zstd},
                                      // pzstd starts with a frame that is to be skipped.
                                      Compression{"zstd", "\x50\x2a\x4d\x18", through_zstd}};

}  // namespace

Source source_of(std::string_view bytes) {
  return [bytes](char* into, std::size_t size) mutable {
    const std::size_t count = bytes.copy(into, size);
    bytes.remove_prefix(count);
    return count;
  };
}

std::string peek(Source& source, std::size_t size) {
  std::string start(size, '\0');
  start.resize(source(start.data(), size));
  source = [start, ended = start.size() < size, used = std::size_t{0}, rest = std::move(source)](
               char* into, std::size_t wanted) mutable {
    const std::size_t count = start.copy(into, wanted, used);
    used += count;
    return count == wanted || ended ? count : count + rest(into + count, wanted - count);
  };
  return start;
}

void narrow_to_utf8(Source& source, const std::string& name) {
  const std::string encoding = encoding_of(peek(source, 2));
  if (!encoding.starts_with("UTF-16")) return;
  source = [=, wide = std::move(source), bytes = std::string(), text = std::string()](
               char* into, std::size_t size) mutable {
    for (std::size_t count = 1; text.size() < size && count > 0;) {
      const std::size_t before = bytes.size();
      bytes.resize(before + kPackedChunk);
      bytes.resize(before + (count = wide(&bytes[before], kPackedChunk)));
      text += decode_front(bytes, encoding);
      if (bytes.size() > 3) throw Error({name}, "the file is neither text nor an .npy array");
    }
    const std::size_t count = text.copy(into, size);
    text.erase(0, count);
    return count;
  };
}

bool expand(Source& source, const std::string& name, std::size_t most_bytes) {
  const std::string start = peek(source, 8);
  for (const Compression& form : kCompressions) {
    if (!start.starts_with(form.magic)) continue;
    source = [=, expanded = form.open(std::move(source)), total = std::size_t{0}](char* into,
                                                                                  std::size_t size) mutable {
      std::size_t count = 0;
      try {
        count = expanded(into, size);
      } catch (const std::length_error& limit) {
        throw Error({name}, fmt::format("the {} data {}", form.name, limit.what()));
      } catch (const std::ios::failure&) {
        throw Error({name}, fmt::format("the {0} data are damaged or cut short; `{0} -dc FILE | calibar "
                                        "analyze -` reads what is left",
                                        form.name));
      }
      if ((total += count) > most_bytes)
        throw Error({name}, fmt::format("the file expands to more than the limit of {}; `{} -dc FILE | "
                                        "calibar analyze -` has no limit",
                                        bytes_text(static_cast<double>(most_bytes)), form.name));
      return count;
    };
    return true;
  }
  return false;
}

}  // namespace calibar
