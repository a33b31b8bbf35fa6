#include <spdnn/layers/bank.h>
#include <spdnn/layers/batchnorm.h>
#include <spdnn/layers/bimap.h>
#include <spdnn/layers/convolution.h>
#include <spdnn/layers/dense.h>
#include <spdnn/layers/eigen_layers.h>
#include <spdnn/layers/lie_batchnorm.h>
#include <spdnn/layers/log_euclidean.h>
#include <spdnn/layers/pooling.h>
#include <spdnn/layers/regularize.h>
#include <spdnn/layers/spd_mlr.h>
#include <spdnn/layers/tangent_map.h>
#include <spdnn/layers/vectorize.h>
#include <spdnn/layers/wavelets.h>

namespace spdnn {

Registry<LayerFactory>& layer_registry() {
  static Registry<LayerFactory> registry(
      "layer",
      {
          {"bimap",
           "Learns spatial filters: maps each matrix X to W'XW, where W has orthonormal columns",
           configure_bimap},
          {"tangent_map",
           "Learns a linear map between a matrix logarithm and an exponential, which lets a metric "
           "loss reshape the distances between trials. With it, the `metric` of the losses, the "
           "classifier, model.unknown and retrieval is log_euclidean by default",
           configure_tangent_map},
          {"bank",
           "Holds several BiMaps or tangent maps, called learners, whose outputs form one "
           "block-diagonal matrix; for the `reb` loss",
           configure_bank},
          {"reeig", "Raises small eigenvalues to a threshold", configure_reeig},
          {"logeig",
           "Takes the matrix logarithm, which maps SPD matrices to a flat space where ordinary "
           "layers work",
           configure_logeig},
          {"expeig", "Takes the matrix exponential, which maps symmetric matrices back to SPD ones",
           configure_expeig},
          {"batchnorm",
           "Normalises a batch of SPD matrices by moving its Riemannian mean to the identity",
           configure_batchnorm},
          {"lie_batchnorm",
           "Normalises the mean and the spread of a batch of SPD matrices in a Lie group (LieBN)",
           configure_lie_batchnorm},
          {"shrinkage", "Blends each matrix with a scaled identity, by a learned amount",
           configure_shrinkage},
          {"trace_norm", "Scales each matrix to a mean eigenvalue of 1", configure_trace_norm},
          {"dropout", "Drops channels of matrices, or entries of vectors, in training",
           configure_dropout},
          {"residual",
           "Adds a skip connection around some layers, in the space of matrix logarithms",
           configure_residual},
          {"attention",
           "Applies self-attention among a trial's bands or patches, under the log-Euclidean "
           "metric",
           configure_attention},
          {"temporal_conv", "Convolves signals along time with learned filters",
           configure_temporal_conv},
          {"spatial_conv", "Mixes the channels of signals with learned weights",
           configure_spatial_conv},
          {"wavelets",
           "Filters signals with Gabor wavelets of learned frequencies; follow it with a "
           "`covariance` layer that has center: false",
           configure_wavelets},
          {"time_delay", "Adds delayed copies of the channels", configure_delay_embedding},
          {"patches", "Cuts each trial into consecutive parts, which become bands",
           configure_patches},
          {"covariance",
           "Turns signals into covariance matrices inside the network, which then takes signals",
           configure_covariance_pool},
          {"vectorize",
           "Turns the upper triangles of a trial's matrices into one vector of the same norm",
           configure_vectorize},
          {"spd_mlr",
           "Gives the class scores straight from SPD matrices, by multinomial logistic regression "
           "under a metric",
           configure_spd_mlr},
          {"linear", "Applies a fully connected layer", configure_linear},
          {"feature_norm", "Applies ordinary batch normalisation to vectors or signals",
           configure_feature_norm},
          {"relu", "Applies the rectified linear unit, max(x, 0), to each entry", configure_relu},
          {"gelu", "Applies the Gaussian error linear unit to each entry", configure_gelu},
      });
  return registry;
}

}  // namespace spdnn
