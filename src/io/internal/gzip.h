#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace spdnn::internal {

bool is_gzip(std::string_view bytes);

/// The content of gzip data. Throws `InputError` if it is damaged, or more than a recording may be.
std::string gunzip(std::string_view bytes);

/// Up to `count` bytes of that content, from as much of the data as there is.
std::string gunzip_start(std::string_view bytes, int64_t count);

}  // namespace spdnn::internal
