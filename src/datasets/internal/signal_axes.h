#pragma once

#include <spdnn/readers/read_options.h>

namespace spdnn::internal {

inline constexpr const char* kMoreChannelsThanSamples =
    "more channels than samples. Transpose them to channels x samples or name the axes in "
    "data.axes, or confirm with data.kind: signals";

/// Works out what each of the three axes of stored signals counts. `count` is the number of labels
/// or −1, and `channels` that of their names or 0.
Names signal_axes(const Tensor& x, int64_t count, int64_t channels, const ReadOptions& options);

/// `x` as trials × [bands ×] channels × samples.
Tensor in_standard_order(const Tensor& x, const Names& axes);

}  // namespace spdnn::internal
