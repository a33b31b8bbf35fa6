#pragma once

#include <spdnn/layers/network.h>
#include <spdnn/linalg/internal/lagged_covariance.h>

namespace spdnn::internal {

/// Runs the layers on signals from `first` on through the kernels, as many at once as it can, and
/// returns the index after them. If it cannot, it returns `first` and leaves `x` alone.
///
/// A temporal convolution, any spatial ones, a covariance and a BiMap run as one.
int64_t run_front_end(const NetworkImpl& network, Tensor& x, int64_t first, int64_t last,
                      const LaggedBatch* lagged = nullptr);

/// The lagged products of a training set, if the network can start from them, gains by that, and
/// they fit into `bytes`. Otherwise null.
std::shared_ptr<const LaggedProducts> lagged_products_for(const NetworkImpl& network,
                                                          const Tensor& signals, double bytes);

}  // namespace spdnn::internal
