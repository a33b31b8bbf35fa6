#include <spdnn/losses/cross_entropy.h>

namespace spdnn {

Registry<LossFactory>& loss_registry() {
  static Registry<LossFactory> registry(
      "loss", {
                  {"cross_entropy", "Softmax cross-entropy of the last layer's output",
                   weighted(configure_cross_entropy)},
              });
  return registry;
}

}  // namespace spdnn
