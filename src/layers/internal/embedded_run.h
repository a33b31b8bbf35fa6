#pragma once

#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/layers/network.h>

/// A network's run, divided at a layer whose output may be held as its logarithm.
namespace spdnn::internal {

/// Whether the last of the first `depth` layers ends in an exponential.
bool yields_logarithms(const NetworkImpl& network, int64_t depth);
/// The output of the layers `first` to `last` − 1.
Embedding run_to(NetworkImpl& network, const Tensor& x, int64_t first, int64_t last,
                 const BatchContext& context);
/// The same from what `run_to` gave for the layers before `first`.
Tensor run_from(NetworkImpl& network, const Embedding& x, int64_t first, int64_t last,
                const BatchContext& context);

}  // namespace spdnn::internal
