#include <spdnn/layers/bank.h>
#include <spdnn/layers/batchnorm.h>
#include <spdnn/layers/bimap.h>
#include <spdnn/layers/convolution.h>
#include <spdnn/layers/dense.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/log_euclidean.h>
#include <spdnn/layers/pooling.h>
#include <spdnn/layers/regularize.h>
#include <spdnn/layers/vectorize.h>
#include <spdnn/layers/wavelets.h>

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
          {"batchnorm", "Batch normalisation of SPD matrices", configure_batchnorm},
          {"shrinkage", "Blends with a scaled identity, by a learned amount", configure_shrinkage},
          {"trace_norm", "Scales each matrix to a mean eigenvalue of 1", configure_trace_norm},
          {"dropout", "Drops channels of matrices, or entries of vectors, in training",
           configure_dropout},
          {"residual", "Log-Euclidean skip connection around some layers", configure_residual},
          {"attention", "Log-Euclidean self-attention among bands or patches", configure_attention},
          {"temporal_conv", "Learned filters along time", configure_temporal_conv},
          {"spatial_conv", "Learned mixtures of the channels", configure_spatial_conv},
          {"wavelets",
           "Gabor wavelets with learned frequencies; follow with an uncentred `covariance`",
           configure_wavelets},
          {"time_delay", "Adds delayed copies of the channels", configure_delay_embedding},
          {"patches", "Cuts each trial into consecutive parts, which become bands",
           configure_patches},
          {"covariance", "Signals to covariance matrices; a network with it takes signals",
           configure_covariance_pool},
          {"vectorize", "Upper triangles as one vector of the same norm", configure_vectorize},
          {"linear", "Fully connected layer", configure_linear},
          {"feature_norm", "Ordinary batch normalisation of vectors or signals",
           configure_feature_norm},
          {"relu", "Rectified linear unit", configure_relu},
          {"gelu", "Gaussian error linear unit", configure_gelu},
      });
  return registry;
}

}  // namespace spdnn
