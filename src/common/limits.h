#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace spdnn {

inline constexpr int64_t kMaxMatrixSize = 2048;
inline constexpr int64_t kMaxConfigBytes = int64_t{1} << 20;
inline constexpr int kMaxConfigDepth = 32;
/// Counted after aliases are expanded.
inline constexpr int64_t kMaxConfigNodes = 100'000;
inline constexpr int64_t kMaxSweepRuns = 100'000;
/// Deflate cannot shrink data more than this, so a file bounds the arrays that it can hold.
inline constexpr int64_t kMaxCompressionRatio = 1032;

/// Physical memory, or the limit of this process or its control group where that is lower.
int64_t memory_limit();

/// The bytes of an array. Throws `InputError`, naming `what`, if memory could not hold it.
int64_t checked_bytes(std::span<const int64_t> shape, int64_t item_bytes, std::string_view what);

}  // namespace spdnn
