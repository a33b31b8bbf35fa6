#include <spdnn/common/error.h>
#include <spdnn/common/limits.h>
#include <spdnn/readers/internal/gzip.h>

#include <zlib.h>

#include <memory>

namespace spdnn::internal {
namespace {

/// Passes the content to `take` piece by piece, for as long as that returns true. Returns whether
/// the data ended as it should.
template <class Take>
bool inflate_pieces(std::string_view bytes, Take take) {
  constexpr int kEitherHeader = 32 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, kEitherHeader) != Z_OK) throw Error("zlib cannot start");
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> guard(&stream, inflateEnd);
  std::string piece(size_t{1} << 16U, '\0');
  while (true) {
    const auto offered = static_cast<uInt>(std::min<size_t>(bytes.size(), 1U << 30U));
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = piece.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    bytes.remove_prefix(offered - stream.avail_in);
    if (!take(std::string_view(piece).substr(0, piece.size() - stream.avail_out))) return false;
    if (status == Z_OK) continue;
    if (status != Z_STREAM_END || !is_gzip(bytes)) return status == Z_STREAM_END;
    inflateReset(&stream);  // Another member follows.
  }
}

}  // namespace

bool is_gzip(std::string_view bytes) {
  return bytes.starts_with("\x1F\x8B");
}

std::string gunzip(std::string_view bytes) {
  // The size is counted first, since what the file says of it need not be true.
  const int64_t limit = memory_limit() / 8;
  int64_t size = 0;
  const bool is_whole = inflate_pieces(bytes, [&](std::string_view piece) {
    size += std::ssize(piece);
    return size <= limit;
  });
  require(size <= limit, "the file unpacks to more than the limit of ", limit, " bytes");
  require(is_whole, "the compressed file is truncated or damaged; copy or save it again");
  return inflate_start(bytes, size);
}

std::string inflate_start(std::string_view bytes, int64_t count) {
  std::string content;
  content.reserve(std::min(count, std::ssize(bytes) * kMaxCompressionRatio));
  inflate_pieces(bytes, [&](std::string_view piece) {
    content += piece.substr(0, count - content.size());
    return std::ssize(content) < count;
  });
  return content;
}

}  // namespace spdnn::internal
