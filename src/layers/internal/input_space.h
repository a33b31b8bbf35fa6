#pragma once

#include <spdnn/layers/layer.h>

namespace spdnn::internal {

/// A layer that does not say what it takes. As a network's first, it gets the data's signals if it
/// makes something else of them, and otherwise what the layers after it take.
struct UndeclaredLayer {
  LayerFactory build;
  BuiltLayer operator()(const LayerContext& context) const { return build(context); }
};

/// Whether a network starts from signals and not from matrices. The first layer that does not take
/// both decides. `data` is what the files hold.
bool takes_signals(const std::vector<Component<LayerFactory>>& layers,
                   Space data = Space::kSignals);

}  // namespace spdnn::internal
