#pragma once

#include <spdnn/layers/layer.h>

namespace spdnn::internal {

/// Whether a network starts from signals and not from matrices. A layer declares what it takes by
/// refusing the rest, so this offers both and sees which is refused first.
bool takes_signals(const std::vector<Component<LayerFactory>>& layers);

}  // namespace spdnn::internal
