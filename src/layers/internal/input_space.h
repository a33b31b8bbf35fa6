#pragma once

#include <spdnn/layers/layer.h>

namespace spdnn::internal {

/// Whether a network starts from signals and not from matrices. The first layer that does not take
/// both decides.
bool takes_signals(const std::vector<Component<LayerFactory>>& layers);

}  // namespace spdnn::internal
