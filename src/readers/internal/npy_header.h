#pragma once

#include <spdnn/common/indices.h>

#include <string_view>

namespace spdnn {

struct NpyHeader {
  char kind;
  int64_t item_bytes;
  bool big_endian;
  bool column_major;
  Indices shape;
  int64_t data_offset;
};

/// The header at the start of an `.npy` file. Pickles and structured arrays are refused.
NpyHeader parse_npy_header(std::string_view bytes);

}  // namespace spdnn
