#include <spdnn/common/error.h>
#include <spdnn/readers/internal/npy_header.h>

namespace spdnn {
namespace {

/// What stands between `open` and `close` after the header's `key`.
std::string_view header_value(std::string_view header, const std::string& key, char open,
                              char close) {
  const size_t name = header.find("'" + key + "'");
  const size_t first =
      name == std::string_view::npos ? name : header.find(open, name + key.size() + 2);
  const size_t last = first == std::string_view::npos ? first : header.find(close, first + 1);
  require(last != std::string_view::npos, "the NumPy header is damaged: it has no ", key);
  return trim(header.substr(first + 1, last - first - 1));
}

}  // namespace

NpyHeader parse_npy_header(std::string_view bytes) {
  require(bytes.size() >= 12 && bytes.starts_with("\x93NUMPY"),
          "it is truncated, or not a NumPy array");
  const size_t header_start = bytes[6] == 1 ? 10 : 12;
  size_t header_size = 0;
  for (size_t i = header_start; i > 8; --i) {
    header_size = header_size << 8U | static_cast<uint8_t>(bytes[i - 1]);
  }
  require(header_start + header_size <= bytes.size(), "it is truncated inside its header");
  const std::string_view header = bytes.substr(header_start, header_size);
  require(!header_value(header, "descr", ':', ',').starts_with('['),
          "structured arrays are not supported; save each field as its own array");
  const std::string_view type = header_value(header, "descr", '\'', '\'');
  require(type.size() >= 2, "the NumPy header is damaged");
  require(type[1] != 'O', "it holds pickled Python objects, which are refused as unsafe; save it ",
          "with .astype(str) or .astype(float)");
  const int64_t width = parse_integer(type.substr(2)).value_or(-1);
  require(width >= 0 && width < (1 << 20), "the NumPy type ", quote(type), " is not supported");
  NpyHeader parsed{type[1], type[1] == 'U' ? 4 * width : width, type[0] == '>',
                   header_value(header, "fortran_order", ':', 'e') == "Tru"};
  for (std::string size : split(header_value(header, "shape", '(', ')'), ',')) {
    std::erase(size, 'L');  // Python 2 wrote long integers so.
    if (!trim(size).empty()) parsed.shape.push_back(parse_integer(trim(size)).value_or(-1));
  }
  require(parsed.shape.size() <= 8, "it has ", parsed.shape.size(), " dimensions");
  parsed.data_offset = static_cast<int64_t>(header_start + header_size);
  return parsed;
}

}  // namespace spdnn
