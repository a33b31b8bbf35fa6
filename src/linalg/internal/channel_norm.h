#pragma once

#include <spdnn/linalg/tensor.h>

namespace spdnn::internal {

struct ChannelNorm {
  Tensor result;
  Tensor mean;
  Tensor variance;  ///< Divided by the number of values.
};

/// Batch normalisation of trials × channels [× samples] in training, which `are_plain`.
/// Each channel is standardised, and then gets its `weight` and `bias`.
ChannelNorm normalize_channels(const Tensor& signals, const Tensor& weight, const Tensor& bias,
                               double epsilon);

}  // namespace spdnn::internal
