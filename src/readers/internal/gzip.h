#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace spdnn::internal {

bool is_gzip(std::string_view bytes);

/// The content of gzip data. Throws `InputError` if it is damaged, or more than a recording may be.
std::string gunzip(std::string_view bytes);

/// Up to `count` bytes of the content of gzip or zlib data, from as much of that as there is.
std::string inflate_start(std::string_view bytes, int64_t count);

}  // namespace spdnn::internal
