#pragma once

#include <spdnn/geometry/internal/logarithms.h>
#include <spdnn/layers/layer.h>

namespace spdnn::internal {

/// Null unless the layer ends in an exponential.
inline ExponentialLayer* as_exponential(torch::nn::Module* layer) {
  auto* exponential = dynamic_cast<ExponentialLayer*>(layer);
  return exponential != nullptr && exponential->ends_in_exponential() ? exponential : nullptr;
}

/// The default metric of all that measures the embedding of these layers: the log-Euclidean one
/// with a tangent map, since that is the distance which it learns.
std::string metric_of_embedding(const std::vector<Component<LayerFactory>>& layers);

}  // namespace spdnn::internal
