#include <spdnn/layers/bank.h>
#include <spdnn/layers/bimap.h>
#include <spdnn/layers/dense.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/vectorize.h>

namespace spdnn {

Registry<LayerFactory>& layer_registry() {
  static Registry<LayerFactory> registry(
      "layer",
      {
          {"bimap", "W'XW with orthonormal W: learned spatial filters", configure_bimap},
          {"bank", "K BiMap learners side by side, for the `reb` loss", configure_bank},
          {"reeig", "Raises small eigenvalues to a threshold", configure_reeig},
          {"logeig", "Matrix logarithm", configure_logeig},
          {"expeig", "Matrix exponential", configure_expeig},
          {"vectorize", "Upper triangles as one vector of the same norm", configure_vectorize},
          {"linear", "Fully connected layer", configure_linear},
      });
  return registry;
}

}  // namespace spdnn
