#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/internal/embedded_run.h>
#include <spdnn/layers/internal/exponential.h>

namespace spdnn::internal {

bool yields_logarithms(const NetworkImpl& network, int64_t depth) {
  return depth > 0 && as_exponential(network.layer(depth - 1).get()) != nullptr;
}

Embedding run_to(NetworkImpl& network, const Tensor& x, int64_t first, int64_t last,
                 const BatchContext& context) {
  if (first == last || !yields_logarithms(network, last))
    return Embedding(network.run(x, first, last, context));
  ExponentialLayer* layer = as_exponential(network.layer(last - 1).get());
  return Embedding(layer->logarithm(network.run(x, first, last - 1, context)), true);
}

Tensor run_from(NetworkImpl& network, const Embedding& x, int64_t first, int64_t last,
                const BatchContext& context) {
  if (x.are_logarithms() && first < last && network.layer(first)->as<LogEig>() != nullptr)
    return network.run(x.values(), first + 1, last, context);
  return network.run(x.matrices(), first, last, context);
}

}  // namespace spdnn::internal
