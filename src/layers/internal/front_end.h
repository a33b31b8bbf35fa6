#pragma once

#include <spdnn/layers/network.h>

namespace spdnn::internal {

/// If the layers from `first` are a temporal filter, any spatial filters and a covariance, all
/// before `last`, this replaces `x` by their output through one fused kernel. A BiMap behind them
/// is folded in where that is cheaper. Returns the next layer to run, which is `first` if nothing
/// was done.
int64_t run_front_end(const NetworkImpl& network, Tensor& x, int64_t first, int64_t last);

}  // namespace spdnn::internal
