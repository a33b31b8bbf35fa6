#pragma once

#include <spdnn/geometry/internal/embedding.h>
#include <spdnn/layers/layer.h>

namespace spdnn::internal {

/// A base for layers that may end in an exponential, which a network leaves out where it can.
class ExponentialLayer {
 public:
  virtual ~ExponentialLayer() = default;
  virtual bool ends_in_exponential() const { return true; }
  /// The logarithm of its output.
  virtual Tensor logarithm(const Tensor& x) = 0;
};

/// Null unless the layer ends in an exponential.
inline ExponentialLayer* as_exponential(torch::nn::Module* layer) {
  auto* exponential = dynamic_cast<ExponentialLayer*>(layer);
  return exponential != nullptr && exponential->ends_in_exponential() ? exponential : nullptr;
}

/// The default metric of all that measures the embedding of these layers: the log-Euclidean one
/// with a tangent map, since that is the distance which it learns.
std::string metric_of_embedding(const std::vector<Component<LayerFactory>>& layers);

}  // namespace spdnn::internal
